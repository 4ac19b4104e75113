using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Ferrule.Tests;

/// <summary>A server of a protocol of lines, on a free loopback port.</summary>
internal abstract class LineServer : IDisposable
{
    private readonly TcpListener listener = new(IPAddress.Loopback, 0);

    protected LineServer()
    {
        listener.Start();
        _ = Task.Run(AcceptAsync);
    }

    public int Port => ((IPEndPoint)listener.LocalEndpoint).Port;

    public void Dispose() => listener.Dispose();

    protected abstract Task TalkAsync(StreamReader reader, StreamWriter writer);

    protected static async Task<string> ReadUntilAsync(StreamReader reader, string lastLine)
    {
        var text = new StringBuilder();
        while (await reader.ReadLineAsync() is { } line && line != lastLine)
        {
            text.Append(line.StartsWith('.') ? line[1..] : line).Append("\r\n");
        }

        return text.ToString();
    }

    private async Task AcceptAsync()
    {
        while (true)
        {
            using var client = await listener.AcceptTcpClientAsync();
            var writer = new StreamWriter(client.GetStream(), Encoding.Latin1) { AutoFlush = true, NewLine = "\r\n" };
            await TalkAsync(new StreamReader(client.GetStream(), Encoding.Latin1), writer)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}

internal sealed class WebServer : LineServer
{
    public int Status { get; set; } = 200;

    public ConcurrentQueue<(int Status, string Head, string Body)> Requests { get; } = new();

    protected override async Task TalkAsync(StreamReader reader, StreamWriter writer)
    {
        var head = await ReadUntilAsync(reader, "");
        var body = new char[int.Parse(head.Split("Content-Length: ")[1].Split('\r')[0], CultureInfo.InvariantCulture)];
        await reader.ReadBlockAsync(body);
        var status = Status;
        Requests.Enqueue((status, head, new string(body)));
        await writer.WriteLineAsync($"HTTP/1.1 {status} Answer\r\nLocation: /elsewhere\r\nContent-Length: 0\r\n");
    }
}

internal sealed class MailServer : LineServer
{
    public bool IsBusy { get; set; }

    public ConcurrentQueue<string> Commands { get; } = new();

    public ConcurrentQueue<string> Mails { get; } = new();

    protected override async Task TalkAsync(StreamReader reader, StreamWriter writer)
    {
        await writer.WriteLineAsync("220 ready");
        while (await reader.ReadLineAsync() is { } line)
        {
            Commands.Enqueue(line);
            if (line == "DATA")
            {
                await writer.WriteLineAsync("354 go on");
                Mails.Enqueue(await ReadUntilAsync(reader, "."));
            }

            await writer.WriteLineAsync(line.Split(' ')[0] switch
            {
                "EHLO" => "250-test\r\n250 AUTH PLAIN",
                "AUTH" when IsBusy =>
                    $"454 not now, {Encoding.UTF8.GetString(Convert.FromBase64String(line.Split(' ')[2])).Split('\0')[2]}",
                "AUTH" => "235 welcome",
                "RCPT" when line.Contains("gone") => "550 unknown",
                "QUIT" => "221 bye",
                _ => "250 done",
            });
        }
    }
}

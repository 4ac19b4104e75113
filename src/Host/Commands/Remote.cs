using System.CommandLine;
using System.Net;
using System.Net.Sockets;

namespace Ferrule.Host;

/// <summary>A command's connection to a running station.</summary>
internal sealed class Remote(string address, SelfSystemClient client) : IDisposable
{
    private const string DefaultAddress = "127.0.0.1:10005";
    private const string PasswordVariable = "FERRULE_PASSWORD";
    private static readonly TimeSpan ConnectTimeout = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan ReplyTimeout = TimeSpan.FromMinutes(2);

    private static readonly Option<string> Host = new("--host")
    {
        Description = $"The station's host:port or socket file. The default is the station of this folder, or {DefaultAddress}.",
    };

    private static readonly Option<string> User = new("--user")
    {
        Description = $"Who to log in as (root). The password comes from {PasswordVariable} or is asked for; in the project's "
            + $"folder none is needed.",
    };

    private Connection? connection;

    /// <summary>Makes a command that works on a running station.</summary>
    public static Command Command(Command command, Func<Remote, ParseResult, CancellationToken, Task<int>> run)
    {
        command.Add(Host);
        command.Add(User);
        command.Add(CommandLine.Json);
        command.SetAction(async (parsed, cancellation) =>
        {
            using var remote = Open(parsed.GetValue(Host), parsed.GetValue(User), Environment.CurrentDirectory);
            return await run(remote, parsed, cancellation);
        });
        return command;
    }

    public static Remote Open(string? host, string? user, string folder)
    {
        var local = LocalAccess.Read(folder);
        var address = host ?? local?.Address ?? DefaultAddress;
        var password = Environment.GetEnvironmentVariable(PasswordVariable)
            ?? (user is null && address == local?.Address ? local?.Password : null);
        return new Remote(address, new SelfSystemClient(user ?? SecuritySubsystem.Root, password ?? "", ReplyTimeout));
    }

    public static XElement Request(string command, string node, string field, params object?[] content) =>
        new(command, new XAttribute("path", $"{node}/{field.Replace("%", "%25").Replace("/", "%2f")}"), content);

    /// <summary>Sends a request and returns the reply, whatever its result.</summary>
    public async Task<XElement> SendAsync(XElement request, CancellationToken cancellation)
    {
        try
        {
            if (connection is not { IsClosed: false })
            {
                connection = await ConnectAsync(cancellation);
            }

            // Asked for only now, so that nobody types a password for a station that is not there.
            if (client.Password.Length == 0)
            {
                client = client with { Password = Terminal.ReadSecret($"Password of {client.User} at {address}: ") };
            }

            return await client.RequestAsync(connection, request, cancellation);
        }
        catch (Exception error) when (error is IOException or SocketException or TimeoutException)
        {
            throw new UnreachableStationException($"No station answers at {address}: {error.Message}", error);
        }
    }

    /// <summary>Sends a request that has to succeed.</summary>
    public async Task<XElement> AskAsync(XElement request, CancellationToken cancellation) =>
        Succeeded(await SendAsync(request, cancellation));

    /// <summary>Sends several requests at once, and returns their replies whatever the results.</summary>
    public async Task<List<XElement>> SendAllAsync(IEnumerable<XElement> requests, CancellationToken cancellation) =>
        [.. (await AskAsync(new XElement("CntrReqs", new XAttribute("path", "/"), requests), cancellation)).Elements()];

    public static XElement Succeeded(XElement reply)
    {
        if ((string?)reply.Attribute("rez") == "1")
        {
            Console.Error.WriteLine($"ferrule: warning: {Terminal.OneLine((string?)reply.Attribute("mtxt") ?? reply.Value)}");
        }

        return (string?)reply.Attribute("rez") == "2" ? throw new FerruleException(Terminal.OneLine(reply.Value)) : reply;
    }

    public void Dispose() => connection?.Dispose();

    private async Task<Connection> ConnectAsync(CancellationToken cancellation)
    {
        EndPoint endPoint = address.Contains('/') ? new UnixDomainSocketEndPoint(address)
            : Uri.TryCreate($"tcp://{address}", UriKind.Absolute, out var uri) ? new DnsEndPoint(
                uri.IdnHost, uri.Port > 0 ? uri.Port : 10005)
            : throw new UsageException($"'{address}' is not an address such as {DefaultAddress}.");
        var socket = endPoint is DnsEndPoint
            ? new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true }
            : new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        try
        {
            await socket.ConnectAsync(endPoint, cancellation).AsTask().WaitAsync(ConnectTimeout, cancellation);
            return new Connection(new NetworkStream(socket, ownsSocket: true), address);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }
}

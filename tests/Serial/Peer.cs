using System.Collections.Concurrent;
using System.IO.Ports;

namespace Ferrule.Tests.Serial;

/// <summary>The device at the far end of a cable, scripted by a test.</summary>
internal sealed class Peer : IDisposable
{
    private readonly SerialPort port;

    /// <param name="path">The pseudo-terminal.</param>
    /// <param name="isWhole">Whether the bytes so far are a request.</param>
    public Peer(string path, Func<List<byte>, bool> isWhole)
    {
        port = new SerialPort(path, 115200);
        port.Open();
        var stream = port.BaseStream;
        new Thread(() => Listen(stream, isWhole)) { IsBackground = true }.Start();
    }

    public ConcurrentQueue<byte[]> Requests { get; } = new();

    /// <summary>The pieces to send for a request. It may sleep between them.</summary>
    public Func<byte[], IEnumerable<byte[]>> Answer { get; set; } = _ => [];

    public void Send(byte[] bytes) => port.Write(bytes, 0, bytes.Length);

    public void Dispose() => Record.Exception(port.Dispose);

    private void Listen(Stream stream, Func<List<byte>, bool> isWhole) => Record.Exception(() =>
    {
        var buffer = new byte[1024];
        List<byte> heard = [];
        while (stream.Read(buffer) is > 0 and var count)
        {
            foreach (var next in buffer[..count])
            {
                heard.Add(next);
                if (isWhole(heard))
                {
                    byte[] request = [.. heard];
                    heard.Clear();
                    Requests.Enqueue(request);
                    foreach (var piece in Answer(request))
                    {
                        Send(piece);
                    }
                }
            }
        }
    });
}

using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Ferrule.Tests.Sockets;

/// <summary>A device on a UDP port of loopback.</summary>
internal sealed class UdpPeer(string host = "127.0.0.1", int port = 0) : IDisposable
{
    private readonly UdpClient client = new(new IPEndPoint(IPAddress.Parse(host), port)) { EnableBroadcast = true };

    public IPEndPoint Address => (IPEndPoint)client.Client.LocalEndPoint!;

    public static IPEndPoint Local(int port) => new(IPAddress.Loopback, port);

    public void Send(string text, IPEndPoint to) => client.Send(Encoding.UTF8.GetBytes(text), to);

    public async Task<(string Text, IPEndPoint Sender)> ReceiveAsync()
    {
        var received = await client.ReceiveAsync().WaitAsync(TimeSpan.FromMinutes(1));
        return (Encoding.UTF8.GetString(received.Buffer), received.RemoteEndPoint);
    }

    public async Task<string> AskAsync(string text, int port)
    {
        Send(text, Local(port));
        return (await ReceiveAsync()).Text;
    }

    /// <summary>Sends equal datagrams, no faster than a transport reads them, so that the system drops none.</summary>
    public void Flood(Kernel.Transport transport, IPEndPoint to, int count, int length)
    {
        var expected = transport.BytesReceived;
        foreach (var burst in Enumerable.Repeat(new string('x', length), count).Chunk(Math.Clamp(60_000 / length, 1, 50)))
        {
            Array.ForEach(burst, text => Send(text, to));
            expected += burst.Length * length;
            Sandbox.Until(expected, () => transport.BytesReceived);
        }
    }

    public void Dispose() => client.Dispose();
}

using System.Net;
using System.Net.Sockets;

namespace Ferrule.Tests.Gate;

/// <summary>A link to a port of loopback that can lose what it carries.</summary>
internal sealed class Relay : IDisposable
{
    private readonly TcpListener listener = new(IPAddress.Loopback, Sandbox.FreePort());
    private volatile Socket? caller;

    public Relay(int target)
    {
        Target = target;
        listener.Start();
        _ = Task.Run(AcceptAsync);
    }

    public int Port => ((IPEndPoint)listener.LocalEndpoint).Port;

    /// <summary>Where the next connection goes.</summary>
    public int Target { get; set; }

    /// <summary>Whether requests are taken and not passed on.</summary>
    public bool Swallows { get; set; }

    public int Swallowed { get; private set; }

    /// <summary>Is asked before each reply. If it says yes, the connection is cut in place of the reply.</summary>
    public Func<bool> LosesReply { get; set; } = () => false;

    public void Cut() => caller?.Dispose();

    public void Dispose()
    {
        listener.Dispose();
        Cut();
    }

    private async Task AcceptAsync()
    {
        while (true)
        {
            using var near = caller = await listener.AcceptSocketAsync();
            using var far = new Socket(SocketType.Stream, ProtocolType.Tcp);
            await far.ConnectAsync(IPAddress.Loopback, Target);
            await Task.WhenAny(PassRequestsAsync(near, far), PassRepliesAsync(far, near));
        }
    }

    private async Task PassRequestsAsync(Socket from, Socket to)
    {
        var buffer = new byte[65536];
        while (await from.ReceiveAsync(buffer) is > 0 and var count)
        {
            if (Swallows)
            {
                Swallowed++;
            }
            else
            {
                await to.SendAsync(buffer.AsMemory(0, count));
            }
        }
    }

    private async Task PassRepliesAsync(Socket from, Socket to)
    {
        var buffer = new byte[65536];
        while (await from.ReceiveAsync(buffer) is > 0 and var count && !LosesReply())
        {
            await to.SendAsync(buffer.AsMemory(0, count));
        }
    }
}

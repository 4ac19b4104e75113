using System.Net;
using System.Net.Sockets;

namespace Ferrule.Tests;

/// <summary>A link to a port that can be cut as a cable is: nothing gets through, and nobody is told.</summary>
internal sealed class Relay : IDisposable
{
    private readonly TcpListener listener;
    private readonly CancellationTokenSource ending = new();
    private volatile bool isCut;

    public Relay(int target)
    {
        listener = new TcpListener(IPAddress.Loopback, Port);
        listener.Start();
        _ = AcceptAsync(target);
    }

    public int Port { get; } = Sandbox.FreePort();

    public bool IsCut { get => isCut; set => isCut = value; }

    public void Dispose()
    {
        ending.Cancel();
        listener.Dispose();
    }

    private async Task AcceptAsync(int target)
    {
        while (true)
        {
            _ = JoinAsync(await listener.AcceptTcpClientAsync(ending.Token), target);
        }
    }

    private async Task JoinAsync(TcpClient caller, int target)
    {
        using var near = caller;
        using var far = new TcpClient { NoDelay = near.NoDelay = true };
        await far.ConnectAsync(IPAddress.Loopback, target);
        await Task.WhenAny(CopyAsync(near.GetStream(), far.GetStream()), CopyAsync(far.GetStream(), near.GetStream()));
    }

    /// <summary>A connection that has lost bytes is closed when the link is back, as TCP would have given it up.</summary>
    private async Task CopyAsync(Stream from, Stream to)
    {
        var buffer = new byte[1 << 16];
        int count;
        while ((count = await from.ReadAsync(buffer, ending.Token)) > 0 && !isCut)
        {
            await to.WriteAsync(buffer.AsMemory(0, count), ending.Token);
        }

        while (isCut)
        {
            await Task.Delay(20, ending.Token);
        }
    }
}

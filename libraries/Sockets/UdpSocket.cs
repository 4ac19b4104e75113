using System.Net;
using System.Net.Sockets;

namespace Ferrule.Sockets;

/// <summary>A bound UDP socket that talks to any number of peers.</summary>
internal sealed class UdpSocket : IDatagramSocket
{
    private const int ReceiveBufferBytes = 1 << 20;
    private static readonly TimeSpan PauseAfterError = TimeSpan.FromMilliseconds(10);

    private readonly Socket socket;
    private readonly EndPoint local;

    public UdpSocket(Socket bound, IPEndPoint? peer)
    {
        socket = bound;
        local = bound.LocalEndPoint!;
        Peer = peer is null ? null : WithPlainAddress(peer);
        socket.EnableBroadcast = true;

        // What the system drops cannot be counted here, so it should take a burst. It may grant less.
        socket.ReceiveBufferSize = ReceiveBufferBytes;
    }

    public IPEndPoint? Peer { get; }

    public async ValueTask<(int Length, IPEndPoint Sender)> ReceiveAsync(Memory<byte> buffer, CancellationToken cancellation)
    {
        while (true)
        {
            try
            {
                var received = await socket.ReceiveFromAsync(buffer, local, cancellation);
                return (received.ReceivedBytes, WithPlainAddress((IPEndPoint)received.RemoteEndPoint));
            }
            catch (SocketException)
            {
                // Some systems report here that one peer was unreachable, or that memory is short. The socket is still good.
                await Task.Delay(PauseAfterError, cancellation);
            }
        }
    }

    public async ValueTask SendAsync(ReadOnlyMemory<byte> data, IPEndPoint peer, CancellationToken cancellation)
    {
        try
        {
            await socket.SendToAsync(data, peer, cancellation);
        }
        catch (SocketException error)
        {
            throw new IOException($"Cannot send {data.Length} bytes to {peer}: {error.Message}.", error);
        }
    }

    public void Dispose() => socket.Dispose();

    // A socket on every interface is an IPv6 one, to which IPv4 peers look like ::ffff:10.0.0.1.
    private static IPEndPoint WithPlainAddress(IPEndPoint peer) =>
        peer.Address.IsIPv4MappedToIPv6 ? new IPEndPoint(peer.Address.MapToIPv4(), peer.Port) : peer;
}

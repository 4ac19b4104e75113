using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Threading.Channels;

namespace Ferrule.Modules.Sockets;

internal sealed class SocketInput : SocketListener
{
    private const int DatagramsPerClient = 64;

    [Setting("ADDR", "Address", Help = "TCP:host:port:mode, UDP:host:port or UNIX:file:mode. An empty host is every interface. "
        + "Mode 0 closes after a reply, 1 keeps the connection, and 2 dials out and then serves.")]
    public override string Address
    {
        get;
        set => field = SocketAddressText.Checked(value);
    } = "";

    protected override void OnEnable()
    {
        var address = SocketAddressText.Parse(Address);
        if (address is { Kind: SocketKind.Unix, Mode: not InputMode.DialOut })
        {
            RemoveStaleFile(address);
        }

        Listen(address);
    }

    private protected override Task AcceptAsync(Socket socket, SocketAddressText address, CancellationToken stopped) =>
        address.Kind == SocketKind.Udp ? ReceiveDatagramsAsync(socket, stopped) : base.AcceptAsync(socket, address, stopped);

    /// <summary>Removes a socket file that a crash left behind, but neither one that is in use nor any other file.</summary>
    private void RemoveStaleFile(SocketAddressText address)
    {
        var path = Station.ResolvePath(address.Host);
        if (new FileInfo(path) is { Exists: true, Length: 0 })
        {
            try
            {
                var endPoint = address.ToListen(Station);
                using var probe = address.NewSocket(endPoint);
                probe.Connect(endPoint);
            }
            catch (SocketException error) when (error.SocketErrorCode == SocketError.ConnectionRefused)
            {
                File.Delete(path);
            }
            catch (Exception error) when (error is SocketException or ArgumentException)
            {
                // Binding fails too, and says why.
            }
        }
    }

    /// <summary>Treats each sender as a client with a connection of its own, which ends when it has been idle.</summary>
    private async Task ReceiveDatagramsAsync(Socket socket, CancellationToken stopped)
    {
        var clients = new ConcurrentDictionary<EndPoint, Channel<ReadOnlyMemory<byte>>>();
        var buffer = new byte[DatagramStream.MaxDatagram];
        while (!stopped.IsCancellationRequested)
        {
            try
            {
                var datagram = await socket.ReceiveFromAsync(buffer, socket.LocalEndPoint!, stopped);
                var sender = datagram.RemoteEndPoint;
                if (!clients.TryGetValue(sender, out var inbox) && Admits(SocketConnection.OriginOf(sender)))
                {
                    inbox = Channel.CreateBounded<ReadOnlyMemory<byte>>(DatagramsPerClient);
                    clients[sender] = inbox;
                    var stream = new DatagramStream(
                        inbox.Reader.ReadAsync,
                        (data, token) => socket.SendToAsync(data, sender, token),
                        () => clients.TryRemove(sender, out _));

                    // Senders never say goodbye and often use a new port each time, so they are forgotten quickly.
                    _ = ServeAsync(
                        new Connection(stream, SocketConnection.OriginOf(sender)) { IdleTimeout = TimeSpan.FromSeconds(1) });
                }

                if (inbox?.Writer.TryWrite(buffer.AsSpan(0, datagram.ReceivedBytes).ToArray()) == false)
                {
                    CountRefused();
                }
            }
            catch (Exception error)
            {
                await PauseAfterAsync(error, stopped);
            }
        }
    }
}

using System.Net;
using System.Net.Sockets;
using System.Runtime.CompilerServices;

namespace Ferrule.Sockets;

/// <summary>A TCP or Unix connection, whose stream is the socket's own or an encryption of it.</summary>
public sealed class SocketConnection : Connection
{
    private readonly Socket socket;
    private bool continuesInline;

    /// <summary>Wraps a connected socket. Any stream but a <see cref="NetworkStream"/> is taken to be encrypted.</summary>
    public SocketConnection(Socket socket, Stream stream)
        : base(stream, OriginOf(socket.RemoteEndPoint))
    {
        IsEncrypted = stream is not NetworkStream;
        this.socket = socket;
        if (socket.AddressFamily != AddressFamily.Unix)
        {
            socket.NoDelay = true;
            socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
        }
    }

    /// <inheritdoc/>
    public override bool IsEncrypted { get; }

    // Readable with nothing to read means that the other end has closed. TLS leaves a farewell to read, so the system is asked.
    /// <inheritdoc/>
    public override bool IsAlive => base.IsAlive && (IsEncrypted && OperatingSystem.IsLinux()
        ? IsEstablished()
        : !(socket.Poll(0, SelectMode.SelectRead) && socket.Available == 0));

    /// <summary>Wraps a connected UDP socket for protocols that read streams. Each send is a datagram.</summary>
    public static Connection OverDatagrams(Socket socket, string origin) => new(DatagramStream.Over(socket), origin);

    /// <summary>A peer's address without its port, as limits and messages name it.</summary>
    public static string OriginOf(EndPoint? endPoint) => endPoint is IPEndPoint { Address: var address }
        ? (address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address).ToString()
        : LocalOrigin;

    /// <inheritdoc/>
    public override void ContinueOnIoThread(bool wanted)
    {
        // A handshake is too slow for the thread that all sockets share.
        if (wanted == continuesInline || IsEncrypted)
        {
            return;
        }

        continuesInline = wanted;
        try
        {
            PreferInlineCompletions(socket, wanted);
        }
        catch (MissingMethodException)
        {
            // A runtime without the switch goes through the thread pool, which is only slower.
        }
    }

    private bool IsEstablished()
    {
        const int tcpInfo = 11;
        const byte established = 1;
        Span<byte> state = stackalloc byte[1];
        socket.GetRawSocketOption((int)SocketOptionLevel.Tcp, tcpInfo, state);
        return state[0] == established;
    }

    // The runtime's public switch is an environment variable for all sockets, which would expose every plugin's to stalls.
    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "set_PreferInlineCompletions")]
    private static extern void PreferInlineCompletions(Socket socket, bool value);
}

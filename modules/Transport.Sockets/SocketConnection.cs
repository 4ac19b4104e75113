using System.Net;
using System.Net.Sockets;
using System.Runtime.CompilerServices;

namespace Ferrule.Modules.Sockets;

/// <summary>A TCP or Unix connection.</summary>
internal sealed class SocketConnection : Connection
{
    private readonly Socket socket;
    private bool continuesInline;

    public SocketConnection(Socket socket)
        : base(new NetworkStream(socket, ownsSocket: true), OriginOf(socket.RemoteEndPoint))
    {
        this.socket = socket;
        if (socket.AddressFamily != AddressFamily.Unix)
        {
            socket.NoDelay = true;
            socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
        }
    }

    // Readable with nothing to read means that the other end has closed.
    public override bool IsAlive => base.IsAlive && !(socket.Poll(0, SelectMode.SelectRead) && socket.Available == 0);

    public static string OriginOf(EndPoint? endPoint) => endPoint is IPEndPoint { Address: var address }
        ? (address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address).ToString()
        : LocalOrigin;

    public override void ContinueOnIoThread(bool wanted)
    {
        if (wanted == continuesInline)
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

    // The runtime's public switch is an environment variable for all sockets, which would expose every plugin's to stalls.
    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "set_PreferInlineCompletions")]
    private static extern void PreferInlineCompletions(Socket socket, bool value);
}

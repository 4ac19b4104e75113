using System.Net.Sockets;

namespace Ferrule.Modules.Sockets;

internal sealed class SocketOutput : SocketDialler
{
    [Setting("ADDR", "Address", Help = "TCP:host:port, UDP:host:port or UNIX:file.")]
    public override string Address
    {
        get;
        set => field = SocketAddressText.Checked(value);
    } = "";

    [Setting("tms", "Timings, s", Field = "TMS", Place = SettingPlace.Option, Live = true, Help = TimingsHelp)]
    private string Timings
    {
        get => TimingsText;
        set => TimingsText = value;
    }

    protected override SocketAddressText SocketAddress => SocketAddressText.Parse(Address);

    protected override Task<Connection> AdoptAsync(Socket socket, CancellationToken cancellation) =>
        Task.FromResult(socket.SocketType == SocketType.Dgram
            ? new Connection(DatagramStream.Over(socket), SocketAddress.Host)
            : new SocketConnection(socket, new NetworkStream(socket, ownsSocket: true)));
}

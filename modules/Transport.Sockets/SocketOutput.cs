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

    protected override async ValueTask<Connection> OpenAsync(CancellationToken cancellation)
    {
        var address = SocketAddressText.Parse(Address);
        var socket = await address.ConnectAsync(Station, ReplyTimeout, cancellation);
        return address.Kind == SocketKind.Udp
            ? new Connection(DatagramStream.Over(socket), address.Host)
            : new SocketConnection(socket, new NetworkStream(socket, ownsSocket: true));
    }
}

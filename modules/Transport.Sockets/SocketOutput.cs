using System.Net.Sockets;

namespace Ferrule.Modules.Sockets;

internal sealed class SocketOutput : SocketDialler, IHasMetrics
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

    [Setting("LocalAddr", "Local address for datagrams", Place = SettingPlace.Option,
        Help = "host:port, for drivers that exchange whole UDP datagrams. An empty host is every interface, which is needed to "
            + "hear broadcasts. If all is empty, the system picks a port.")]
    private string LocalAddress
    {
        get;
        set
        {
            ParseLocal(value.Trim());
            field = value.Trim();
        }
    } = "";

    protected override SocketAddressText SocketAddress => SocketAddressText.Parse(Address);

    public IEnumerable<Metric> Measure() => SocketsModule.Measure(this);

    protected override Task<Connection> AdoptAsync(Socket socket, CancellationToken cancellation) =>
        Task.FromResult(socket.SocketType == SocketType.Dgram
            ? SocketConnection.OverDatagrams(socket, SocketAddress.Host)
            : new SocketConnection(socket, new NetworkStream(socket, ownsSocket: true)));

    protected override async ValueTask<IDatagramSocket> OpenDatagramSocketAsync(CancellationToken cancellation)
    {
        if (SocketAddress.Kind != SocketKind.Udp)
        {
            throw new FerruleException($"Transport {TransportId} needs an address such as UDP:10.0.0.5:161 to carry datagrams.");
        }

        return await OpenUdpAsync(ParseLocal(LocalAddress), cancellation);
    }

    private static SocketAddressText? ParseLocal(string text)
    {
        try
        {
            return text.Length == 0 ? null : SocketAddressText.Parse($"UDP:{text}");
        }
        catch (FerruleException error)
        {
            throw new FerruleException($"'{text}' is not a local address such as :47808 or 10.0.0.2:47808.", error);
        }
    }
}

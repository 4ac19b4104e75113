namespace Ferrule.Modules.Sockets;

internal sealed class SocketInput : SocketListener, IHasMetrics
{
    [Setting("ADDR", "Address", Help = "TCP:host:port:mode, UDP:host:port or UNIX:file:mode. An empty host is every interface. "
        + "Mode 0 closes after a reply, 1 keeps the connection, and 2 dials out and then serves.")]
    public override string Address
    {
        get;
        set => field = SocketAddressText.Checked(value);
    } = "";

    public IEnumerable<Metric> Measure() => SocketsModule.Measure(this);

    protected override void OnEnable() => Listen(SocketAddressText.Parse(Address));
}

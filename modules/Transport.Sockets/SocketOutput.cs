namespace Ferrule.Modules.Sockets;

internal sealed class SocketOutput : OutputTransport
{
    private TimeSpan[] timings = [TimeSpan.FromSeconds(5), TimeSpan.FromSeconds(1), TimeSpan.Zero];

    [Setting("ADDR", "Address", Help = "TCP:host:port, UDP:host:port or UNIX:file.")]
    public override string Address
    {
        get;
        set => field = SocketAddressText.Checked(value);
    } = "";

    public override TimeSpan ReplyTimeout => timings[0];

    public override TimeSpan ContinuationTimeout => timings[1];

    public override TimeSpan RequestGap => timings[2];

    [Setting("tms", "Timings, s", Field = "TMS", Place = SettingPlace.Option, Live = true,
        Help = "first:next[:gap], which are the wait for a reply, the wait for its rest, and the least gap between requests.")]
    private string Timings
    {
        get;
        set
        {
            var parts = value.Split(':');
            timings = [Seconds(parts, 0, 5), Seconds(parts, 1, 1), Seconds(parts, 2, 0)];
            field = value;
        }
    } = "5:1";

    protected override IEnumerable<string> Check() => Address.Length == 0 ? ["ADDR is empty."] : [];

    protected override async ValueTask<Connection> OpenAsync(CancellationToken cancellation)
    {
        var address = SocketAddressText.Parse(Address);
        var socket = await address.ConnectAsync(Station, ReplyTimeout, cancellation);
        return address.Kind == SocketKind.Udp ? new Connection(DatagramStream.Over(socket), address.Host) : new SocketConnection(socket);
    }

    private static TimeSpan Seconds(string[] parts, int index, double byDefault)
    {
        var seconds = string.IsNullOrWhiteSpace(parts.ElementAtOrDefault(index)) ? 0 : ((Value)parts[index]).AsReal();
        return seconds is >= 0 and <= 3600
            ? TimeSpan.FromSeconds(seconds == 0 ? byDefault : seconds)
            : throw new FerruleException($"'{string.Join(':', parts)}' is not timings such as 5:1, each from 0 to 3600 s.");
    }
}

using System.Collections.Concurrent;
using Ferrule.Modules.SelfSystem;

[assembly: FerruleModule<SelfSystemModule>]

namespace Ferrule.Modules.SelfSystem;

internal sealed class SelfSystemModule() : ProtocolModule("SelfSystem", "OpenSCADA's own protocol")
{
    private readonly ConcurrentDictionary<byte, LineUnit> units = [];

    [Setting("SessTimeLife", "Sessions end when idle for, min", Field = "lf_tm", Min = 1, Max = 100_000)]
    public int SessionMinutes { get; set; } = 60;

    [Setting("ComprLev", "Compression level", Field = "compr", Min = -1, Max = 9,
        Help = "0 is off, -1 the usual level, 9 the most.")]
    public int CompressionLevel { get; set; }

    [Setting("ComprBrd", "Compress above, bytes", Field = "comprBrd", Min = 10)]
    public int PackAbove { get; set; } = 80;

    [Setting("SingleUserHostLimit", "Idle sessions for each user and host", Field = "sUserHostLim", Min = 1, Max = 1000,
        Help = "Beyond this, the oldest session that has no connection is ended.")]
    public int SessionsPerUserAndHost { get; set; } = 10;

    public Sessions Sessions => field ??= new Sessions(this);

    public override bool ReachesStations => true;

    public override bool Recognises(ReadOnlySpan<byte> firstBytes) =>
        firstBytes.StartsWith("SES_"u8) || firstBytes.StartsWith("REQ"u8);

    /// <summary>A shared line has no login of its own, and may carry only other stations' requests for a long time.</summary>
    public override TimeSpan? LoginTimeout(string option) => option.Length == 0 ? TimeSpan.FromSeconds(30) : null;

    /// <summary>The option, if there is one, is the station's number on a shared line.</summary>
    public override Task ServeAsync(Connection connection, string option) => option.Length == 0
        ? new Conversation(this, connection).RunAsync()
        : units.GetOrAdd(LineFrame.UnitOf(option), unit => new LineUnit(Station, unit)).ServeAsync(connection);

    /// <summary>
    /// The request carries the credentials in <c>rqUser</c> and <c>rqPass</c>, and the number of a station on a shared line in
    /// <c>rqUnit</c>. They are taken off it.
    /// </summary>
    public override async ValueTask RequestAsync(XElement request, OutputTransport transport, CancellationToken cancellation)
    {
        var client = new SelfSystemClient(
            (string?)request.Attribute("rqUser") ?? "", (string?)request.Attribute("rqPass") ?? "", transport.ReplyTimeout)
        {
            CompressionLevel = CompressionLevel,
            PackAbove = PackAbove,
        };
        var unit = (string?)request.Attribute("rqUnit");
        request.Attributes().Where(each => each.Name.LocalName is "rqUser" or "rqPass" or "rqUnit" or "rqDir" or "rqAuthForce")
            .Remove();
        var reply = unit is null
            ? await RequestDirectlyAsync(client, request, transport, cancellation)
            : await new LineMaster(transport, LineFrame.UnitOf(unit), cancellation).RequestAsync(client, request);
        request.ReplaceAll(reply.Attributes(), reply.Nodes());
    }

    protected override void OnEnable() => Sessions.Clear();

    private static async Task<XElement> RequestDirectlyAsync(
        SelfSystemClient client, XElement request, OutputTransport transport, CancellationToken cancellation)
    {
        using var turn = await transport.TakeTurnAsync(urgent: false, cancellation);
        var connection = await turn.ConnectAsync(cancellation);
        if (!connection.IsAlive)
        {
            connection.Dispose();
            connection = await turn.ConnectAsync(cancellation);
        }

        connection.ContinueOnIoThread(false);
        return await client.RequestAsync(connection, request, cancellation);
    }
}

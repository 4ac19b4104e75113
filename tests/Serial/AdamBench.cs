using System.Text;
using static Ferrule.Tests.Project;

namespace Ferrule.Tests.Serial;

/// <summary>A station at one end of a cable, and at the other a module that knows some frames by heart.</summary>
public abstract class AdamBench : IDisposable
{
    private readonly Cable cable = new();
    private readonly Peer peer;

    protected AdamBench() => peer = new(cable.Far, heard => heard[^1] == '\r')
    {
        Answer = request => Reply(Text(request)) is { } reply ? [Encoding.Latin1.GetBytes(reply)] : [],
    };

    /// <summary>The bytes that answer a request; null for none.</summary>
    protected Func<string, string?> Reply { get; set; } = _ => null;

    protected TestStation Station { get; private set; } = null!;

    protected List<string> Heard => [.. peer.Requests.Select(Text)];

    public void Dispose()
    {
        Station?.Dispose();
        peer.Dispose();
        cable.Dispose();
        GC.SuppressFinalize(this);
    }

    protected static Func<string, string?> Frames(params (string Request, string Reply)[] frames) =>
        request => frames.Where(each => each.Request == request).Select(each => $"{each.Reply}\r").FirstOrDefault();

    protected void Start(string modules, string config) =>
        Station = new TestStation($"Transport.Serial;{modules}", cable.Output("TMS=\"20000\"") + config);

    protected void StartAdam(params object[] channels) => Start("DAQ.Adam;Archive.FSArch", Node(
        "DAQ/Adam",
        Table("DAQ", new { ID = "bus", ADDR = "Serial.line", SCHEDULE = 0.02, START = 1 }),
        Table("AdamPrm_bus", channels),
        Table("Adam_sensors", new { ID = "bar", K0 = -2.5, K1 = 0.625 }, new { ID = "bowl", K0 = 100, K1 = -20, K2 = 1 })));

    protected void Unplug() => cable.Unplug();

    private static string Text(byte[] request) => Encoding.Latin1.GetString(request[..^1]);
}

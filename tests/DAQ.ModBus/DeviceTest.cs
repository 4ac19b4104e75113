using static Ferrule.Tests.Project;

namespace Ferrule.Tests.ModBus;

/// <summary>A station whose controllers <c>u1</c>, <c>u2</c> and so on poll one scripted device.</summary>
public abstract class DeviceTest : IDisposable
{
    protected TestStation Station { get; private set; } = null!;

    private protected ScriptedDevice Device { get; } = new();

    public void Dispose()
    {
        Station?.Dispose();
        Device.Dispose();
        GC.SuppressFinalize(this);
    }

    protected void Poll(
        string registers, int timeoutMs = 20_000, int merge = 0, int maxBlock = 200, int multi = 0, int[]? units = null)
    {
        var controllers = (units ?? [1]).Select(unit => Node(
            "DAQ/ModBus",
            Table("DAQ", new
            {
                ID = $"u{unit}",
                NODE = unit,
                ADDR = "Sockets.dev",
                SCHEDULE = 0.02,
                START = 1,
                TM_REQ = timeoutMs,
                TM_REST = units is null ? 0 : 1,
                FRAG_MERGE = merge,
                MAX_BLKSZ = maxBlock,
                WR_MULTI = multi,
            }),
            Table($"ModBusPrm_u{unit}", new { SHIFR = "io", EN = 1, ATTR_LS = registers })));
        Station = new TestStation("DAQ.ModBus;Transport.Sockets", Line("dev", Device.Port) + string.Concat(controllers));
    }

    protected void Reads(string tag, string expected, int unit = 1) => Station.Reads($"ModBus.u{unit}.io.{tag}", expected);

    protected string Current(string tag) => Station.Tag($"ModBus.u1.io.{tag}").Read().ToText();

    protected void Write(string tag, Value value) => Station.Write($"ModBus.u1.io.{tag}", value);

    /// <summary>The distinct reads among the next twenty requests.</summary>
    protected (int Address, int Count)[] Blocks()
    {
        Device.Requests.Clear();
        Sandbox.Until(() => Device.Requests.Count >= 20);
        return [.. Device.Requests.Select(request => (request.Address, request.Count)).Distinct().Order()];
    }
}

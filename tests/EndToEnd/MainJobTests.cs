using System.Diagnostics;
using static Ferrule.Tests.Project;

namespace Ferrule.Tests.EndToEnd;

/// <summary>The published program polls pymodbus, records it, and answers over SelfSystem.</summary>
public sealed class MainJobTests : IDisposable
{
    private const string Counter = "ModBus.plc.io.count";

    private readonly int devicePort = Sandbox.FreePort();
    private readonly StationProcess station;
    private Process? device;

    public MainJobTests() => station = new StationProcess(
        Line("plc", devicePort)
        + Node(
            "DAQ/ModBus",
            Table("DAQ", new { ID = "plc", ADDR = "Sockets.plc", SCHEDULE = 0.1, TM_REST = 1, WR_MULTI = 1, START = 1 }),
            Table(
                "ModBusPrm_plc",
                new { SHIFR = "io", EN = 1, ATTR_LS = "R:0:r:count\nR_f:10:rw:setpoint\nC:3:rw:pump\nR:500:rw:absent" }))
        + Node(
            "Archive",
            Table("Archive_val_proc", new { ID = "all", MODUL = "FSArch", ADDR = "values", V_PER = 0, START = 1 }),
            Table("Archive_mess_proc", new { ID = "log", MODUL = "FSArch", ADDR = "messages", START = 1 }),
            // Read on so fine a grid that no two polls share a point, however late one of them comes.
            Table(
                "Archive_val",
                new
                {
                    ID = "count",
                    Source = Counter,
                    SrcMode = 1,
                    VTYPE = 1,
                    BPER = 0.0001,
                    FillLast = 1,
                    ArchS = "FSArch.all;",
                    START = 1,
                })));

    [Fact]
    public void Polls_writes_and_records_through_a_pulled_link_a_restart_and_a_crash()
    {
        StartDevice(first: 100);
        station.Start();
        Sandbox.Until(() => Current("count") is not Value.NoValueText and var count && Number(count) >= 110);

        // Writes reach the device, and one that it refuses is an error.
        Assert.Equal(0, station.Run("set", "ModBus.plc.io.setpoint", "12.5").ExitCode);
        Assert.Equal(0, station.Run("set", "ModBus.plc.io.pump", "1").ExitCode);
        Sandbox.Until("12.5 1", () => $"{Current("setpoint")} {Current("pump")}");
        var refused = station.Run("set", "ModBus.plc.io.absent", "1");
        Assert.Equal(1, refused.ExitCode);
        Assert.Contains("no such address", refused.Errors);

        // A pulled link shows at once, raises an alarm, and heals by itself.
        StopDevice();
        Sandbox.Until(Value.NoValueText, () => Current("count"));
        Assert.Equal(5, station.Run("get", Counter).ExitCode);
        Assert.Equal(1, station.Run("set", "ModBus.plc.io.pump", "0").ExitCode);
        Assert.Single(Messages("alModBus:plc", level: -1));
        StartDevice(first: 20_000);
        Sandbox.Until(() => Recorded().Contains(20_010));
        Assert.Empty(Messages("alModBus:plc", level: -1));

        // Every value that the device gave is there, in order, and the gap is visible.
        var recorded = Recorded();
        Assert.Equal(Enumerable.Range(101, 10).Select(each => (long?)each), recorded.SkipWhile(each => each is null).Take(10));
        Assert.Null(recorded[recorded.IndexOf(20_001) - 1]);

        Assert.Equal(0, station.Stop());
        station.Start();
        Assert.Equal(recorded, Recorded().Take(recorded.Count));
        Assert.Contains(
            Messages("audit:*", level: 0), text => text.Contains("root (127.0.0.1): write ModBus.plc.io.setpoint = 12.5"));

        // Thirty more polls take at least three seconds, by which time the earlier ones have to be on disk.
        Sandbox.Until(() => Current("count") != Value.NoValueText);
        recorded = Recorded();
        var last = recorded.Max()!.Value;
        Sandbox.Until(() => Recorded().Contains(last + 30));
        station.Request("""<set path="/DAQ/ModBus/plc/%2fcntr%2fcfg%2fNAME">Saved just in time</set>""");
        station.Request("""<save path="/DAQ/ModBus/plc/%2fobj"/>""");
        station.Kill();
        station.Start();
        Assert.Equal(recorded, Recorded().Take(recorded.Count));
        Assert.Equal("Saved just in time", station.Run("get", "DAQ/ModBus/plc:cntr/cfg/NAME").Output);
        Assert.Matches(@"\s200\d\d\n", station.Run("history", Counter, "--from", "-10m", "--period", "0.01").Output);
    }

    public void Dispose()
    {
        StopDevice();
        station.Dispose();
    }

    private static long Number(string text) => long.Parse(text, CultureInfo.InvariantCulture);

    private string Current(string tag) =>
        station.Request($"""<get path="/DAQ/ModBus/plc/prm_io/a_{tag}/%2fserv%2fval"/>""").Value;

    private List<string> Messages(string category, int level) =>
        [.. station.Request($"""<get path="/Archive/%2fserv%2fmess" tm="4000000000" cat="{category}" lev="{level}"/>""")
            .Elements().Select(e => e.Value)];

    /// <summary>The archive's samples, with one null for each gap.</summary>
    private List<long?> Recorded()
    {
        var reply = station.Request("""<get path="/Archive/va_count/%2fserv%2fval" arch="FSArch.all" tm_grnd="1" mode="1"/>""");
        var changes = reply.Value.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => line.Split(' ')[1]);
        return [.. changes.Select(text => text == Value.NoValueText ? (long?)null : Number(text))];
    }

    private void StartDevice(int first)
    {
        // Debian's own Python, which is the one that has Debian's pymodbus.
        var script = Path.Combine(Sandbox.Repository, "tests", "EndToEnd", "pymodbus_device.py");
        device = Process.Start(
            new ProcessStartInfo("/usr/bin/python3", [script, $"{devicePort}", $"{first}"]) { RedirectStandardError = true })!;
        device.BeginErrorReadLine();
    }

    private void StopDevice()
    {
        device?.Kill();
        device?.WaitForExit();
        device?.Dispose();
        device = null;
    }
}

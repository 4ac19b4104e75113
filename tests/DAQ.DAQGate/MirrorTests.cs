using static Ferrule.Tests.Project;
using static Ferrule.Tests.Stations;

namespace Ferrule.Tests.Gate;

public sealed class MirrorTests : IDisposable
{
    private const string Modules =
        "DAQ.DAQGate;DAQ.Simulator;DAQ.ModBus;DAQ.JavaLikeCalc;Protocol.ModBus;Protocol.SelfSystem;"
        + "Transport.Sockets;Archive.FSArch";

    private const string FarListener = "/Transport/Sockets/in_self:/prm/st/st";
    private const string Source = "Simulator.gen.p.value";
    private const string Mirrored = "DAQGate.gw.p.value";

    private readonly List<IDisposable> owned = [];
    private readonly SkewedClock farClock = new();
    private readonly int port = Sandbox.FreePort();

    private static long Now => TimeProvider.System.Now();

    [Theory]
    [InlineData(2)]
    [InlineData(-2)]
    public void A_wrong_clock_is_named_and_history_and_messages_land_where_they_happened(int hoursAhead)
    {
        farClock.Skew = TimeSpan.FromHours(hoursAhead);
        var far = Far(Signal(shape: 4) + Recorded(Source));
        var near = Near("Simulator.gen", Recorded(Mirrored));
        near.Reads(Mirrored, "0");
        Assert.Contains(near.Messages, message => message.Text.StartsWith("The clock of station far is 7", default));

        far.Set(FarListener, 0);
        near.Reads(Mirrored, Value.NoValueText);
        var began = Now;
        WriteAndRecord(far, 5);
        far.Station.Acquisition.Controllers.Single().SetAlarm("Meanwhile.", 4, "p");
        WriteAndRecord(far, 6);
        far.Set(FarListener, 1);
        near.Reads(Mirrored, "6");
        var around = new TimeRange(began - (3 * UnixTime.Second), Now + (3 * UnixTime.Second));
        Sandbox.Until(() => History(near, around).Contains(5));
        Sandbox.Until(() => near.Messages.Any(message => message.Text == "Meanwhile." && around.Contains(message.Time)));

        // Someone sets the clock.
        farClock.Skew = TimeSpan.Zero;
        Sandbox.Until(() => near.Messages.Any(message => message.Text.Contains("taken as they are again")));
        far.Write(Source, 7.0);
        near.Reads(Mirrored, "7");
        Sandbox.Until(() => History(near, around with { To = Now }).Contains(7));
        Assert.Empty(History(near, new TimeRange(Now + (60 * UnixTime.Second), UnixTime.Max)));
    }

    [Fact]
    public void A_mirror_follows_a_tag_that_is_given_a_scale_and_never_scales_it_again()
    {
        const string register = "ModBus.plc.io.level";
        const string mirror = "DAQGate.gw.io.level";
        var devicePort = Sandbox.FreePort();
        var far = Far(Listener("device", devicePort, "ModBus") + Line("device", devicePort) + Device());
        var near = Near("ModBus.plc", Recorded(mirror));
        near.Reads(mirror, "0");
        near.Write(mirror, 123);
        near.Reads(mirror, "123");
        Assert.Equal(DataType.Integer, near.Tag(mirror).Type);

        Define(far, register, "RawScale", "0.1");
        near.Reads(mirror, "12.3");
        Define(near, mirror, "RawScale", "0.1");
        near.Write(mirror, 45.6);
        far.Reads(register, "45.6");
        near.Reads(mirror, "45.6");
        Sandbox.Until(() => History(near, new TimeRange(0, Now)).Contains(45.6));
        Assert.DoesNotContain(12, History(near, new TimeRange(0, Now)));

        // What it is stays known while the station is away.
        Define(far, register, "IsCommand", "1");
        Sandbox.Until(() => near.Station.Acquisition.FindTag(mirror) is { IsCommand: true });
        far.Set(FarListener, 0);
        near.Station.Save();
        near.Restart();
        Assert.True(near.Tag(mirror) is { IsCommand: true, IsScaled: true, Type: DataType.Real });
    }

    [Fact]
    public void A_value_that_seldom_changes_leaves_no_gap_in_the_mirrors_history()
    {
        var far = Far(Signal(shape: 4, period: 3600) + Recorded(Source));
        far.Reads(Source, "0");
        var near = Near("Simulator.gen", Recorded(Mirrored));
        near.Reads(Mirrored, "0");
        var later = Now + (2 * UnixTime.Second);
        Sandbox.Until(() => History(near, new TimeRange(later, UnixTime.Max)).Count > 1);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void What_the_far_station_did_not_record_stays_a_gap(int holds)
    {
        var start = UnixTime.Floor(Now, UnixTime.Second) - (100 * UnixTime.Second);
        long At(int seconds) => start + (seconds * UnixTime.Second);
        var far = Far(Signal(shape: 4) + Recorded(Source));
        var farArchive = far.Station.Archives.Values.Find("trend")!;
        int[] recorded = [0, 1, 2, 40, 41];
        farArchive.Write([.. recorded.Select(each => new Sample(At(each), (double)each))]);

        var near = Near("Simulator.gen", Recorded(Mirrored), starts: false);
        var archive = near.Station.Archives.Values.Find("trend")!;
        archive.Disable();
        archive.SetSetting("FillLast", $"{holds}");
        archive.Enable();
        near.Set("/DAQ/DAQGate/gw:/cntr/st/runSt", 1);
        Sandbox.Until("41", () => archive.ReadAt(At(41)).ToText());

        Assert.Equal("2", archive.ReadAt(At(2)).ToText());
        Assert.All([4, 39, 43, 90], (int seconds) => Assert.False(archive.ReadAt(At(seconds)).HasValue));
    }

    [Fact]
    public async Task Writes_that_wait_behind_a_hung_request_fail_with_it_and_are_not_sent_later()
    {
        var far = Far(Signal(shape: 4));
        using var relay = new Relay(port);
        var near = Near("Simulator.gen", port: relay.Port, restSeconds: 1);
        near.Reads(Mirrored, "0");
        relay.Swallows = true;
        Sandbox.Until(() => relay.Swallowed > 0);
        var tag = near.Tag(Mirrored);
        var writes = Enumerable.Range(1, 20).Select(value => tag.WriteAsync((double)value, TestStation.Root).AsTask()).ToList();
        relay.Cut();
        foreach (var write in writes)
        {
            await Assert.ThrowsAsync<FerruleException>(() => write);
        }

        near.Reads(Mirrored, Value.NoValueText);
        relay.Swallows = false;
        Sandbox.Until(() => near.Tag(Mirrored).Read().HasValue);

        // The first may have been on its way when the failure was noticed.
        Assert.InRange(far.Tag(Source).Read().Value.AsReal(), 0, 1);
    }

    [Fact]
    public void A_write_on_a_shared_line_is_not_run_again_by_a_station_that_has_restarted()
    {
        var portAfter = Sandbox.FreePort();
        var before = Own(new TestStation(Modules, Listener("self", port, "SelfSystem.7")));
        var after = Own(new TestStation(Modules, Listener("self", portAfter, "SelfSystem.7")));
        using var relay = new Relay(port);
        relay.LosesReply = () =>
        {
            var hasRun = relay.Target == port && before.Station.Name == "Renamed";
            if (hasRun)
            {
                relay.Target = portAfter;
            }

            return hasRun;
        };
        var near = Own(new TestStation(Modules, Line("line", relay.Port) + Host("far", "Sockets", "line#7")));

        Assert.Contains("may have restarted", near.Refused("set", ":/gen/stat", "Renamed", new { reforwardHost = "far" }));
        Assert.Equal("Renamed", before.Station.Name);
        Assert.NotEqual("Renamed", after.Station.Name);
    }

    public void Dispose() => owned.AsEnumerable().Reverse().ToList().ForEach(each => each.Dispose());

    private static string Signal(int shape, double period = 0.1) => Node(
        "DAQ/Simulator",
        Table("DAQ", new { ID = "gen", SCHEDULE = period, START = 1 }),
        Table("SimulatorPrm_gen", new { SHIFR = "p", EN = 1, SHAPE = shape }));

    private static string Device() => Node(
        "DAQ/ModBus",
        Table("DAQ", new { ID = "plc", SCHEDULE = 0.1, START = 1, ADDR = "Sockets.device", NODE = 1, TM_REST = 1 }),
        Table("ModBusPrm_plc", new { SHIFR = "io", EN = 1, ATTR_LS = "R:0:rw:level" })) + Node(
        "Protocol/ModBus",
        Table("ModBus_node", new { ID = "data", EN = 1, ADDR = 1, InTR = "*", DT_PER = 0.02 }),
        Table("ModBus_node_io", new { NODE_ID = "data", ID = "R0w", TYPE = 1, VALUE = 0, POS = 0 }));

    private static void Define(TestStation station, string tag, string property, string text) =>
        station.Station.Catalogue.Update(tag, entry => entry.With(property, text), TestStation.Root);

    private static List<double> History(TestStation station, TimeRange range) =>
    [
        .. station.Station.History.Open(TestStation.Root, "trend").ReadRaw(new RawRead(range))
            .Where(sample => sample.HasValue).Select(sample => sample.Value.AsReal()),
    ];

    private static void WriteAndRecord(TestStation far, double value)
    {
        far.Write(Source, value);
        Sandbox.Until(() => History(far, new TimeRange(0, UnixTime.Max)).Count(each => each == value) > 25);
    }

    private TestStation Own(TestStation station)
    {
        owned.Add(station);
        return station;
    }

    private TestStation Far(string config) =>
        Own(new TestStation(Modules, Listener("self", port, "SelfSystem") + config, usual => usual with { Clock = farClock }));

    private TestStation Near(string source, string config = "", int? port = null, int restSeconds = 0, bool starts = true)
    {
        var gate = new
        {
            ID = "gw", SCHEDULE = 0.1, START = starts ? 1 : 0, STATIONS = "far", CNTRPRM = source, TM_REST = restSeconds,
        };
        return Own(new TestStation(Modules, config + Host("far", port ?? this.port) + Node("DAQ/DAQGate", Table("DAQ", gate))));
    }

    private sealed class SkewedClock : TimeProvider
    {
        public TimeSpan Skew { get; set; }

        public override DateTimeOffset GetUtcNow() => base.GetUtcNow() + Skew;
    }
}

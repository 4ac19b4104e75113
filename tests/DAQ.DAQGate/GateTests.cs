using static Ferrule.Tests.Project;
using static Ferrule.Tests.Stations;

namespace Ferrule.Tests.Gate;

public sealed class GateTests : IDisposable
{
    private const string Modules = "DAQ.DAQGate;DAQ.Simulator;Protocol.SelfSystem;Transport.Sockets;Archive.FSArch";
    private const string FarListener = "/Transport/Sockets/in_self:/prm/st/st";

    private readonly int port = Sandbox.FreePort();
    private readonly TestStation far;
    private readonly TestStation near;

    public GateTests()
    {
        far = new TestStation(Modules, Listener("self", port, "SelfSystem") + Recorded("Simulator.gen.ramp.value") + Node(
            "DAQ/Simulator",
            Table("DAQ", new { ID = "gen", SCHEDULE = 0.1, START = 1 }),
            Table(
                "SimulatorPrm_gen",
                new { SHIFR = "ramp", EN = 1, SHAPE = 1 },
                new { SHIFR = "hand", OWNER = "ramp", EN = 1, SHAPE = 4, LOW = 7 })));
        near = new TestStation(
            Modules,
            Recorded("DAQGate.gw.ramp.value")
            + Node("Security", Table("Security_user", new { NAME = "anna" }))
            + Host("far", port) + Host("dead", Sandbox.FreePort())
            + Node("DAQ/DAQGate", Table(
                "DAQ",
                new
                {
                    ID = "gw",
                    SCHEDULE = 0.1,
                    START = 1,
                    STATIONS = "dead\nfar",
                    CNTRPRM = "Simulator.gen",
                    TM_REST = 0,
                    SYNCPER = 1,
                })));
        near.Reads("DAQGate.gw.ramp.hand.value", "7");
    }

    [Fact]
    public void A_write_reaches_a_nested_parameter_and_a_refusal_comes_back()
    {
        near.Write("DAQGate.gw.ramp.hand.value", 8.1);
        Assert.Equal(8.1, far.Tag("Simulator.gen.ramp.hand.value").Read().Value.AsReal());
        var refusal = Assert.Throws<FerruleException>(() => near.Write("DAQGate.gw.ramp.hand.value", 500.0));
        Assert.Contains("has to be from 7 to 100", refusal.Message);
    }

    [Fact]
    public void What_was_recorded_during_an_outage_arrives_whole_even_across_a_restart()
    {
        far.Set(FarListener, 0);
        near.Reads("DAQGate.gw.ramp.value", Value.NoValueText);
        var now = UnixTime.Floor(TimeProvider.System.Now(), 100_000);
        var backlog = Enumerable.Range(0, 24_000).Select(index => new Sample(now - ((24_100L - index) * 100_000), index / 4.0));
        far.Station.Archives.Values.Find("trend")!.Write([.. backlog]);
        near.Station.Save();
        near.Restart();
        Assert.Equal(Value.NoValueText, near.Tag("DAQGate.gw.ramp.value").Read().ToText());

        far.Set(FarListener, 1);
        var range = new TimeRange(0, TimeProvider.System.Now() + UnixTime.Second);
        Sandbox.Until(() => far.Station.Archives.Values.Find("trend")!.GetRange()?.To > range.To);
        var there = History(far, range);
        Assert.True(there.Count > 24_000);
        Sandbox.Until(
            () => History(near, range).SequenceEqual(there), () => string.Join(' ', there.Except(History(near, range)).Take(5)));
    }

    [Fact]
    public void Messages_come_once_and_alarms_follow_even_if_they_change_during_an_outage()
    {
        var generator = far.Station.Acquisition.Controllers.Single();
        List<string> Active() =>
            [.. near.Station.Archives.Messages.ActiveAlarms(new("far:*", 0)).Select(alarm => alarm.Category)];

        generator.SetAlarm("Too high.", -4, "ramp");
        Sandbox.Until(() => Active() is ["far:alSimulator:gen.ramp"]);
        far.Set(FarListener, 0);
        near.Reads("DAQGate.gw.ramp.value", Value.NoValueText);
        generator.SetAlarm("Normal.", 1, "ramp");
        far.Set(FarListener, 1);
        Sandbox.Until(() => Active() is [] && near.Messages.Any(message => message.Text == "Normal."));
        Assert.Single(near.Messages, message => message.Text == "Too high.");
    }

    [Fact]
    public void Parameters_come_and_go_with_those_of_the_station()
    {
        far.Do(
            "copy", ":/obj",
            attributes: new { src = "/DAQ/Simulator/gen/prm_ramp/prm_hand", dst = "/DAQ/Simulator/gen/prm_new" });
        far.Set("/DAQ/Simulator/gen/prm_new:/prm/st/en", 1);
        near.Reads("DAQGate.gw.new.value", "7");
        far.Do("del", "/DAQ/Simulator/gen:/br/prm_", attributes: new { id = "new" });
        near.Reads("DAQGate.gw.new.value", Value.NoValueText);
        near.Set("/DAQ/DAQGate/gw:/cntr/cfg/ALLOW_DEL_PA", 1);
        Sandbox.Until(() => near.Ids("/DAQ/DAQGate/gw:/br/prm_") is ["ramp"]);
    }

    [Fact]
    public void A_request_is_passed_on_only_with_an_entry_that_the_user_may_use()
    {
        var reply = near.Do("set", ":/gen/stat", "Renamed", new { reforwardHost = "far" });
        Assert.Equal("Renamed", far.Station.Name);
        Assert.DoesNotContain(TestStation.RootPassword, $"{reply}{near.Do("get", "/Transport:/sub/ehost")}");
        Assert.Contains(near.Messages, message => message.Text.Contains("on host far"));
        Assert.Contains("may not", near.Refused("get", ":/gen/id", attributes: new { reforwardHost = "far" }, user: "anna"));
        Assert.Contains("Cannot connect", near.Refused("get", ":/gen/id", attributes: new { reforwardHost = "dead" }));

        near.Do("set", "/Transport:/sub/ehost", "anna", new { key_id = "far", col = "owner" });
        near.Do("set", "/Transport:/sub/ehost", "2", new { key_id = "far", col = "mode" });
        near.Station.Save();
        near.Restart();
        Assert.Equal("Renamed", near.Ask("get", ":/gen/stat", attributes: new { reforwardHost = "far" }, user: "anna").Value);
    }

    public void Dispose()
    {
        near.Dispose();
        far.Dispose();
    }

    private static List<(long, string)> History(TestStation station, TimeRange range)
    {
        var reader = new Collector();
        station.Station.Archives.Values.Find("trend")!.Scan(range, reader);
        return reader.Values;
    }

    private sealed class Collector : ISampleReader
    {
        public List<(long, string)> Values { get; } = [];

        public bool Read(ReadOnlySpan<Sample> samples)
        {
            Values.AddRange(samples.ToArray().Where(sample => sample.HasValue).Select(sample => (sample.Time, sample.ToText())));
            return true;
        }
    }
}

using System.Text.Json.Nodes;
using static Ferrule.Tests.Project;
using static Ferrule.Tests.Stations;

namespace Ferrule.Tests;

/// <summary>A small station that records by itself, and a central one that collects from it, as real processes.</summary>
public sealed class PeripheralTests : IDisposable
{
    private const string Gate = "/DAQ/DAQGate/wells";
    private const string Mirrored = "DAQGate.wells.ramp.value";

    private readonly long began = UnixTime.Floor(TimeProvider.System.Now(), UnixTime.Second);
    private readonly List<IDisposable> owned = [];

    public void Dispose() => owned.AsEnumerable().Reverse().ToList().ForEach(each => each.Dispose());

    [Fact]
    public void A_backlog_of_ten_minutes_arrives_whole_after_a_cut_link()
    {
        var well = StartWell("");
        var link = Own(new Relay(well.Port));
        var centre = StartCentre(Host("well", "Sockets", "line") + Node("Transport", Table(
            "Transport_out",
                new { ID = "line", MODULE = "Sockets", ADDR = $"127.0.0.1:{link.Port}", A_PRMS = "<prms tms='2:2'/>" })));
        Sandbox.Until(() => Cell(centre, "state") == "Answers.");
        link.IsCut = true;
        Sandbox.Until(() => Cell(centre, "state") != "Answers.");
        var until = TimeProvider.System.Now() + UnixTime.Second;
        centre.Stop();
        RecordPast(well, minutes: 10);
        centre.Start();
        link.IsCut = false;
        AwaitSameHistory(well, centre, until, atLeast: 6000);
        Assert.InRange(int.Parse(Cell(centre, "clock"), CultureInfo.InvariantCulture), -5, 5);
    }

    [Fact]
    public void An_upload_and_remote_set_up_share_a_serial_line_with_polls()
    {
        var cable = Own(new Cable());
        var well = StartWell(cable.Input("SelfSystem.7"));
        RecordPast(well, minutes: 1);
        var centre = StartCentre(cable.Output("TMS=\"2000\"") + Host("well", "Serial", "line#7") + Node(
            "DAQ/ModBus",
            Table("DAQ", new { ID = "absent", PROT = "RTU", ADDR = "Serial.line", TM_REQ = 20, TM_REST = 0, START = 1 }),
            Table("ModBusPrm_absent", new { SHIFR = "io", EN = 1, ATTR_LS = "R:0:r" })),
            schedule: "0 0 1 1 *");
        centre.Do("set", $"{Gate}:/stations/upload");
        AwaitSameHistory(well, centre, began, atLeast: 600);

        centre.Do("set", "/DAQ/Simulator/gen/ramp:/prm/cfg/HIGH", "reforwardHost=\"well\"", "42");
        Assert.Equal("42", well.Get("/DAQ/Simulator/gen/ramp:/prm/cfg/HIGH"));
    }

    [Fact]
    public void A_station_that_dials_in_over_tls_is_mirrored_once_it_is_trusted()
    {
        var port = Sandbox.FreePort();
        var well = StartWell(Node("Transport", Table(
            "Transport_in",
            new { ID = "up", MODULE = "SSL", ADDR = $"127.0.0.1:{port}", PROT = "SelfSystem", A_PRMS = "<prms DialOut='1'/>" })));
        var centre = StartCentre(Host("well", "SSL", "calls") + Node("Transport", Table(
            "Transport_out", new { ID = "calls", MODULE = "SSL", ADDR = $"127.0.0.1:{port}", A_PRMS = "<prms DialIn='1'/>" })));
        well.Do("set", "/Transport/SSL/in_up:/prm/cfg/makeCert");
        well.Do("set", "/Transport/SSL/in_up:/prm/st/st", content: "1");
        Sandbox.Until(() => centre.Get("/Transport/SSL/out_calls:/prm/st/status").Contains("is not trusted"));

        centre.Do(
            "set", "/Transport/SSL/out_calls:/prm/cfg/TrustedCerts", content: well.Get("/Transport/SSL/in_up:/prm/st/certPem"));
        AwaitSameHistory(well, centre, TimeProvider.System.Now() + UnixTime.Second, atLeast: 10);
    }

    [Fact]
    public void A_carried_file_loads_once_and_an_absent_station_is_asked_less_and_less_often()
    {
        var well = StartWell("");
        RecordPast(well, minutes: 20);
        well.Do("set", "/DAQ/Simulator/gen:/serv/mess", "lev=\"2\"", "Filter changed");
        var file = Path.Combine(well.Folder, "well.zip");
        Assert.Equal(0, well.Run("carry", "out", file).ExitCode);

        var centre = StartCentre(Host("well", Sandbox.FreePort()), restSeconds: 1);
        long Load() => (long)JsonNode.Parse(centre.Run("carry", "in", file, "DAQGate.wells", "--json").Output)!["added"]!;
        Assert.InRange(Load(), 12_001, 13_000);
        Assert.Equal(0, Load());
        Assert.Equal(well.History(began), centre.History(began));
        Assert.Single(
            centre.Do("get", "/Archive:/serv/mess", "tm=\"4000000000\"").Elements(), each => each.Value == "Filter changed");

        var bytes = File.ReadAllBytes(file);
        bytes[bytes.Length / 3] ^= 1;
        File.WriteAllBytes(file, bytes);
        Assert.Contains("cannot be loaded", centre.Run("carry", "in", file, "DAQGate.wells").Errors);
        Sandbox.Until(() => Cell(centre, "pause") is not ("0" or "1"));
    }

    private static string Cell(StationProcess centre, string column) =>
        centre.Do("get", $"{Gate}:/stations/table").Elements().Single(each => (string?)each.Attribute("id") == column).Value;

    private static void AwaitSameHistory(StationProcess well, StationProcess centre, long until, int atLeast) => Sandbox.Until(
        () => TimeProvider.System.Now() > until && well.History(until) is var there && there.Count >= atLeast
            && there.SequenceEqual(centre.History(until)),
        () => $"{Cell(centre, "state")} {string.Join(' ', well.History(until).Except(centre.History(until)).Take(5))}");

    private T Own<T>(T thing)
        where T : IDisposable
    {
        owned.Add(thing);
        return thing;
    }

    /// <summary>The values repeat in few digits, which travel exactly.</summary>
    private StationProcess StartWell(string config) =>
        Own(new StationProcess(config + Recorded("Simulator.gen.ramp.value") + Node(
        "DAQ/Simulator",
        Table("DAQ", new { ID = "gen", SCHEDULE = 0.1, START = 1 }),
        Table("SimulatorPrm_gen", new { SHIFR = "ramp", EN = 1, SHAPE = 2, PERIOD = 0.7 })))).Start();

    private StationProcess StartCentre(string config, string schedule = "0.2", int restSeconds = 0) =>
        Own(new StationProcess(config + Recorded(Mirrored) + Node("DAQ/DAQGate", Table("DAQ", new
        {
            ID = "wells", SCHEDULE = schedule, START = 1, STATIONS = "well", CNTRPRM = "Simulator.gen", TM_REST = restSeconds,
            TM_REST_MAX = 60 * restSeconds,
        })))).Start();

    /// <summary>Stands for what the station would have recorded in so long, since a test cannot wait for it.</summary>
    private void RecordPast(StationProcess well, int minutes)
    {
        var rows = Enumerable.Range(1, minutes * 600).Select(back => $"{began - (back * 100_000L)},{back}\n");
        Assert.Equal(
            0, well.RunWithInput($"Time,Value\n{string.Concat(rows)}", "import", "history", "-", "--tag", "trend").ExitCode);
    }
}

using static Ferrule.Tests.Project;
using static Ferrule.Tests.Stations;

namespace Ferrule.Tests;

/// <summary>Two real stations with one project: a noisy signal that is recorded, and a procedure that counts its runs.</summary>
public sealed class RedundancyTests : IDisposable
{
    private const string Counter = "/DAQ/LogicLev/calc/count";
    private const string Program = """total += step; if(start) moves++; if(f_stop) SYS.message("plant", 2, "The last run");""";

    private readonly StationProcess main = new("");
    private readonly StationProcess spare = new("");
    private readonly Relay toMain;
    private readonly Relay toSpare;

    public RedundancyTests() => (toMain, toSpare) = (new Relay(main.Port), new Relay(spare.Port));

    public void Dispose() => Array.ForEach<IDisposable>([main, spare, toMain, toSpare], each => each.Dispose());

    [Fact]
    public void The_standby_takes_over_from_a_killed_station_and_both_end_with_the_same_history()
    {
        StartBoth();
        spare.Do("set", $"{Counter}:/val/step", content: "3");
        Assert.Equal("3", main.Get($"{Counter}:/val/step"));
        Sandbox.Until(() => spare.Get($"{Counter}:/val/step") == "3" && Total(spare) > 100);

        var reached = Total(spare);
        main.Kill();
        var killedAt = Now;
        Sandbox.Until(() => Runs(spare) && Total(spare) > reached + 30);
        Assert.Equal("3", spare.Get($"{Counter}:/val/step"));
        Trial.Report($"Handover: {(spare.History(Now).First(each => each.Time > killedAt).Time - killedAt) / 1000} ms");

        reached = Total(spare);
        main.Start();
        Sandbox.Until(() => Runs(main) && !Runs(spare) && Total(main) > reached);
        var until = Now + UnixTime.Second;
        Sandbox.Until(() => Now > until && main.History(until).SequenceEqual(spare.History(until)), () => Difference(until));

        Assert.Equal(0, main.Stop());
        Sandbox.Until(() => Runs(spare));
        Assert.DoesNotContain("The last run", main.Log + spare.Log);
        Assert.Equal(0, spare.Stop());
        Assert.Contains("The last run", spare.Log);
    }

    [Fact]
    public void After_handovers_and_a_kill_both_stations_hold_the_same_means()
    {
        // One sample that a station misses changes its mean of that second.
        StartBoth(
            Node("DAQ/Simulator", Table("SimulatorPrm_gen", new { SHIFR = "wave", EN = 1, SHAPE = 1, PERIOD = 7.77 }))
            + Node(
                "Archive",
                Table("Archive_val_proc", new { ID = "slow", MODUL = "FSArch", ADDR = "means", V_PER = 1, START = 1 }),
                Table("Archive_val", new
                {
                    ID = "means", Source = "Simulator.gen.wave.value", SrcMode = 1, BPER = 0.1, ArchS = "FSArch.slow;", START = 1,
                })));
        Sandbox.Until(() => Means(spare, Now).Count >= 2);
        var since = Means(spare, Now)[^1].Time;
        foreach (var (runner, id) in new[] { (spare, "spare"), (main, "main"), (spare, "spare"), (main, "main") })
        {
            main.Do("set", "/DAQ/Simulator/gen:/cntr/cfg/REDNT_RUN", content: id);
            var standby = runner == main ? spare : main;
            Sandbox.Until(() => Runs(runner, "Simulator/gen") && standby.Get("/DAQ/Simulator/gen:/cntr/st/status").Contains(id));
        }

        var until = Now;
        Sandbox.Until(() => new[] { main, spare }.All(each => Means(each, Now)[^1].Time > until + UnixTime.Second));
        Assert.Equal(Recent(main.History(until)), Recent(spare.History(until)));
        Assert.Equal(Recent(Means(main, until)), Recent(Means(spare, until)));

        // A killed station leaves its last second unfinished, and has to take the other's.
        main.Kill();
        until = Now;
        Sandbox.Until(() => Runs(spare) && Means(spare, Now).Count(each => each.Time > until) >= 2);
        main.Start();
        Sandbox.Until(
            () => Recent(Means(main, until)).SequenceEqual(Recent(Means(spare, until))),
            () => $"{string.Join(' ', Recent(Means(main, until)))} / {string.Join(' ', Recent(Means(spare, until)))}");

        IEnumerable<(long, string)> Recent(List<(long Time, string)> samples) => samples.Where(each => each.Time >= since);

        // The archiver is named, since the archive's finer buffer in memory may be chosen otherwise.
        static List<(long Time, string Value)> Means(StationProcess station, long to) =>
            station.History(to, "means", "FSArch.slow");
    }

    [Fact]
    public void The_standby_has_what_was_acknowledged_and_so_has_a_station_that_was_down()
    {
        const string Hand = "/DAQ/Simulator/gen/hand:/val/value";
        const string Password = "/Security/usr_user:/prm/PASS";
        StartBoth(Node("DAQ/Simulator", Table("SimulatorPrm_gen", new { SHIFR = "hand", EN = 1, SHAPE = 4 })));
        Sandbox.Until(() => spare.Get("/DAQ/Simulator/gen:/cntr/st/status").Contains("station main") && spare.Get(Hand) == "0");
        main.Do("set", $"{Counter}:/val/start", content: "1");
        Sandbox.Until(() => main.Get($"{Counter}:/val/moves") != "0");
        main.Do("set", Password, content: "from-main");
        main.Do("set", Hand, content: "12.5");
        main.Do("set", $"{Counter}:/val/step", content: "7");
        main.Kill();

        Sandbox.Until(() => Runs(spare) && spare.Get(Hand) == "12.5" && spare.Get($"{Counter}:/val/step") == "7");
        Assert.True(LogsIn(spare, "from-main"));
        var moves = spare.Get($"{Counter}:/val/moves");
        var reached = Total(spare);
        Sandbox.Until(() => Total(spare) > reached + 20);
        Assert.Equal(("0", moves), (spare.Get($"{Counter}:/val/start"), spare.Get($"{Counter}:/val/moves")));

        spare.Do("set", Password, content: "from-spare");
        spare.Do("set", Hand, content: "13");
        spare.Do("set", $"{Counter}:/val/step", content: "8");
        main.Start();
        Sandbox.Until(() => Runs(main) && !Runs(spare) && LogsIn(main, "from-spare"));

        // It has them on its own disk too.
        spare.Kill();
        Assert.Equal(0, main.Stop());
        main.Start();
        Sandbox.Until(() => Runs(main) && main.Get(Hand) == "13" && main.Get($"{Counter}:/val/step") == "8");
        Assert.True(LogsIn(main, "from-spare"));

        static bool LogsIn(StationProcess station, string password)
        {
            using var client = new SelfSystemPeer(station.Port);
            return client.Say($"SES_OPEN user {password}")!.StartsWith("REZ 0", StringComparison.Ordinal);
        }
    }

    [Fact]
    public void In_a_partition_both_run_and_afterwards_they_converge()
    {
        StartBoth();
        main.Do("set", "/DAQ/svc_Catalogue:/serv/tags", content: """<el id="LogicLev.calc.count.step"><p id="High">5</p></el>""");
        main.Do("set", $"{Counter}:/val/step", content: "9");
        Sandbox.Until(() => Alarm(main) is not null && Alarm(spare) is not null);

        toMain.IsCut = toSpare.IsCut = true;
        Sandbox.Until(() => Runs(main) && Runs(spare) && main.Get(":/redund/sts").Contains("No answer"));
        spare.Do("ack", "/DAQ/svc_Alarms:/serv/alarms", "comment=\"Seen\"", """<el id="LogicLev.calc.count.step"/>""");
        spare.Do("set", "/DAQ/Simulator/gen:/serv/mess", "lev=\"2\"", "Written apart");
        main.Do("set", "/DAQ/Simulator/gen:/cntr/cfg/NAME", content: "Renamed");

        toMain.IsCut = toSpare.IsCut = false;
        Sandbox.Until(() => Runs(main) && !Runs(spare));
        Sandbox.Until("Seen", () => (string?)Alarm(main)?.Attribute("ackComment"));
        Sandbox.Until("Renamed", () => spare.Get("/DAQ/Simulator/gen:/cntr/cfg/NAME"));
        Sandbox.Until(1, () =>
            main.Do("get", "/Archive/FSArch/mess_log:/serv/mess").Elements().Count(each => each.Value == "Written apart"));

        // An alarm that is acknowledged after it has ended is open nowhere, and has to close on both.
        main.Do("set", $"{Counter}:/val/step", content: "1");
        Sandbox.Until(() => Alarm(spare) is null);
        main.Do("set", $"{Counter}:/val/step", content: "9");
        Sandbox.Until(() => Alarm(spare) is not null);
        main.Do("set", $"{Counter}:/val/step", content: "1");
        Sandbox.Until(() => Alarm(main)?.Attribute("finished") is not null && Alarm(spare)?.Attribute("finished") is not null);
        main.Do("ack", "/DAQ/svc_Alarms:/serv/alarms", content: """<el id="LogicLev.calc.count.step"/>""");
        Sandbox.Until(() => Alarm(spare) is null);
    }

    [Fact]
    public void An_imported_scale_reaches_the_standby_which_never_rounds_for_lack_of_one()
    {
        StartBoth();
        var list = Path.Combine(main.Folder, "tags.csv");
        File.WriteAllText(list, "Tag,RawOffset\nLogicLev.calc.count.moves,0.25\n");
        var imported = main.RunWithInput(
            $"{TestStation.RootPassword}\n", "import", "tags", list, "--host", $"127.0.0.1:{main.Port}", "--user", "root");
        Assert.True(imported.ExitCode == 0, imported.Errors);
        Sandbox.Until("0.25", () => spare.Get($"{Counter}:/val/moves"));

        const string blank = """<el id="LogicLev.calc.count.moves"/>""";
        spare.Do("set", "/DAQ/svc_Catalogue:/serv/tags", "replace=\"1\" rdRepeat=\"1\"", blank);
        Sandbox.Until(() => spare.Get($"{Counter}:/val/err").Contains("The projects differ"));
        Assert.Equal(Value.NoValueText, spare.Get($"{Counter}:/val/moves"));
        Assert.Equal("0.25", main.Get($"{Counter}:/val/moves"));
    }

    [Fact]
    public void Each_rule_puts_a_controller_where_it_says()
    {
        StartBoth();
        Prefer("gen", "&lt;low>");
        Sandbox.Until(() => Runs(spare, "Simulator/gen") && !Runs(main, "Simulator/gen") && Runs(main, "LogicLev/calc"));
        Prefer("gen", "main");
        Prefer("calc", "spare");
        Sandbox.Until(() => Runs(main, "Simulator/gen") && Runs(spare, "LogicLev/calc") && !Runs(main, "LogicLev/calc"));
        Prefer("gen", "&lt;optimal>");
        Prefer("calc", "&lt;optimal>");
        Sandbox.Until(() => Runs(main, "LogicLev/calc") && Runs(spare, "Simulator/gen") && !Runs(main, "Simulator/gen"));

        void Prefer(string id, string rule) =>
            main.Do("set", $"/DAQ/{(id == "gen" ? "Simulator" : "LogicLev")}/{id}:/cntr/cfg/REDNT_RUN", content: rule);
    }

    private static long Now => TimeProvider.System.Now();

    private static bool Runs(StationProcess station, string controller) =>
        station.Get($"/DAQ/{controller}:/cntr/st/status").StartsWith("0:Running", StringComparison.Ordinal);

    private static bool Runs(StationProcess station) => Runs(station, "Simulator/gen") && Runs(station, "LogicLev/calc");

    private static double Total(StationProcess station) => ((Value)station.Get($"{Counter}:/val/total")).AsReal();

    private static XElement? Alarm(StationProcess station) =>
        station.Do("get", "/DAQ/svc_Alarms:/serv/alarms", "source=\"LogicLev.*\"").Element("el");

    private static void Configure(StationProcess station, int level, string peer, Relay link, string more) => File.WriteAllText(
        station.ConfigPath,
        Document(
            Setting("RdStLevel", level) + Setting("RdStList", peer) + Setting("RdPrimCmdTr", 1) + Setting("RdRestConnTm", 1)
            + Listener("self", station.Port, "SelfSystem") + Host(peer, link.Port) + Recorded("Simulator.gen.noise.value")
            + Node(
                "DAQ/Simulator",
                Table("DAQ", new { ID = "gen", SCHEDULE = 0.1, START = 1, REDNT = 1 }),
                Table("SimulatorPrm_gen", new { SHIFR = "noise", EN = 1, SHAPE = 1, PERIOD = 7.77 }))
            + Node(
                "DAQ",
                Table("tmplib", new { ID = "own" }),
                Table("tmplib_own", new { ID = "count", PROGRAM = Program }),
                Table(
                    "tmplib_own_io",
                    new { TMPL_ID = "count", ID = "total", TYPE = 2, FLAGS = 17, VALUE = 0, POS = 0 },
                    new { TMPL_ID = "count", ID = "step", TYPE = 2, FLAGS = 32, VALUE = 1, POS = 1 },
                    new { TMPL_ID = "count", ID = "start", TYPE = 3, FLAGS = 32 + 1024, VALUE = 0, POS = 2 },
                    new { TMPL_ID = "count", ID = "moves", TYPE = 1, FLAGS = 17, VALUE = 0, POS = 3 }))
            + Node(
                "DAQ/LogicLev",
                Table("DAQ", new { ID = "calc", SCHEDULE = 0.1, START = 1, REDNT = 1 }),
                Table("LogLevPrm_calc", new { SHIFR = "count", EN = 1, PRM = "own.count" }))
            + more));

    private string Difference(long until) =>
        string.Join(' ', main.History(until).Except(spare.History(until))) + " / "
        + string.Join(' ', spare.History(until).Except(main.History(until)));

    private void StartBoth(string more = "")
    {
        Configure(main, 20, "spare", toSpare, more);
        Configure(spare, 10, "main", toMain, more);
        main.Start();
        spare.Start();
        Sandbox.Until(
            () => Runs(main) && spare.Get("/DAQ/LogicLev/calc:/cntr/st/status").Contains("station main") && Total(spare) > 0);
    }
}

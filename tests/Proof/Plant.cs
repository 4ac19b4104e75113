namespace Ferrule.Tests.Proof;

/// <summary>
/// The project that is put through faults. The archives <c>s0</c> and on record ramps, whose value tells their time, in the
/// archiver <c>live</c>. The archive <c>lab</c> takes what is written to it, in an archiver of its own, since a write would
/// also commit the live samples. The parameter <c>loop</c> has a set point, and shows the time that its state was restored to.
/// </summary>
internal static class Plant
{
    public const int Signals = 20;
    public const double Period = 0.1;
    public const string Generator = "/DAQ/Simulator/ramps";
    public const string Loop = "/DAQ/LogicLev/logic/loop";
    public const string Live = "/Archive/FSArch/val_live";
    public const string Log = "/Archive/FSArch/mess_log";
    public const string Alarms = "/DAQ/svc_Alarms";
    public const string Queries = "/Archive:/serv/query";
    private const double RampSeconds = 1000;

    public static string Config { get; } =
        Node(
            "DAQ/Simulator",
            Table("DAQ", new { ID = "ramps", START = 1, SCHEDULE = Period }),
            Table("SimulatorPrm_ramps", Each(Ramp)))
        + Node(
            "DAQ",
            Table("tmplib", new { ID = "own" }),
            Table("tmplib_own", new { ID = "loop", PROGRAM = "if(f_start) restored = time; time = SYS.mtime()/1000;" }),
            Table(
                "tmplib_own_io",
                new { TMPL_ID = "loop", ID = "sp", TYPE = 1, FLAGS = 32, VALUE = 0, POS = 0 },
                new { TMPL_ID = "loop", ID = "time", TYPE = 1, VALUE = 0, POS = 1 },
                new { TMPL_ID = "loop", ID = "restored", TYPE = 1, VALUE = 0, POS = 2, FLAGS = 16 }))
        + Node(
            "DAQ/LogicLev",
            Table("DAQ", new { ID = "logic", START = 1, SCHEDULE = Period }),
            Table("LogLevPrm_logic", new { SHIFR = "loop", EN = 1, PRM = "own.loop" }))
        + Node(
            "Archive",
            Table("Archive_val_proc", Archiver("live", Period), Archiver("edits", 1)),
            Table(
                "Archive_mess_proc",
                new { ID = "log", MODUL = "FSArch", ADDR = "history", START = 1, A_PRMS = Limits("MSize='16'") }),
            Table("Archive_val", Each(Recorded)),
            Table("Archive_val", new { ID = "lab", VTYPE = 4, BPER = 1, ArchS = "FSArch.edits;", START = 1 }));

    /// <summary>The modules of the program that is under test.</summary>
    public static StationOptions WithProgramsModules(StationOptions options) =>
        options with { ModuleFolders = [Path.Combine(Path.GetDirectoryName(StationProcess.Program)!, "modules")] };

    public static double Now => (double)TimeProvider.System.Now() / UnixTime.Second;

    public static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    public static List<Sample> Read(TestStation test, string archive, TimeRange range) =>
        [.. test.Station.History.Open(TestStation.Root, archive).ReadRaw(new(range))];

    /// <summary>A station's first poll is off the grid, so a value may be up to a period ahead of its time.</summary>
    public static bool IsTrue((double Time, double Value) sample) =>
        Math.IEEERemainder(sample.Value - sample.Time, RampSeconds) is > -0.001 and < Period + 0.001;

    private static object[] Each(Func<int, object> row) => [.. Enumerable.Range(0, Signals).Select(row)];

    private static object Ramp(int number) =>
        new { SHIFR = $"s{number}", EN = 1, SHAPE = 1, PERIOD = RampSeconds, HIGH = RampSeconds };

    private static string Limits(string more) => $"<prms NFiles='0' {more}/>";

    private static object Archiver(string id, double period) =>
        new { ID = id, MODUL = "FSArch", ADDR = "history", V_PER = period, START = 1, A_PRMS = Limits("TmSize='0.1'") };

    private static object Recorded(int number) => new
    {
        ID = $"s{number}",
        Source = $"Simulator.ramps.s{number}.value",
        SrcMode = 1,
        BPER = Period,
        ArchS = "FSArch.live;",
        START = 1,
    };
}

namespace Ferrule.Kernel.Tests.History;

/// <summary>A tag whose controller polls once a day, so that the test alone decides what it reads and when.</summary>
public sealed class RecordingTests : IDisposable
{
    private const string Address = "Simulator.gen.tank.value";
    private const string Node = "/sub_Archive/va_tank";
    private const string Range = $"FROM {Address} WHERE Timestamp BETWEEN 'DAY+12H' AND 'DAY+13H'";

    private Plant plant = null!;

    public void Dispose() => plant.Dispose();

    [Theory]
    [InlineData("Default", "4")]
    [InlineData("Mean", "4")]
    [InlineData("Last", "3")]
    [InlineData("Minimum", "1")]
    [InlineData("Maximum", "8")]
    public void Each_archiver_combines_a_period_in_its_own_way(string keeping, string expected)
    {
        Start("FSArch.1s;FSArch.1m", $"FSArch.1m={keeping}");
        Feed(4, 8, 1, 3);
        plant.Test.Station.Archives.Values.Find("tank")!.Disable();

        Assert.Equal([expected], plant.Rows($"SELECT Value {Range} WITH Archiver = FSArch.1m"));
        Assert.Equal(["4", "8", "1", "3"], plant.Rows($"SELECT Value {Range} AND Value IS NOT NULL"));
    }

    [Fact]
    public void Past_samples_are_combined_like_live_ones()
    {
        Start("FSArch.1m", "FSArch.1m=Maximum");
        plant.Fill("tank", "DAY", 20, null, 8, 1, 3, null, 2);

        Assert.Equal(
            ["8", "3"],
            plant.Rows("SELECT Value FROM tank WHERE Timestamp BETWEEN 'DAY' AND 'DAY+1H' WITH Archiver = FSArch.1m"));
    }

    [Fact]
    public void On_change_keeps_what_leaves_the_deadband_and_every_change_of_quality()
    {
        Start("FSArch.all", "FSArch.all=Changes:0.5");
        Feed(10, 10.3, 10.5, 10.6, 10.2, null, null, 10.2, 10.2);

        Assert.Equal(
            ["12:00:00 Good 10", "12:00:03 Good 10.6", "12:00:05 Bad NULL", "12:00:07 Good 10.2"],
            plant.Rows($"SELECT * {Range}"));
        Assert.Equal(["Good 10", "Good 10.2", "BadNoData NULL"], At("2S", "8S", "1M"));
    }

    [Fact]
    public void A_source_that_falls_silent_leaves_a_gap()
    {
        Start("FSArch.all", "FSArch.all=Changes");
        Feed(5, 5);
        plant.Clock.Advance(TimeSpan.FromSeconds(20));
        Feed(5);

        Assert.Equal(["Good 5", "BadStale NULL", "Good 5"], At("1S", "10S", "22S"));
    }

    [Theory]
    [InlineData(Node, "FSArch.1s=Changes", false)]
    [InlineData(Node, "", true)]
    [InlineData("/sub_Archive/mod_FSArch/val_1s", "FSArch.1s=Changes", false)]
    [InlineData("/sub_Archive/mod_FSArch/val_1s", "", true)]
    public void A_stop_is_a_gap_although_values_are_held(string stopped, string rules, bool fillsLast)
    {
        Start("FSArch.1s", rules, fillsLast);
        Feed(5, 5, 5);
        var node = (ActiveNode)plant.Test.Station.FindNode(stopped)!;
        node.Disable();
        Feed(6, 6, 6, 7);
        node.Enable();
        plant.Clock.Advance(TimeSpan.FromSeconds(1));

        Assert.Equal(["Good 5", "BadOutOfService NULL", "Good 7"], At("2S", "5S", "7S500MS"));
    }

    [Fact]
    public void A_restart_within_one_period_is_no_gap()
    {
        Start("FSArch.1m", "FSArch.1m=Changes");
        Feed(5, 5);
        plant.Test.Set($"{Node}:/prm/cfg/ArchRules", "FSArch.1m=Changes:0.1");
        Feed([.. Enumerable.Repeat<double?>(5, 130)]);

        Assert.Equal(["Good 5", "Good 5"], At("1M", "2M"));
    }

    [Fact]
    public void After_a_crash_a_held_value_ends_where_the_station_did()
    {
        Start("FSArch.1s", "FSArch.1s=Changes");
        Sandbox.Until(() =>
        {
            Feed(5);
            return LastPulse() >= 10;
        });

        // A note is on disk with all that came before it, so a copy of the folder is what a power cut would leave.
        plant.Rows($"ANNOTATE {Address} AT 'NOW', 'The lights flicker'");
        var files = Directory.GetFiles(plant.Test.Folder, "*.journal", SearchOption.AllDirectories)
            .ToDictionary(path => path, File.ReadAllBytes);
        plant.Test.Restart(() =>
        {
            Directory.Delete(Path.Combine(plant.Test.Folder, "ARCHIVES"), recursive: true);
            foreach (var (path, content) in files)
            {
                Directory.CreateDirectory(Path.GetDirectoryName(path)!);
                File.WriteAllBytes(path, content);
            }

            plant.Clock.Advance(TimeSpan.FromHours(3));
        });

        Assert.Equal(
            ["Good 5", "BadOutOfService NULL", "BadOutOfService NULL"], At($"{LastPulse()}S", $"{LastPulse() + 1}S", "3H"));

        long LastPulse()
        {
            var pulses = plant.Test.Station.Archives.FindValueArchiver("FSArch.1s")!.Open("#pulse", DataType.Boolean);

            // The second run's first pulse may come at any moment.
            var last = GridReader.LastUpTo(pulses, plant.History.ParseTime("DAY+14H"));
            return ((last?.Time ?? 0) - plant.History.ParseTime("DAY+12H")) / UnixTime.Second;
        }
    }

    [Fact]
    public void The_table_of_archivers_sets_the_rules_and_a_wrong_rule_is_refused()
    {
        Start("FSArch.1s", "");
        plant.Test.Do("set", $"{Node}:/arch/arch", $"{(int)Keeping.Changes}", new { key_arch = "FSArch.1s", col = "keep" });
        plant.Test.Do("set", $"{Node}:/arch/arch", "0.25", new { key_arch = "FSArch.1s", col = "band" });

        Assert.Contains(
            "deadband", plant.Test.Refused("set", $"{Node}:/arch/arch", "-1", new { key_arch = "FSArch.1s", col = "band" }));
        Assert.Contains("deadband", plant.Test.Refused("set", $"{Node}:/prm/cfg/ArchRules", "FSArch.1s=Sometimes"));
        Assert.Equal("FSArch.1s=Changes:0.25", plant.Test.Get($"{Node}:/prm/cfg/ArchRules"));
    }

    [Fact]
    public void A_query_takes_an_alias_and_gives_the_unit()
    {
        Start("FSArch.1s", "");
        plant.Test.Station.Catalogue.Define([new(Address) { Unit = "m", Aliases = ["LT101"] }], TestStation.Root);
        Feed(2.5);

        Assert.Equal(["2.5 m"], plant.Rows("SELECT Value, Unit FROM LT101 WHERE Timestamp = 'DAY+12H'"));
    }

    private void Start(string archivers, string rules, bool fillsLast = false)
    {
        var signal = Project.Node(
            "DAQ/Simulator",
            Project.Table("DAQ", new { ID = "gen", ENABLE = 1, START = 1, SCHEDULE = "0 0 * * *" }),
            Project.Table("SimulatorPrm_gen", new { SHIFR = "tank", EN = 1 }));
        var archive = new
        {
            ID = "tank",
            START = 1,
            SrcMode = 1,
            Source = Address,
            ArchS = archivers,
            ArchRules = rules,
            FillLast = fillsLast ? 1 : 0,
        };
        plant = new("2026-11-02 11:58", signal, [archive]);

        // The poll that comes with the start is over before noon.
        plant.Clock.Advance(TimeSpan.FromSeconds(1));
        Sandbox.Until(() => plant.Test.Tag(Address).Read().HasValue);
        plant.Clock.Advance(TimeSpan.FromSeconds(119));
    }

    /// <summary>Gives the tag a value each second. Null is a bad one.</summary>
    private void Feed(params double?[] values)
    {
        var tag = plant.Test.Tag(Address);
        foreach (var value in values)
        {
            using (var batch = tag.Parameter.Controller.Publish())
            {
                batch.Set(tag, value ?? 0, value is null ? Quality.Bad : Quality.Good);
            }

            plant.Clock.Advance(TimeSpan.FromSeconds(1));
        }
    }

    private List<string> At(params string[] offsets)
    {
        var times = string.Join(", ", offsets.Select(offset => $"'DAY+12H+{offset}'"));
        return plant.Rows($"SELECT Quality, Value FROM {Address} WHERE Timestamp IN ({times})");
    }
}

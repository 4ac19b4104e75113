namespace Ferrule.Kernel.Tests.History;

public sealed class ReadTests : IDisposable
{
    private const string Minute = "WHERE Timestamp BETWEEN 'DAY' AND 'DAY+1M'";

    private readonly Plant plant = new(
        "2026-11-02 12:00",
        Plant.Archive("level"),
        Plant.Archive("power", 60, archivers: "FSArch.1m"),
        Plant.Archive("both", archivers: "FSArch.1m;FSArch.1s"),
        Plant.Archive("pump", 10, DataType.Boolean),
        Plant.Archive("batch", 10, DataType.String));

    public void Dispose() => plant.Dispose();

    [Theory]
    [InlineData("2026-10-25", "2026-10-26", 25, 2)]
    [InlineData("2026-03-29", "2026-03-30", 23, 0)]
    public void A_day_on_which_the_clocks_change_has_all_its_hours_once(string day, string next, int hours, int twoOClocks)
    {
        plant.Fill("power", day, 60, Enumerable.Repeat<double?>(2, 60 * 50));
        var range = $"FROM power WHERE Timestamp BETWEEN '{day}' AND '{next}'";

        var hourly = plant.Rows($"SELECT * {range} AGGREGATE Total, '1h'");

        Assert.Equal(hours, hourly.Count);
        Assert.All(hourly, row => Assert.EndsWith(":00:00 Good 7200", row));
        Assert.Equal(twoOClocks, hourly.Count(row => row.StartsWith("02:", StringComparison.Ordinal)));
        Assert.StartsWith("23:", hourly[^1]);
        Assert.Equal([$"00:00:00 Good {hours * 7200}"], plant.Rows($"SELECT * {range} AGGREGATE Total, '1d'"));
        Assert.Equal(24, plant.Rows($"SELECT * {range} AGGREGATE Total, '1h' WITH Zone = UTC").Count);
    }

    [Fact]
    public void A_value_at_a_time_slopes_or_steps_as_the_tag_does_and_never_crosses_a_gap_as_good()
    {
        const string query =
            "SELECT Quality, Value FROM level WHERE Timestamp IN ('DAY+500MS', 'DAY+2S500MS', 'DAY+6S', 'DAY-1S')";
        plant.Fill("level", "DAY", 1, 10, 20, null, 40);
        plant.Fill("level", "DAY+9S", 1, 100);

        Assert.Equal(["Good 15", "Bad NULL", "BadNoData NULL", "BadNoData NULL"], plant.Rows(query));
        Assert.Equal(
            ["Good 15", "UncertainSubNormal 35", "UncertainSubNormal 70", "BadNoData NULL"], plant.Rows($"{query} WITH Bridge"));
        plant.Test.Set("/sub_Archive/va_level:/prm/cfg/Interp", 1);
        Assert.Equal("Good 10", plant.Rows(query)[0]);
    }

    [Theory]
    [InlineData("Average")]
    [InlineData("TimeAverage")]
    [InlineData("TimeAverage2")]
    [InlineData("Maximum")]
    [InlineData("Max")]
    [InlineData("StandardDeviationSample")]
    public void Missing_samples_make_an_aggregate_uncertain(string aggregate)
    {
        plant.Fill("level", "DAY", 1, Enumerable.Repeat<double?>(5, 30));
        plant.Fill("level", "DAY+2M", 1, Enumerable.Repeat<double?>(5, 61));
        Assert.Equal(
            ["UncertainSubNormal", "BadNoData", "Good"],
            plant.Rows(
                "SELECT Quality FROM level WHERE Timestamp BETWEEN 'DAY' AND 'DAY+3M' "
                + $"AGGREGATE {aggregate}, '1m' WITH Rule = Standard"));
    }

    [Fact]
    public void A_trend_keeps_spikes_and_gaps()
    {
        plant.Fill(
            "level", "DAY", 1,
            Enumerable.Range(0, 20_000).Select(second => (double?)(second == 7777 ? 99 : second == 9001 ? -99 : 1)));
        plant.Fill("level", "DAY+6H", 1, 1, 1);

        var rows = plant.Rows("SELECT * FROM level WHERE Timestamp BETWEEN 'DAY' AND 'DAY+6H1S' TREND 1");

        Assert.Equal(
            ["00:00:00 Good 1", "02:09:37 Good 99", "02:30:01 Good -99", "05:33:20 BadNoData NULL", "06:00:01 Good 1"], rows);
    }

    [Fact]
    public void Booleans_and_text_have_history_too()
    {
        plant.Rows("INSERT INTO pump VALUES ('DAY', TRUE), ('DAY+10S', FALSE), ('DAY+20S', TRUE)");
        plant.Rows("INSERT INTO batch VALUES ('DAY', 'A-1'), ('DAY+10S', 'it''s B'), ('DAY+20S', 'it''s B')");

        Assert.Equal(["20000"], plant.Rows($"SELECT Value FROM pump {Minute} AGGREGATE DurationInStateNonZero, '1m'"));
        Assert.Equal(["2"], plant.Rows($"SELECT Value FROM batch {Minute} AGGREGATE NumberOfTransitions, '1m'"));
        Assert.Equal(["it's B"], plant.Rows("SELECT Value FROM batch WHERE Timestamp = 'DAY+15S'"));
        Assert.Equal(["00:00:00"], plant.Rows($"SELECT Timestamp FROM batch {Minute} AND Value = 'A-1'"));
        Assert.Contains(
            "holds text",
            Assert.Throws<TextException>(() => plant.Rows($"SELECT * FROM batch {Minute} AGGREGATE Average")).Message);
    }

    [Fact]
    public void The_finest_archiver_that_reaches_back_far_enough_answers()
    {
        var archive = plant.Test.Station.Archives.Values.Find("both")!;
        archive.Write([new(plant.History.ParseTime("DAY-1D"), 60.0), new(plant.History.ParseTime("DAY"), 60.0)], "FSArch.1m");
        archive.Write([new(plant.History.ParseTime("DAY"), 1.0)], "FSArch.1s");

        Assert.Equal(["1"], plant.Rows($"SELECT Value FROM both {Minute}"));
        Assert.Equal(["60"], plant.Rows($"SELECT Value FROM both {Minute} WITH Archiver = FSArch.1m"));
        Assert.Equal(["60", "60"], plant.Rows("SELECT Value FROM both WHERE Timestamp BETWEEN 'DAY-1D' AND 'NOW'"));
    }

    [Fact]
    public void A_fine_archiver_that_begins_within_the_range_does_not_answer_for_all_of_it()
    {
        var archive = plant.Test.Station.Archives.Values.Find("both")!;
        archive.Write([new(plant.History.ParseTime("DAY-1D"), 60.0), new(plant.History.ParseTime("DAY"), 60.0)], "FSArch.1m");
        archive.Write([new(plant.History.ParseTime("DAY+50S"), 1.0)], "FSArch.1s");

        Assert.Equal(["60"], plant.Rows($"SELECT Value FROM both {Minute}"));
    }

    [Fact]
    public void A_stopped_archive_can_be_read_and_a_stopped_archiver_is_an_error()
    {
        plant.Fill("level", "DAY", 1, 7);
        plant.Test.Station.Archives.Values.Find("level")!.Disable();
        Assert.Equal(["7"], plant.Rows($"SELECT Value FROM level {Minute}"));

        plant.Test.Station.Archives.FindValueArchiver("FSArch.1m")!.Disable();
        Assert.Contains(
            "not running", Assert.ThrowsAny<FerruleException>(() => plant.Rows($"SELECT * FROM power {Minute}")).Message);
    }

    [Fact]
    public void Endless_ranges_are_read_lazily()
    {
        var level = plant.History.Open(TestStation.Root, "level");
        plant.Fill("level", "DAY", 1, 7);
        Assert.Equal(
            3, level.ReadProcessed(new(0, plant.History.ParseTime("8999-01-01"), "Count", Period.Parse("1ms"))).Take(3).Count());
        Assert.Equal(2, level.ReadTrend(TimeRange.All, 10).Count());
        Assert.Throws<FerruleException>(() => level.ReadProcessed(new(0, UnixTime.Max, "Count", Period.Parse("1d"))));
        Assert.Throws<FerruleException>(() => level.ReadProcessed(new(0, 5, "Count", default(Period))));
    }

    [Fact]
    public void A_user_s_aggregate_is_a_procedure_that_survives_a_restart()
    {
        plant.Fill("level", "DAY", 1, 5, 1, 9, 3, null, 4);
        Define("Squares", "result = 0; for (i = 0; i < values.length; i++) result += values[i] * values[i];");
        plant.Test.Station.Save();
        plant.Test.Restart();

        Assert.Equal(
            ["Good 107", "UncertainSubNormal 25", "BadNoData NULL"],
            plant.Rows("SELECT Quality, Value FROM level WHERE Timestamp BETWEEN 'DAY' AND 'DAY+9S' AGGREGATE squares, '3s'"));
        Assert.Contains("Squares", plant.Test.Ids("/sub_Archive:/v_arch/aggs"));
        Assert.Contains(
            "'DAQ'", plant.Test.Refused("set", "/sub_Archive/agg_Squares:/prm/cfg/PROGRAM", "result = 1;", user: "chemist"));
    }

    [Fact]
    public void Procedures_can_query_but_not_without_end()
    {
        plant.Fill("level", "DAY", 1, 5);
        plant.Fill("power", "DAY", 60, 8);
        Define("Ratio", $"result = SYS.Archive.query(\"SELECT * FROM power {Minute}\")[0].Value / values[0];");
        Define("Endless", $"result = SYS.Archive.query(\"SELECT * FROM level {Minute} AGGREGATE Endless, '1m'\")[0].Value;");

        Assert.Equal(["1.6"], plant.Rows($"SELECT Value FROM level {Minute} AGGREGATE Ratio, '1m'"));
        Assert.Contains(
            "4 deep",
            Assert.Throws<FerruleException>(() => plant.Rows($"SELECT * FROM level {Minute} AGGREGATE Endless")).Message);
    }

    private void Define(string id, string program)
    {
        plant.Test.Do("add", "/sub_Archive:/v_arch/aggs", id, new { id });
        plant.Test.Set($"/sub_Archive/agg_{id}:/prm/cfg/PROGRAM", program);
    }
}

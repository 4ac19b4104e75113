namespace Ferrule.Kernel.Tests.History;

/// <summary>
/// Reads of two days in which K8_11U14 climbs from 60 by one every five minutes, starts again each 100 minutes, and fails once.
/// </summary>
public sealed class QueryTests(QueryTests.Recorded recorded) : IClassFixture<QueryTests.Recorded>
{
    private const string Hour = "FROM K8_11U14 WHERE Timestamp BETWEEN 'HOUR' AND 'HOUR+1H'";

    private readonly Plant plant = recorded.Plant;

    // The examples of AsixConnect's manual, with its typographic quotes.
    [Theory]
    [InlineData("select Timestamp, Value from K8_11U14\nwhere Timestamp between ’2002-06-16 8:00:00’\n and ’2002-06-16 8:10:00’",
        11, "08:00:00 64", "08:10:00 66")]
    [InlineData("select * from K8_11U14 where Timestamp between ’2002-06-16 8:00:00’ and ’2002-06-16 8:10:00’",
        11, "08:00:00 Good 64", "08:10:00 Good 66")]
    [InlineData("select * from K8_11U14 where Timestamp between '20020616080000' and '20020616081000'",
        11, "08:00:00 Good 64", "08:10:00 Good 66")]
    [InlineData("select Timestamp, Value from [K8_11U14] where Timestamp between ’hour-2h’ and ’hour-1h’",
        61, "08:00:00 64", "09:00:00 76")]
    [InlineData("select * from K8_11U14 where Timestamp between ’hour-1h’ and ’hour’ aggregate Average, ’5m’",
        12, "09:00:00 Good 76", "09:55:00 Good 67")]
    [InlineData("select * from K8_11U14 where Timestamp between ’day-1d’ and ’day’ aggregate Min, ’1h’",
        24, "00:00:00 Good 60", "23:00:00 Good 60")]
    [InlineData("select * from K8_11U14 where Timestamp between ’day-1d’ and ’day’ and value < 66 aggregate Average, ’5m’",
        90, "00:00:00 Good 60", "23:45:00 Good 65")]
    [InlineData("select * from K8_11U14 where Timestamp between ’hour’ and ’hour+1h’ "
        + "and quality = qualityGood aggregate Average, ’5m’",
        3, "10:00:00 Good 68", "10:15:00 Good 71")]
    [InlineData("select * from K8_11U14 where Timestamp between ’hour-1h’ and ’hour+1h’ "
        + "and value is not null aggregate Average, ’5m’",
        17, "09:00:00 Good 76", "10:20:00 UncertainSubNormal 72")]
    [InlineData("select Timestamp, Value from K8_11U14 where Timestamp between ’2002-06-16 8:00:00’ and ’2002-06-16 9:00:00’ "
        + "and (value < 63 or value > 73)", 11, "08:50:00 74", "09:00:00 76")]
    public void The_examples_of_the_language_are_answered(string query, int count, string first, string last)
    {
        var rows = plant.Rows(query);
        Assert.Equal((count, first, last), (rows.Count, rows[0], rows[^1]));
    }

    [Theory]
    [InlineData("Value = 68", 5)]
    [InlineData("Value <> 68", 16)]
    [InlineData("Value > 0 -- a comment\rAND Value = 68 -- another", 5)]
    [InlineData("Value ! = 68", 16)]
    [InlineData("NOT Value = 68", 16)]
    [InlineData("Value !< 71", 7)]
    [InlineData("Value !> 69", 10)]
    [InlineData("Value >= 7.1e1 AND Value <= 71.0", 5)]
    [InlineData("Value = 68 OR Value = 69 AND Value = 70", 5)]
    [InlineData("Value IS NULL", 1)]
    [InlineData("Status = qualityBad OR Value > -1", 22)]
    [InlineData("Quality <> Good", 1)]
    [InlineData("Quality = qualityBadNoData", 0)]
    public void A_condition_picks_rows(string condition, int count) =>
        Assert.Equal(count, plant.Rows($"SELECT * {Hour} AND {condition}").Count);

    [Theory]
    [InlineData("^SELEC * FROM x", "SELECT")]
    [InlineData("SELECT ^FROM x", "column")]
    [InlineData("select * from K8_1 ^U14 where Timestamp between 'day-1d' and 'day'", "WHERE")]
    [InlineData("SELECT * FROM ^nothing WHERE Timestamp = 'NOW'", "no tag")]
    [InlineData("SELECT ^Valeu FROM K8_11U14 WHERE Timestamp = 'NOW'", "columns")]
    [InlineData("SELECT * FROM K8_11U14\r\nWHERE Timestamp BETWEEN 'DAY-1^X' AND 'DAY'", "Line 2, column 31")]
    [InlineData("SELECT * FROM K8_11U14 WHERE Timestamp BETWEEN 'NOW' AND '^DAY'", "ends before")]
    [InlineData("SELECT * FROM K8_11U14 WHERE Timestamp BETWEEN 'DAY' AND ^'NOW", "closing")]
    [InlineData("SELECT * FROM K8_11U14 WHERE Timestamp BETWEEN ^DAY AND NOW", "in quotes")]
    [InlineData("SELECT * FROM K8_11U14 WHERE Timestamp = ^20020616080000", "in quotes")]
    [InlineData($"SELECT * {Hour} AND Value < 6^,5", "end of the query")]
    [InlineData($"SELECT * {Hour} AND Quality ^> Good", "= or <>")]
    [InlineData($"SELECT * {Hour} AND Quality = ^Fine", "unknown")]
    [InlineData($"SELECT * {Hour} AND (Value < 6^", "ends here")]
    [InlineData($"SELECT * {Hour} AGGREGATE ^Avg, '5m'", "TimeAverage2")]
    [InlineData($"SELECT * {Hour} AGGREGATE Average, '^0m'", "above zero")]
    [InlineData($"SELECT * {Hour} TREND ^0", "from 1")]
    [InlineData($"SELECT * {Hour} WITH Zone = '^Mars/Olympus'", "unknown")]
    [InlineData($"SELECT * {Hour} WITH Archiver = ^FSArch.1h", "FSArch.1h")]
    public void An_error_points_at_the_place(string marked, string reason)
    {
        var error = Assert.Throws<TextException>(() => plant.Rows(marked.Replace("^", "")));
        Assert.Equal(marked.IndexOf('^'), error.Position);
        Assert.Contains(reason, error.Message);
    }

    [Fact]
    public void Deep_nesting_is_refused_and_a_long_flat_condition_is_not()
    {
        Assert.Contains(
            "nested", Assert.Throws<TextException>(() => plant.Rows($"SELECT * {Hour} AND {new string('(', 100_000)}")).Message);
        Assert.Equal(5, plant.Rows($"SELECT * {Hour} AND {string.Join(" OR ", Enumerable.Repeat("Value = 68", 20_000))}").Count);
    }

    [Theory]
    [InlineData($"SELECT * {Hour} WITH Bounds")]
    [InlineData($"SELECT * {Hour} AND Value <> 69 ORDER BY Timestamp DESC LIMIT 12 WITH Bounds")]
    [InlineData($"SELECT * {Hour} AGGREGATE MaximumActualTime, '5m' WITH Rule = Askom")]
    [InlineData($"SELECT * {Hour} AGGREGATE End, '5m' ORDER BY Timestamp DESC")]
    [InlineData($"SELECT * {Hour} TREND 4")]
    [InlineData("SELECT * FROM K8_11U14 WHERE Timestamp IN ('NOW', 'DAY', 'DAY', 'HOUR')")]
    public void Pages_of_any_size_give_the_same_answer(string query)
    {
        var whole = plant.Rows(query);
        Assert.True(whole.Count > 3);
        Assert.Equal(whole, plant.Rows(query, pageSize: 1));
        Assert.Equal(whole, plant.Rows(query, pageSize: 3));
    }

    [Fact]
    public void Bounds_are_the_nearest_samples_outside_or_say_that_there_is_none()
    {
        const string query = "SELECT * FROM K8_11U14 WHERE Timestamp BETWEEN 'HOUR+20M30S' AND 'HOUR+1H'";
        string[] expected = ["10:20:00 Good 72", "10:21:00 Good 72", "11:00:00 BadNoBound NULL"];
        Assert.Equal(expected, plant.Rows($"{query} WITH Bounds"));
        Assert.Equal(expected.Reverse(), plant.Rows($"{query} ORDER BY Timestamp DESC WITH Bounds"));
        Assert.Equal(["10:21:00 Good 72"], plant.Rows(query));
    }

    [Theory]
    [InlineData("Average", "Rule = Opc", "10:05:00 Good 69", "10:10:00 UncertainSubNormal 70")]
    [InlineData("Average", "Rule = Askom", "10:05:00 Good 68", "10:10:00 Good 69")]
    [InlineData("Start", "Rule = Askom", "10:05:00 Good 69", "10:10:00 Good 70")]
    [InlineData("End", "Rule = Askom", "10:05:00 Good 69", "10:10:00 Good 70")]
    [InlineData("End", "Rule = Opc", "10:10:00 Good 70", "10:15:00 Good 71")]
    [InlineData("End", "Rule = Standard", "10:09:00 Good 69", "10:14:00 Good 70")]
    [InlineData("Delta", "Rule = Opc", "10:05:00 Good 1", "10:10:00 Good 1")]
    [InlineData("Range", "Rule = Opc", "10:05:00 Good 0", "10:10:00 UncertainSubNormal 0")]
    [InlineData("Max", "Rule = Opc", "10:05:00 Good 69", "10:10:00 UncertainSubNormal 70")]
    [InlineData("Total", "Rule = Opc", "10:05:00 Good 20700", "10:10:00 UncertainSubNormal 16800")]
    [InlineData("Average0", "Rule = Opc", "10:05:00 Good 69", "10:10:00 UncertainSubNormal 56")]
    [InlineData("Quality_Good", "Rule = Opc", "10:05:00 Good 100", "10:10:00 Good 80")]
    [InlineData("Quality_Uncertain", "Rule = Opc", "10:05:00 Good 0", "10:10:00 Good 0")]
    [InlineData("Quality_Bad", "Rule = Opc", "10:05:00 Good 0", "10:10:00 Good 20")]
    [InlineData("WorstQuality", "Rule = Opc", "10:05:00 Good Good", "10:10:00 Good Bad")]
    [InlineData("Count", "PercentGood = 80", "10:05:00 Good 5", "10:10:00 Good 4")]
    public void The_rule_decides_interval_and_quality(string aggregate, string options, params string[] expected) => Assert.Equal(
        expected,
        plant.Rows(
            "SELECT * FROM K8_11U14 WHERE Timestamp BETWEEN 'HOUR+5M' AND 'HOUR+15M' "
            + $"AGGREGATE {aggregate}, '5m' WITH {options}"));

    [Theory]
    [InlineData(80, "Good")]
    [InlineData(81, "UncertainSubNormal")]
    public void The_Askom_threshold_is_the_least_good_share(int threshold, string quality) => Assert.Equal(
        [$"10:15:00 {quality} 70"],
        plant.Rows("SELECT * FROM K8_11U14 WHERE Timestamp BETWEEN 'HOUR+15M' AND 'HOUR+20M' AGGREGATE Average, '5m' "
            + $"WITH Rule = Askom, Threshold = {threshold}"));

    [Fact]
    public void Without_an_interval_the_period_of_the_tag_is_used() =>
        Assert.Equal(60, plant.Rows($"SELECT * {Hour} AGGREGATE Average").Count);

    [Fact]
    public void The_service_pages_typed_cells_and_a_get_changes_nothing()
    {
        var query = $"SELECT Value AS [the value], Status {Hour} AND Value IS NULL OR Value = 72";
        var first = plant.Test.Do("get", "/sub_Archive:/serv/query", query, new { rows = 1 });
        var second = plant.Test.Do("get", "/sub_Archive:/serv/query", query, new { next = (string?)first.Attribute("next") });

        Assert.Equal("<col>the value</col><col>Status</col><row><null /><str>Bad</str></row>", Content(first));
        Assert.Equal(["72", "72"], second.Descendants("real").Select(cell => cell.Value));
        Assert.Null(second.Attribute("next"));
        Assert.Contains("Only SELECT", plant.Test.Refused("get", "/sub_Archive:/serv/query", $"DELETE {Hour}"));
        Assert.Contains("continuation", plant.Test.Refused("get", "/sub_Archive:/serv/query", query, new { next = "1.2.x" }));

        static string Content(XElement reply) =>
            string.Concat(reply.Nodes().Select(node => node.ToString(SaveOptions.DisableFormatting)));
    }

    public sealed class Recorded : IDisposable
    {
        public Recorded()
        {
            const int minutes = (34 * 60) + 22;
            Plant.Test.Set("/sub_Archive/va_K8_11U14:/prm/cfg/Interp", 1);
            Plant.Fill("K8_11U14", "DAY-1D", 60, Enumerable.Range(0, minutes).Select(minute =>
                minute == (34 * 60) + 12 ? null : (double?)60 + (minute / 5 % 20)));
        }

        internal Plant Plant { get; } = new("2002-06-16 10:22", Plant.Archive("K8_11U14", 60, archivers: "FSArch.1m"));

        public void Dispose() => Plant.Dispose();
    }
}

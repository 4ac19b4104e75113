namespace Ferrule.Kernel.Tests.History;

public sealed class EditTests : IDisposable
{
    private const string Today = "WHERE Timestamp BETWEEN 'DAY' AND 'NOW'";

    private readonly Plant plant = new(
        "2026-11-02 12:00", Plant.Archive("ph", archivers: "FSArch.1s;FSArch.1m"),
        Plant.Archive("count", type: DataType.Integer));

    public void Dispose() => plant.Dispose();

    [Fact]
    public void Each_change_keeps_the_earlier_value_and_who_made_it()
    {
        Assert.Equal(["2 0"], plant.Rows("INSERT INTO ph VALUES ('DAY+1S', 6.4, Uncertain), ('DAY', 7.1)", "chemist"));
        plant.Clock.Advance(TimeSpan.FromSeconds(1));
        Assert.Equal(["1 1"], plant.Rows("INSERT OR REPLACE INTO ph VALUES ('DAY', 7.2), ('DAY+2S', NULL)"));
        Assert.Equal(["0 1"], plant.Rows("REPLACE INTO ph VALUES ('DAY', 7.3)", "chemist"));
        Assert.Equal(["1"], plant.Rows("DELETE FROM ph WHERE Timestamp = 'DAY+1S'", "chemist"));
        plant.Test.Restart();

        string[] changes =
        [
            "00:00:00 Good 7.1 Inserted chemist 12:00:00",
            "00:00:00 Good 7.1 Replaced root 12:00:01",
            "00:00:00 Good 7.2 Replaced chemist 12:00:01",
            "00:00:01 Uncertain 6.4 Inserted chemist 12:00:00",
            "00:00:01 Uncertain 6.4 Deleted chemist 12:00:01",
            "00:00:02 Bad NULL Inserted root 12:00:01",
        ];
        Assert.Equal(["00:00:00 Good 7.3", "00:00:02 Bad NULL"], plant.Rows($"SELECT * FROM ph {Today}"));
        Assert.Equal(changes, plant.Rows($"SELECT * FROM Modified(ph) {Today}", "viewer", pageSize: 2));
        Assert.Equal(changes.Reverse(), plant.Rows($"SELECT * FROM Modified(ph) {Today} ORDER BY Timestamp DESC", pageSize: 1));
        Assert.Contains(plant.Test.Messages, message =>
            message.Text.StartsWith("chemist (test): delete history", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("INSERT INTO count VALUES ('DAY+5S', 2), ('DAY', 3)", "already")]
    [InlineData("REPLACE INTO count VALUES ('DAY', 2), ('DAY+5S', 3)", "no sample")]
    [InlineData("INSERT INTO count VALUES ('DAY+5S', 2), ('DAY+5S500MS', 3)", "same time")]
    [InlineData("INSERT INTO count VALUES ('DAY+5S', 2), ('DAY+6S', 2.5)", "does not fit")]
    [InlineData("INSERT INTO count VALUES ('DAY+5S', 2), ('DAY+6S', 'many')", "does not fit")]
    public void A_statement_with_a_wrong_row_writes_nothing(string statement, string reason)
    {
        plant.Fill("count", "DAY", 1, 1);

        var error = Assert.Throws<TextException>(() => plant.Rows(statement));

        Assert.Contains(reason, error.Reason);
        Assert.Equal(statement.LastIndexOf("DAY", StringComparison.Ordinal), error.Position);
        Assert.Equal(["1"], plant.Rows($"SELECT Value FROM count {Today}"));
        Assert.Empty(plant.Rows($"SELECT * FROM Modified(count) {Today}"));
    }

    [Fact]
    public void A_write_says_what_became_of_each_sample()
    {
        var (count, day) = (plant.History.Open(TestStation.Root, "count"), plant.History.ParseTime("DAY"));
        count.Write(WriteMode.Insert, [new(day, long.MaxValue - 1)]);

        Assert.Equal(
            [ChangeKind.Inserted, ChangeKind.None], count.Write(WriteMode.Insert, [new(day + UnixTime.Second, 2), new(day, 3)]));
        Assert.Equal(long.MaxValue - 1, count.ReadModified(TimeRange.All).First().Sample.Value.AsInteger());
    }

    [Fact]
    public void A_coarser_archiver_follows_a_correction()
    {
        const string minutes = $"SELECT Timestamp, Value FROM ph {Today} WITH Archiver = FSArch.1m";
        plant.Rows("INSERT INTO ph VALUES ('DAY', 1), ('DAY+30S', 3), ('DAY+1M', 5), ('DAY+2M', 7), ('DAY+2M30S', 9)");
        Assert.Equal(["00:00:00 2", "00:01:00 5", "00:02:00 8"], plant.Rows(minutes));

        plant.Rows("REPLACE INTO ph VALUES ('DAY', 2)");
        Assert.Equal("00:00:00 2.5", plant.Rows(minutes)[0]);

        plant.Rows("DELETE FROM ph WHERE Timestamp BETWEEN 'DAY+10S' AND 'DAY+2M10S'");
        Assert.Equal(["00:00:00 2", "00:02:00 9"], plant.Rows(minutes));
    }

    [Fact]
    public void One_moment_keeps_its_first_and_latest_changes_and_refuses_too_many_notes()
    {
        var count = plant.History.Open(TestStation.Root, "count");
        var time = plant.Clock.Now();
        for (var number = 0; number < 105; number++)
        {
            count.Write(WriteMode.InsertOrReplace, [new Sample(time, (long)number)]);
        }

        for (var number = 0; number < 100; number++)
        {
            count.Annotate(time, $"Note {number}");
        }

        Assert.Equal(
            [0, .. Enumerable.Range(5, 99)],
            count.ReadModified(TimeRange.All).Select(change => (int)change.Sample.Value.AsInteger()));
        Assert.Contains("at most 100 notes", Assert.Throws<FerruleException>(() => count.Annotate(time, "One more")).Message);
        Assert.Equal(100, count.ReadAnnotations(TimeRange.All).Count());
    }

    [Fact]
    public void A_long_deletion_keeps_every_value()
    {
        plant.Fill("count", "DAY", 1, Enumerable.Range(0, 20_000).Select(number => (double?)number));
        var count = plant.History.Open(TestStation.Root, "count");

        Assert.Equal(20_000, count.Delete(TimeRange.All));

        Assert.Null(count.GetRange());
        Assert.Equal(
            Enumerable.Range(0, 20_000),
            count.ReadModified(TimeRange.All).Select(change => (int)change.Sample.Value.AsInteger()));
    }

    [Fact]
    public void Notes_are_kept_once_each_even_if_an_archiver_missed_some()
    {
        plant.Rows("ANNOTATE ph AT 'DAY+1H', 'Probe \"B\" <cleaned>'", "operator");
        plant.Test.Station.Archives.FindValueArchiver("FSArch.1s")!.Disable();
        plant.Rows("ANNOTATE ph AT 'DAY+1H', 'Zażółć'", "chemist");
        plant.Test.Restart();

        Assert.Equal(
            ["01:00:00 Probe \"B\" <cleaned> operator 12:00:00", "01:00:00 Zażółć chemist 12:00:00"],
            plant.Rows($"SELECT * FROM Annotations(ph) {Today}"));
        Assert.Equal(["2", "NULL"], plant.Rows($"SELECT Value FROM ph {Today} AGGREGATE AnnotationCount, '6h'"));
    }

    [Theory]
    [InlineData("viewer", "ANNOTATE ph AT 'DAY', 'mine'")]
    [InlineData("operator", "INSERT INTO ph VALUES ('DAY', 1)")]
    [InlineData("operator", $"DELETE FROM ph {Today}")]
    [InlineData("nobody", $"SELECT * FROM ph {Today}")]
    public void Rights_are_checked(string user, string statement)
    {
        plant.Fill("ph", "DAY+1S", 1, 7);
        Assert.Throws<AccessDeniedException>(() => plant.Rows(statement, user));
        Assert.Equal(["7"], plant.Rows($"SELECT Value FROM ph {Today}"));
        Assert.Empty(plant.Rows($"SELECT * FROM Annotations(ph) {Today}"));
    }
}

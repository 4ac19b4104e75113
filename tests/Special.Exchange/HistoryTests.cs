using static Ferrule.Tests.Exchange.Plant;

namespace Ferrule.Tests.Exchange;

public sealed class HistoryTests : IDisposable
{
    private const long Start = 1_767_225_600 * UnixTime.Second;

    private readonly Plant plant = new();

    public void Dispose() => plant.Dispose();

    [Theory]
    [InlineData("Tag,Time,Value,Quality\nreal,2026-02-01T13:00:00Z,1.125,Good\nreal,2026-02-13T00:00:01Z,2.5,192", "")]
    [InlineData("Export\nDate;1.3.2026\n\nDatum;Zeit;real (bar)\n1.2.2026;14:00;1,125\n13.02.2026;1:00:01;2,5",
        "zone=Europe/Berlin")]
    [InlineData("Time (UTC)\treal\n2/13/2026 12:00:01 AM\t2.5\n2/1/2026 1:00 PM\t1.125", "zone=")]
    [InlineData("Timestamp,Value\n01/02/26 13:00,1.125\n13/02/26 00:00:01,2.5", "tag=real zone=UTC")]
    [InlineData("time,real\n1769950800,1.125\n1770940801000,25e-1", "")]
    [InlineData("Time,real\n01-Feb-2026 15:00 +02:00,1.125\n\"February 13, 2026 00:00:01 UTC\",2.5", "")]
    [InlineData("Time;real\n46054,5416666667;1,125\n20260213000001;2,5", "zone=UTC")]
    public async Task Layouts_and_spellings_give_one_result(string text, string options)
    {
        AssertApplied(await plant.Import("history", text, options), 2);

        Assert.Equal("2026-02-01T13:00:00Z=1.125 2026-02-13T00:00:01Z=2.5", plant.Shown("real"));
    }

    [Theory]
    [InlineData("01/02/2026 8:00,2,2", "order of day and month")]
    [InlineData("2026-02-30 8:00,2,2", "not a date")]
    [InlineData("2026-03-29 2:30,2,2", "does not exist in Europe/Berlin")]
    [InlineData("2025-10-26 2:30,2,2", "occurs twice")]
    [InlineData("8999-01-01 8:00,2,2", "future")]
    [InlineData("2026-01-02 8:00,two,2", "'two' is not a number")]
    [InlineData("2026-01-02 8:00,2,2.5", "does not fit 'integer'")]
    [InlineData("2025-01-01 8:00,2,1", "another value")]
    [InlineData("2025-01-01 8:00:00.5,2,1", "option thin")]
    public async Task A_doubtful_row_is_named_and_nothing_is_imported(string row, string cause)
    {
        AssertRefused(
            await plant.Import("history", $"Time,real,integer\n2025-01-01 8:00,1,1\n{row}", "zone=Europe/Berlin"), 3, cause);

        Assert.Empty(plant.Stored("real"));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task The_repeated_hour_is_told_by_the_order_of_rows(bool newestFirst)
    {
        var rows = new[] { "1:30,1", "2:00,2", "2:30,3", "2:00,4", "2:30,5", "3:00,6" }.Select(row => $"2025-10-26 {row}");

        await plant.Import(
            "history", $"Time,real\n{string.Join('\n', newestFirst ? rows.Reverse() : rows)}", "zone=Europe/Berlin");

        Assert.Equal([1, 2, 3, 4, 5, 6], plant.Stored("real").Select(sample => sample.Value.AsReal()));
    }

    [Fact]
    public async Task Stored_values_change_only_when_that_is_asked_for()
    {
        const string other = "Time,real\n2026-01-01 0:00Z,5\n2026-01-01 0:00:01Z,3";
        await plant.Import("history", "Time,real\n2026-01-01 0:00Z,1");

        AssertRefused(await plant.Import("history", other), 2, "replace or keep");
        Assert.Equal(1, (await plant.Import("history", other, "replace=1 dryRun=1")).Changed);
        AssertApplied(await plant.Import("history", other, "keep=1"), 1, 0, 1);
        AssertApplied(await plant.Import("history", other, "replace=1"), 0, 1, 1);

        Assert.Equal("2026-01-01T00:00:00Z=4", plant.Shown("real", "FSArch.1m"));
        Assert.Equal(
            "1", Assert.Single(plant.Station.History.Open(TestStation.Root, "real").ReadModified(TimeRange.All)).Sample.ToText());
    }

    [Fact]
    public async Task A_failed_write_takes_back_those_before_it()
    {
        await plant.Import("history", "Time,real\n2026-01-01 0:00:01Z,1");
        await plant.Import("history", "Time,first\n2026-01-01 0:00:01Z,1", "create=1 archiver=1s");
        plant.Station.Storage.Databases.Single().Query(
            "CREATE TRIGGER refuse BEFORE INSERT ON Archive_val BEGIN SELECT RAISE(FAIL, 'full'); END");

        // The new archive cannot be saved, which shows only after all samples are written.
        var error = await Assert.ThrowsAsync<FerruleException>(() => plant.Import(
            "history", "Time,real,fresh\n2026-01-01 0:00:00Z,7,7\n2026-01-01 0:00:01Z,8,8\n2026-01-01 0:00:02Z,9,9",
            "replace=1 create=1 archiver=1s"));

        Assert.EndsWith("Nothing was imported.", error.Message);
        Assert.Equal("2026-01-01T00:00:01Z=1", plant.Shown("real"));
        Assert.Null(plant.Station.Archives.FindValueArchiver("FSArch.1s")!.Open("fresh", DataType.Real).GetRange());
    }

    [Theory]
    [InlineData("csv")]
    [InlineData("xlsx")]
    public async Task Exported_history_imports_back_exactly(string format)
    {
        const long repeatedHour = 1_761_438_600 * UnixTime.Second;
        var written = new Dictionary<string, Sample[]>
        {
            ["real"] = [new(repeatedHour, 0.1 + 0.2), new(Start, -1e-300, Quality.Uncertain),
                Sample.Bad(Start + 1_000_000, Quality.Stale)],
            ["integer"] = [new(Start, long.MaxValue), new(Start + 1_000_000, -3L)],
            ["boolean"] = [new(Start, true)],
            ["string"] =
                [new(Start, "=cmd|' /c x'!A1"), new(Start + 1_000_000, " two\nlines, \"é\" "), new(Start + 2_000_000, "")],
        };
        foreach (var (id, samples) in written)
        {
            plant.Station.Archives.Values.Find(id)!.Write(samples);
        }

        var file = await plant.Export(
            "history", $"format={format} zone=Europe/Berlin archiver=1s tag={string.Join(" tag=", written.Keys)}");

        using var other = new Plant();
        AssertApplied(await other.Import("history", file), 9);
        Assert.All(written, each => Assert.Equal(each.Value, other.Stored(each.Key)));
    }

    [Fact]
    public async Task More_rows_than_are_sorted_in_memory_may_come_in_any_order()
    {
        const int count = 20_000;
        var filler = new string('x', 500);
        var rows = Enumerable.Range(0, count).Select(index => index * 7919 % count)
            .Select(second => $"{Start + (second * UnixTime.Second)},{second}{filler}");

        AssertApplied(await plant.Import("history", $"Time,string\n{string.Join('\n', rows)}", "archiver=1s"), count);

        Assert.Equal(Enumerable.Range(0, count).Select(second => $"{second}{filler}"), plant.Stored("string")
            .Select(sample => sample.ToText()));
    }

    [Fact]
    public async Task Dates_of_a_workbook_follow_its_epoch()
    {
        var rows = Row("Time", "real") + Row("<c s='1'><v>44561.5</v></c>", "<c><v>1.125</v></c>");

        await plant.Import("history", Workbook(rows, properties: "<workbookPr date1904='1'/>"), "zone=+02:00");

        Assert.Equal("2026-01-01T10:00:00Z=1.125", plant.Shown("real"));
    }
}

namespace Ferrule.Kernel.Tests.History;

/// <summary>The examples of OPC UA Part 13, Annex A. docs/history.md gives the reason for each row that differs.</summary>
public class StandardExampleTests
{
    private const long Noon = 12 * 3600 * UnixTime.Second;

    private static readonly Dictionary<string, Quality> Qualities = new()
    {
        ["Good"] = Quality.Good,
        ["Uncertain"] = Quality.Uncertain,
        ["UncertainDataSubNormal"] = Quality.SubNormal,
        ["Bad"] = Quality.Bad,
        ["BadNoData"] = Quality.NoData,
    };

    private static readonly long[] Notes = [.. new[] { 40, 40, 50, 70 }.Select(second => Noon + (second * UnixTime.Second))];

    [Fact]
    public void Every_row_matches_unless_it_contradicts_the_text()
    {
        var folder = Path.Combine(Sandbox.SharedData, "aggregates");
        Assert.SkipUnless(Directory.Exists(folder), "The examples are not in ../shared/data/aggregates.");
        var raw = Rows(folder, "raw.csv").Where(row => row[3] != "Bad_NoData").ToLookup(row => row[0], ToSample);
        var expected = Rows(folder, "expected.csv");
        List<string> wrong = [];
        var differing = 0;
        foreach (var table in expected.GroupBy(row => (Aggregate: row[0], Historian: row[1])))
        {
            var results = Compute(table.First(), [.. raw[table.Key.Historian]]);
            Assert.Equal(table.Count(), results.Count);
            foreach (var (row, result) in table.Zip(results))
            {
                var byText = ByTheText(row);
                differing += Matches(row, result) ? 0 : 1;
                if (!Matches(byText, result))
                {
                    wrong.Add($"{string.Join(',', byText)} but {result.Sample.ToText()} {result}");
                }
            }
        }

        Assert.True(wrong.Count == 0, string.Join('\n', wrong));
        Assert.Equal((1393, 36), (expected.Count, differing));
    }

    private static string[] ByTheText(string[] row)
    {
        var index = int.Parse(row[8], CultureInfo.InvariantCulture);
        var (value, status) = (row[0], row[1], index) switch
        {
            ("AnnotationCount", "Historian1", < 6) => ("002110"[index..(index + 1)], row[11]),
            ("AnnotationCount", _, < 6) => ("0", row[11]),
            ("Maximum" or "MaximumActualTime" or "Range", "Historian5", 4) => (row[10], "UncertainDataSubNormal"),
            ("DurationBad", "Historian3" or "Historian4", 5) => ("3000", row[11]),
            ("PercentBad", "Historian3" or "Historian4", 5) => ("29.997", row[11]),
            _ => (row[10], row[11]),
        };
        return [.. row[..10], value, status, row[12]];
    }

    private static List<HistoryValue> Compute(string[] row, Sample[] samples)
    {
        var track = new Track(new ListSeries(samples), samples[0].Value.Type, bool.Parse(row[3]), UnixTime.Max, samples[^1].Time);
        var read = new ProcessedRead(Noon, Noon + (100 * UnixTime.Second), row[0], Period.Parse($"{row[2]}ms"))
        {
            Options = new()
            {
                TreatUncertainAsBad = bool.Parse(row[4]),
                PercentBad = Number(row[5]),
                PercentGood = Number(row[6]),
                SlopedExtrapolation = bool.Parse(row[7]),
            },
        };
        var aggregate = Processor.BuiltIn(IntervalRule.Standard)
            .Append(Processor.AnnotationCount(range => row[1] == "Historian1" ? Notes.Count(range.Contains) : 0))
            .First(known => known.Name == row[0]);
        return [.. Processor.Process(track, aggregate, read, default)];
    }

    private static bool Matches(string[] row, HistoryValue result)
    {
        var marks = row[12] == "" ? HistoryMarks.None : Enum.Parse<HistoryMarks>(row[12].Replace('|', ','));
        var sample = result.Sample;
        return sample.Time == Time(row[9]) && sample.Quality == Qualities[row[11]] && result.Marks == marks
            && (row[10] == "" ? !sample.HasValue
                : Qualities.TryGetValue(row[10], out var named) ? sample.Value.AsInteger() == (long)named
                : Math.Abs(sample.Value.AsReal() - Number(row[10])) <= 0.00051);
    }

    private static Sample ToSample(string[] row) => new(
        Time(row[1]), row[2] == "" ? default : bool.TryParse(row[2], out var on) ? on : (Value)Number(row[2]), Qualities[row[3]]);

    private static long Time(string text) => (long)TimeSpan.Parse(text, CultureInfo.InvariantCulture).TotalMicroseconds;

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    private static List<string[]> Rows(string folder, string file) =>
        [.. File.ReadLines(Path.Combine(folder, file)).Skip(1).Select(line => line.Split(','))];
}

namespace Ferrule.Kernel.Tests.History;

/// <summary>A series in memory that hands out pages of a chosen size and, if asked to, summaries of them.</summary>
internal sealed class ListSeries(IEnumerable<Sample> initial, int pageSize = 5, bool summarises = false) : Series
{
    private readonly SortedList<long, Sample> stored = new(initial.ToDictionary(sample => sample.Time));

    public int SummariesTaken { get; private set; }

    public override TimeRange? GetRange() => stored.Count == 0 ? null : new(stored.Keys[0], stored.Keys[^1]);

    public override void Scan(TimeRange range, bool newestFirst, ISampleReader reader)
    {
        var found = stored.Values.Where(sample => range.Contains(sample.Time));
        foreach (var page in (newestFirst ? found.Reverse() : found).Chunk(pageSize))
        {
            if (summarises && !newestFirst && Summarise(page) is { } summary && reader.TrySummary(summary))
            {
                SummariesTaken++;
            }
            else if (!reader.Read(page))
            {
                return;
            }
        }
    }

    public override void Write(ReadOnlySpan<Sample> samples)
    {
        foreach (var sample in samples)
        {
            stored[sample.Time] = sample;
        }
    }

    public override void Delete(TimeRange range) =>
        stored.Keys.Where(range.Contains).ToList().ForEach(time => stored.Remove(time));

    private static Summary? Summarise(Sample[] run)
    {
        var steps = run.Zip(run.Skip(1), (earlier, later) => later.Time - earlier.Time).Distinct().ToList();
        if (steps.Count > 1 || run.Any(sample => sample.Quality != Quality.Good || sample.Value.Type == DataType.String))
        {
            return null;
        }

        var (lowest, highest) = (run.MinBy(Number), run.MaxBy(Number));
        return new(run.Length, steps.FirstOrDefault(), run[0], run[^1], lowest, highest, run.Sum(Number))
        {
            MinimumRepeats = run.Count(sample => sample.Value == lowest.Value) > 1,
            MaximumRepeats = run.Count(sample => sample.Value == highest.Value) > 1,
        };

        static double Number(Sample sample) => sample.Value.AsReal();
    }
}

namespace Ferrule.Kernel;

/// <summary>Takes the points of a grid one by one.</summary>
internal interface IGridWriter
{
    void Write(long position, in Sample sample);
}

/// <summary>
/// Reads a recording as OpenSCADA's clients see one: for each point of an even grid, the sample that stands there.
/// </summary>
internal sealed class GridReader(long first, long step, long count, Holding holding, IGridWriter writer) : ISampleReader
{
    private Sample? standing;
    private long position;
    private long nextPoint;

    public bool TakesSummaries => step >= 60 * UnixTime.Second;

    public static Sample? LastUpTo(Series series, long time) => Newest(series, time, 1) is [var last] ? last : null;

    public static Sample? FirstFrom(Series series, long time) =>
        Take(series, new TimeRange(time, UnixTime.Max), newestFirst: false, 1) is [var found] ? found : null;

    /// <summary>The last few samples up to a time, newest first.</summary>
    public static List<Sample> Newest(Series series, long time, int most) =>
        Take(series, new TimeRange(0, time), newestFirst: true, most);

    public void Run(Series series)
    {
        nextPoint = first;
        standing = LastUpTo(series, first - 1);
        series.Scan(new TimeRange(first, first + ((count - 1) * step)), newestFirst: false, this);
        WriteUpTo(long.MaxValue);
    }

    public bool Read(ReadOnlySpan<Sample> samples)
    {
        foreach (ref readonly var sample in samples)
        {
            WriteUpTo(sample.Time);
            standing = sample;
        }

        return position < count;
    }

    /// <summary>A run that is short beside the step is not decoded: a point inside it shows the run's first sample.</summary>
    public bool TrySummary(in Summary summary)
    {
        if (summary.Last.Time - summary.First.Time >= step || summary.Step > holding.For(summary.First.Time))
        {
            return false;
        }

        WriteUpTo(summary.First.Time);
        if (nextPoint < summary.Last.Time && position < count)
        {
            Emit(summary.First);
        }

        standing = summary.Last;
        return true;
    }

    private static List<Sample> Take(Series series, TimeRange range, bool newestFirst, int most)
    {
        var finder = new FirstSamples(most);
        if (range.From <= range.To)
        {
            series.Scan(range, newestFirst, finder);
        }

        return finder.Found;
    }

    private void WriteUpTo(long time)
    {
        while (nextPoint < time && position < count)
        {
            Emit(standing is { } last && holding.Reaches(last, nextPoint) ? last : Sample.Bad(nextPoint));
        }
    }

    private void Emit(in Sample sample)
    {
        writer.Write(position++, sample);
        nextPoint += step;
    }

    private sealed class FirstSamples(int most) : ISampleReader
    {
        public List<Sample> Found { get; } = new(most);

        public bool Read(ReadOnlySpan<Sample> samples)
        {
            Found.AddRange(samples[..Math.Min(samples.Length, most - Found.Count)]);
            return Found.Count < most;
        }
    }
}

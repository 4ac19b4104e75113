namespace Ferrule.Kernel;

/// <summary>Takes the points of a grid one by one.</summary>
internal interface IGridWriter
{
    void Write(long position, in Sample sample);
}

/// <summary>
/// Reads a recording as OpenSCADA's clients see one: for each point of an even grid, the sample that stands there.
/// </summary>
internal sealed class GridReader(long first, long step, long count, long hold, IGridWriter writer) : ISampleReader
{
    private Sample? standing;
    private long position;
    private long nextPoint;

    public bool TakesSummaries => step >= 60 * UnixTime.Second;

    public static Sample? LastUpTo(Series series, long time)
    {
        var finder = new FirstSample();
        series.Scan(new TimeRange(0, time), newestFirst: true, finder);
        return finder.Found;
    }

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
        if (summary.Last.Time - summary.First.Time >= step || summary.Step > hold)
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

    private void WriteUpTo(long time)
    {
        while (nextPoint < time && position < count)
        {
            Emit(standing is { } last && nextPoint - last.Time < hold ? last : Sample.Bad(nextPoint));
        }
    }

    private void Emit(in Sample sample)
    {
        writer.Write(position++, sample);
        nextPoint += step;
    }

    private sealed class FirstSample : ISampleReader
    {
        public Sample? Found { get; private set; }

        public bool Read(ReadOnlySpan<Sample> samples)
        {
            Found = samples.IsEmpty ? null : samples[0];
            return samples.IsEmpty;
        }
    }
}

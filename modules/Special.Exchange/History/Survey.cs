namespace Ferrule.Modules.Exchange;

/// <summary>What a series holds at some ascending times.</summary>
internal sealed class Survey : ISampleReader
{
    private readonly long[] times;
    private int next;

    public Survey(Series? series, long[] times)
    {
        this.times = times;
        Stored = new Sample?[times.Length];
        series?.Scan(new(times[0], times[^1]), newestFirst: false, this);
        PassUpTo(long.MaxValue);
    }

    public Sample?[] Stored { get; }

    /// <summary>Ranges that hold no sample, and together cover the times that have none.</summary>
    public List<TimeRange> Empty { get; } = [];

    public bool Read(ReadOnlySpan<Sample> samples)
    {
        foreach (var sample in samples)
        {
            PassUpTo(sample.Time);
            if (next < times.Length && times[next] == sample.Time)
            {
                Stored[next++] = sample;
            }
        }

        return true;
    }

    private void PassUpTo(long time)
    {
        var first = next;
        while (next < times.Length && times[next] < time)
        {
            next++;
        }

        if (next > first)
        {
            Empty.Add(new(times[first], times[next - 1]));
        }
    }
}

namespace Ferrule.Kernel;

/// <summary>Finds the stretches in which a recording has no value: after a bad sample, and where samples are missing.</summary>
internal sealed class GapFinder : ISampleReader
{
    private readonly List<TimeRange> gaps = [];
    private readonly Recording recording;
    private readonly Holding holding;
    private readonly bool beginsAtLastValue;

    /// <summary>The first moment that no value seen so far stands for.</summary>
    private long uncovered;
    private long afterLastValue;

    private GapFinder(Recording recording, long from, bool beginsAtLastValue)
    {
        this.recording = recording;
        this.beginsAtLastValue = beginsAtLastValue;
        holding = recording.Holding;
        uncovered = from;
        afterLastValue = from;
    }

    public bool TakesSummaries => true;

    /// <param name="recording">The samples.</param>
    /// <param name="range">Where to look.</param>
    /// <param name="beginsAtLastValue">
    /// Whether a gap begins just after the value before it. A lost link is noticed, and marked, some time after it was lost.
    /// </param>
    public static List<TimeRange> Find(Recording recording, TimeRange range, bool beginsAtLastValue)
    {
        var finder = new GapFinder(recording, range.From, beginsAtLastValue);
        if (GridReader.LastUpTo(recording.Series, range.From - 1) is { HasValue: true } standing)
        {
            finder.uncovered = Math.Max(range.From, standing.Time + finder.holding.For(standing.Time));
        }

        recording.Series.Scan(range, newestFirst: false, finder);
        finder.Cover(range.To + 1, range.To + 1);
        return finder.gaps;
    }

    public bool Read(ReadOnlySpan<Sample> samples)
    {
        foreach (ref readonly var sample in samples)
        {
            if (sample.HasValue)
            {
                Cover(sample.Time, sample.Time);
            }
            else
            {
                uncovered = Math.Min(uncovered, sample.Time);
            }
        }

        return true;
    }

    public bool TrySummary(in Summary summary)
    {
        if (summary.Step > holding.For(summary.First.Time))
        {
            return false;
        }

        Cover(summary.First.Time, summary.Last.Time);
        return true;
    }

    private void Cover(long from, long to)
    {
        if (uncovered < from)
        {
            gaps.Add(new TimeRange(beginsAtLastValue ? Math.Min(afterLastValue, uncovered) : uncovered, from - 1));
        }

        afterLastValue = recording.SlotAfter(to);
        uncovered = to + holding.For(to);
    }
}

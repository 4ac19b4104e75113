namespace Ferrule.Kernel;

/// <summary>
/// A range cut into intervals, each of which includes its start but not its end. Every boundary is counted from the origin,
/// so months that begin on the 31st do not drift.
/// </summary>
/// <param name="origin">The start of interval 0.</param>
/// <param name="period">The length of an interval.</param>
/// <param name="zone">The zone of days and months.</param>
/// <param name="limit">Where the last interval is cut off.</param>
internal sealed class Intervals(long origin, Period period, TimeZoneInfo zone, long limit)
{
    private (long Start, long End) lastFound;

    public long Limit => limit;

    /// <summary>Where an interval would start if there were no limit.</summary>
    public long Boundary(long index) => period.AddTo(origin, zone, index);

    /// <summary>The index of the interval that holds a time.</summary>
    public long IndexOf(long time)
    {
        var index = (long)Math.Floor((time - origin) / period.Roughly);
        while (Boundary(index) > time)
        {
            index--;
        }

        while (Boundary(index + 1) <= time)
        {
            index++;
        }

        return index;
    }

    /// <summary>Whether two times, the earlier first, lie in one interval.</summary>
    public bool InOne(long first, long last)
    {
        if (first < lastFound.Start || first >= lastFound.End)
        {
            var index = IndexOf(first);
            lastFound = (Boundary(index), Math.Min(Boundary(index + 1), limit));
        }

        return last < lastFound.End;
    }
}

namespace Ferrule.Kernel;

/// <summary>
/// Walks forward along a track, always between two neighbouring points, and tells the value at any time between them.
/// Where a sample stops holding, it puts in a point of quality <see cref="Quality.NoData"/>, so that a gap is never a line.
/// </summary>
internal sealed class Timeline
{
    private static readonly Sample Beginning = Sample.Bad(long.MinValue / 2, Quality.NoData);
    private static readonly Sample Never = Sample.Bad(long.MaxValue, Quality.NoData);

    private readonly Track track;
    private readonly SampleCursor cursor;
    private readonly AggregateOptions options;
    private Sample previous = Beginning;
    private Sample next;
    private Sample stored;
    private Sample usable = Beginning;
    private Sample? earlierUsable;
    private Sample upcoming = Beginning;

    /// <summary>Starts so that <c>Previous.Time &lt; start &lt;= Next.Time</c>.</summary>
    /// <param name="track">The samples.</param>
    /// <param name="start">The first time of interest.</param>
    /// <param name="cursor">The track's samples from that time on.</param>
    /// <param name="options">How to treat uncertain samples and the time after the last one.</param>
    /// <param name="bridges">Whether <see cref="Usable"/> and the interpolated values will be asked for.</param>
    public Timeline(Track track, long start, SampleCursor cursor, AggregateOptions options, bool bridges)
    {
        this.track = track;
        this.cursor = cursor;
        this.options = options;
        previous = track.FindBefore(start) ?? Beginning;
        if (IsUsable(previous))
        {
            usable = previous;
        }
        else if (bridges)
        {
            usable = track.FindBefore(previous.Time, sample => IsUsable(sample)) ?? Beginning;
        }

        Pull();
        MoveTo(start);
    }

    public ref readonly Sample Previous => ref previous;

    public ref readonly Sample Next => ref next;

    /// <summary>The last usable sample so far. It has no value if there was none.</summary>
    public ref readonly Sample Usable => ref usable;

    /// <summary>Whether <see cref="Next"/> is the first sample of <see cref="Run"/>, all of which one step passes.</summary>
    public bool AtRun => cursor.AtRun && next.Time == stored.Time;

    public ref readonly Summary Run => ref cursor.Run;

    public bool Stepped => track.Stepped;

    /// <summary>Whether the last sample has stopped holding.</summary>
    public bool AfterEnd => next.Time == Never.Time;

    /// <summary>Whether this is a gap between samples, as opposed to the time before the first or after the last.</summary>
    public bool InGap => previous.Quality == Quality.NoData && previous.Time != Beginning.Time && !AfterEnd;

    /// <summary>Whether the estimate that bridges bad samples is good here.</summary>
    public bool BridgeIsGood =>
        previous.Quality.IsGood() && (track.Stepped || next.Quality.IsGood() || stored.Time == Never.Time);

    public bool IsUsable(in Sample sample) => options.TreatUncertainAsBad ? sample.Quality.IsGood() : sample.HasValue;

    public void Advance()
    {
        if (AtRun)
        {
            earlierUsable = null;
            usable = previous = Run.Last;
            Pull();
            return;
        }

        previous = next;
        if (IsUsable(previous))
        {
            earlierUsable = usable;
            usable = previous;
        }

        if (previous.Time == stored.Time)
        {
            Pull();
        }
        else
        {
            next = stored;
        }
    }

    public void MoveTo(long time)
    {
        while (next.Time < time)
        {
            Advance();
        }
    }

    /// <summary>The value at a time from its two neighbours alone: none if the earlier one is not usable.</summary>
    public HistoryValue SimpleBound(long time)
    {
        if (next.Time == time)
        {
            return IsUsable(next) ? new(next) : HistoryValue.NoData(time);
        }

        if (!IsUsable(previous))
        {
            return HistoryValue.NoData(time);
        }

        var good = previous.Quality.IsGood() && (track.Stepped || next.Quality.IsGood());
        return Estimate(time, track.Stepped ? previous.Value : Simple(time), good);
    }

    /// <summary>The value at a time from the nearest usable samples, however much that is bad lies between them.</summary>
    public HistoryValue InterpolatedBound(long time)
    {
        if (next.Time == time && IsUsable(next))
        {
            return new(next);
        }

        return usable.HasValue
            ? Estimate(time, track.Stepped ? usable.Value : Bridge(time), BridgeIsGood && next.Time != time)
            : HistoryValue.NoData(time);
    }

    /// <summary>The number at a time between <see cref="Previous"/>, which is usable, and <see cref="Next"/>.</summary>
    public double Simple(long time) => track.Stepped || !IsUsable(next) ? previous.Value.AsReal() : Line(previous, next, time);

    /// <summary>The number at a time on the line between the nearest usable samples, or beyond the last.</summary>
    public double Bridge(long time)
    {
        if (IsUsable(next))
        {
            return Line(usable, next, time);
        }

        if (upcoming.Time <= previous.Time)
        {
            upcoming = FindUpcoming();
        }

        if (upcoming.HasValue)
        {
            return Line(usable, upcoming, time);
        }

        if (!options.SlopedExtrapolation)
        {
            return usable.Value.AsReal();
        }

        if (earlierUsable is null || earlierUsable.Value.Time == usable.Time)
        {
            earlierUsable = track.FindBefore(usable.Time, sample => IsUsable(sample)) ?? Beginning;
        }

        return earlierUsable is { HasValue: true } earlier ? Line(earlier, usable, time) : usable.Value.AsReal();
    }

    private static HistoryValue Estimate(long time, Value value, bool good) =>
        new(new(time, value, good ? Quality.Good : Quality.SubNormal), HistoryMarks.Interpolated);

    private static double Line(in Sample from, in Sample to, long time)
    {
        var origin = from.Value.AsReal();
        return origin + ((to.Value.AsReal() - origin) * ((double)(time - from.Time) / (to.Time - from.Time)));
    }

    private Sample FindUpcoming()
    {
        if (IsUsable(stored) || stored.Time == Never.Time)
        {
            return stored;
        }

        foreach (var sample in cursor.Ahead)
        {
            if (IsUsable(sample))
            {
                return sample;
            }
        }

        return track.Find(new(stored.Time, UnixTime.Max), newestFirst: false, sample => IsUsable(sample)) ?? Never;
    }

    private void Pull()
    {
        var more = cursor.TryTake(out stored);
        stored = more ? stored : Never;
        next = stored;
        var limit = track.HoldOf(previous.Time);
        if (previous.Quality != Quality.NoData && (!more || stored.Time - previous.Time > limit))
        {
            var hold = more ? limit : Math.Min(limit, Math.Max(track.Until - previous.Time, Track.Tick));
            next = Sample.Bad(previous.Time + hold, Quality.NoData);
        }
    }
}

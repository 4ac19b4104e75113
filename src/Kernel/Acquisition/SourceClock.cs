namespace Ferrule.Kernel;

/// <summary>Whose time a controller's samples get, when the source gives one.</summary>
internal enum TimePolicy
{
    /// <summary>The source's, unless its clock is seen to be wrong.</summary>
    Checked,

    /// <summary>The source's, however far behind it is. A time in the future or of an unset clock is still replaced.</summary>
    Source,

    /// <summary>Always the time of arrival.</summary>
    Arrival,
}

/// <summary>Where a sample with its own time goes. With neither a past nor a present it is passed over.</summary>
/// <param name="PastTime">The time at which it goes to history without touching the tag or its limits.</param>
/// <param name="Present">
/// If it becomes the tag's value: the time that the tag shows, and that which history and limits get.
/// </param>
/// <param name="IsTooOld">Whether it is the newest, but older than the parameter allows.</param>
internal readonly record struct TimePlacement(
    long? PastTime = null, (long ShownAt, long RecordedAt)? Present = null, bool IsTooOld = false);

/// <summary>
/// The one rule for samples with their own time, and what it has to remember of a tag. Each tag has its own, since one link can
/// carry many devices with a clock each. Guarded by the controller's publish lock.
/// </summary>
internal sealed class SourceClock(Tag tag)
{
    /// <summary>The year 2001. A clock that was never set begins in 1970, 1984, 1990 or 2000.</summary>
    private const long EarliestSetClock = 978_307_200 * UnixTime.Second;

    // A buffer that is being emptied catches up, whereas a wrong clock stays behind by the same amount.
    private const int SteadySamples = 3;
    private const long SteadySpan = 3 * UnixTime.Second;
    private const long SteadyJitter = 2 * UnixTime.Second;

    /// <summary>The newest sample of the source, with the source's time, and when it came.</summary>
    private Sample? newest;
    private long newestArrival;

    /// <summary>How far the source's clock is behind ours, once it is known to be wrong; otherwise 0.</summary>
    private long offset;
    private bool isFrozen;
    private (long Lag, long Began, int Count) run;
    private (long ShownAt, long RecordedAt) present;

    private Controller Controller => tag.Parameter.Controller;

    /// <summary>When history has the tag's present sample, which is later than the tag shows if a gap came between.</summary>
    public long RecordedAt(in Sample shown) => shown.HasValue && shown.Time == present.ShownAt ? present.RecordedAt : shown.Time;

    /// <summary>Whether a time that is ahead of the station's clock is that of the source's latest sample.</summary>
    public bool HasRecordedAhead(long time, long now) =>
        time == present.RecordedAt && time > now && time - now <= Controller.ClockTolerance;

    public void NoteRecorded(long shownAt, long recordedAt) => present = (shownAt, recordedAt);

    /// <param name="sample">The sample, with the source's time.</param>
    /// <param name="now">The time of arrival.</param>
    /// <param name="isCurrent">Whether the source vouches that it is its present value.</param>
    public TimePlacement Place(in Sample sample, long now, bool isCurrent)
    {
        var placement = Decide(sample, now, isCurrent);
        if (placement.Present is { } shown)
        {
            present = shown;
        }

        return placement;
    }

    private TimePlacement Decide(in Sample sample, long now, bool isCurrent)
    {
        if (isCurrent && tag.Parameter.IsInMemory)
        {
            return PlaceWritten(sample.Time, now);
        }

        if (Controller.TimePolicy == TimePolicy.Arrival)
        {
            return OnArrival(now);
        }

        if (sample.Time < EarliestSetClock || sample.Time > UnixTime.Max)
        {
            Controller.ClockWarnings.Report(tag, "is not set");
            return OnArrival(now);
        }

        var tolerance = Controller.ClockTolerance;
        var lag = now - sample.Time;
        if (newest is { } last && last.Time == sample.Time)
        {
            return PlaceSameTime(sample, last, now, isCurrent);
        }

        var hasNewOffset = FollowOffset(lag, now, tolerance);
        if (!isCurrent && !hasNewOffset && IsLate(sample.Time, now, tolerance))
        {
            // Where the clock is ahead but not yet known to be, the newest sample tells by how much.
            var shift = offset == 0 && lag < -tolerance && newest is { } ahead ? newestArrival - ahead.Time : offset;
            return new TimePlacement(PastTime: Math.Clamp(sample.Time + shift, 0, now));
        }

        var isCatchingUp = newest is { } before && sample.Time - before.Time > 2 * (now - newestArrival);
        newest = sample;
        newestArrival = now;
        isFrozen = false;
        var hasWrongClock = offset == 0 ? lag < -tolerance : lag - offset <= tolerance;
        if (hasWrongClock)
        {
            Controller.ClockWarnings.ReportOffset(tag, lag);
            return OnArrival(now);
        }

        return PlaceNewest(sample.Time + offset, now, isCurrent, isCatchingUp);
    }

    private static TimePlacement OnArrival(long now) => new(Present: (now, now));

    /// <summary>A time that comes with a write was chosen by the writer, so there is no clock to doubt.</summary>
    private TimePlacement PlaceWritten(long time, long now)
    {
        newest = null;
        var recordedAt = RecordedAt(tag.Read());
        return time < recordedAt
            ? new TimePlacement(PastTime: time, Present: (time, now))
            : new TimePlacement(Present: (time, Math.Min(time, now)));
    }

    private TimePlacement PlaceSameTime(in Sample sample, in Sample last, long now, bool isCurrent)
    {
        var shown = tag.Read();
        var isRepeat = sample == last;
        var isFarOff = Math.Abs(now - sample.Time - offset) > Controller.ClockTolerance;
        newest = sample;
        if (isFrozen || (!isRepeat && isFarOff))
        {
            isFrozen = true;
            Controller.ClockWarnings.Report(tag, "stands still");
            return OnArrival(now);
        }

        if (isRepeat && shown.Time == present.ShownAt)
        {
            return default;
        }

        // Something newer has come without a time.
        if (isRepeat && !isCurrent && shown.HasValue)
        {
            return default;
        }

        if (offset != 0 || now - sample.Time < -Controller.ClockTolerance)
        {
            return OnArrival(now);
        }

        // It ends a gap, or the source's times are too coarse to tell two values apart. History has its own time already.
        return PlaceNewest(sample.Time, now, isCurrent, isCatchingUp: false) with { PastTime = null };
    }

    /// <summary>Learns how far off the clock is. Returns whether that has changed, as when somebody has set the clock.</summary>
    private bool FollowOffset(long lag, long now, long tolerance)
    {
        // A source may gather values for a period before it sends them.
        if (lag >= -tolerance && lag <= tolerance + tag.Parameter.ValuePeriod)
        {
            var wasWrong = offset != 0 || newest?.Time > newestArrival + tolerance;
            offset = 0;
            run = default;
            return wasWrong;
        }

        if (run.Count == 0 || Math.Abs(lag - run.Lag) > SteadyJitter)
        {
            run = (lag, now, 0);
        }

        run.Count = Math.Min(run.Count + 1, SteadySamples);
        var isSteady = run.Count == SteadySamples && now - run.Began >= SteadySpan;
        var mayCorrect = Controller.TimePolicy == TimePolicy.Checked || lag < 0;
        if (!isSteady || !mayCorrect || (offset != 0 && Math.Abs(run.Lag - offset) <= SteadyJitter))
        {
            return false;
        }

        offset = run.Lag;
        return true;
    }

    private bool IsLate(long time, long now, long tolerance)
    {
        if (time < newest?.Time)
        {
            return true;
        }

        // A value with the station's time can be put in order with the source's only as far as the two clocks agree.
        var shown = tag.Read();
        var isOurs = shown.HasValue && shown.Time != present.ShownAt;
        return isOurs && time + offset < Math.Min(shown.Time, now) - tolerance;
    }

    private TimePlacement PlaceNewest(long time, long now, bool isCurrent, bool isCatchingUp)
    {
        if (!isCurrent && ValueAging.IsTooOld(tag.Parameter, now - time) && tag.Parameter.Ages(tag))
        {
            return new TimePlacement(PastTime: time, IsTooOld: true);
        }

        var shown = tag.Read();
        var recordedAt = RecordedAt(shown);
        if (time > recordedAt || (time == recordedAt && shown.HasValue))
        {
            return new TimePlacement(Present: (time, time));
        }

        // History has gone past its time, with the mark of a gap or a value that ended one. It has to say what the tag shows.
        // Samples that are about to overtake that moment replace each other there, and leave no trail of old values.
        var isAboutToOvertake = isCatchingUp || now - time <= Controller.ClockTolerance;
        var presentAt = shown.HasValue && isAboutToOvertake ? recordedAt : now;
        return new TimePlacement(PastTime: isCurrent ? null : time, Present: (time, presentAt));
    }
}

namespace Ferrule.Kernel;

/// <summary>
/// The period that a combining recording is gathering live samples for. Its result so far is stored now and then, as provisional,
/// so that a crash loses little of it and never leaves a part that passes for the whole. Guarded by the archive's feed lock.
/// </summary>
internal sealed class OpenPeriod(Recording recording, long createdAt)
{
    private const long None = long.MinValue;

    private readonly long refresh = Math.Clamp(recording.Period / 10, UnixTime.Second, 60 * UnixTime.Second);
    private PeriodCombiner combiner;
    private long end = None;
    private long storedAt;
    private bool needsStoring;

    /// <summary>Periods that begin before this may have samples that did not pass through here.</summary>
    private long wholeFrom = createdAt;

    /// <summary>The same for the period of the next sample, whenever that is.</summary>
    private bool isDisturbed;

    /// <summary>
    /// Whether the result is all there is to the period. If not, it stays provisional until it is worked out anew.
    /// </summary>
    private bool isWhole;
    private bool isUncertain;

    /// <summary>The source that the period's values have come by. One that stops or starts midway lacks some of them.</summary>
    private ValueArchiver? feeder;

    /// <summary>What was stored of the period before its live samples began, and when they did.</summary>
    private Sample earlier;
    private long began;

    public long Slot { get; private set; } = None;

    /// <summary>Whether nothing may be stored until the mender has read what the period holds already.</summary>
    public bool AwaitsEarlier { get; private set; }

    private bool IsOpen => end != None;

    /// <summary>A crash costs any archiver its last second, so a period that is no longer needs no mark.</summary>
    private bool MarksOpenPeriod => recording.Period > UnixTime.Second || recording.Source is not null;

    public void Add(in Sample sample, SampleStage stage)
    {
        if (sample.Time >= end)
        {
            Advance(sample, stage);
            return;
        }

        var isFirstValue = sample.HasValue && !combiner.HasValue;
        var endsValue = !sample.HasValue && combiner.Last.HasValue;
        combiner.Add(sample, recording.Combination, recording.HoldsLast);
        needsStoring = true;
        if (isFirstValue)
        {
            feeder = recording.Source?.Archiver;
        }
        else if (feeder != recording.Source?.Archiver && sample.HasValue)
        {
            isUncertain = true;
        }

        if (isFirstValue || endsValue || (sample.HasValue && sample.Time - storedAt >= refresh))
        {
            Store(isFinal: false, sample.Time, stage);
        }
    }

    /// <summary>
    /// Takes a sample of this period that is earlier than the latest. It may be a correction of one that is counted.
    /// </summary>
    public void AddEarlier(in Sample sample, SampleStage stage)
    {
        if (sample.HasValue)
        {
            combiner.AddEarlier(sample, recording.Combination);
            isUncertain |= recording.StoredCombination == Combination.Mean;
            Store(isFinal: false, combiner.Last.Time, stage);
        }
    }

    /// <summary>Ends the period early, because recording stops or the clock has gone back.</summary>
    public void Close(bool hasAllSamples, SampleStage stage)
    {
        if (!IsOpen)
        {
            return;
        }

        isWhole &= hasAllSamples;
        Store(isFinal: true, combiner.Last.Time, stage);
        if (!combiner.Last.HasValue)
        {
            StoreFollowing(stage);
        }

        if (!isWhole)
        {
            recording.MarkStale(new TimeRange(Slot, Slot));
        }

        end = None;
        Slot = None;
    }

    public void Rewind(long time, SampleStage stage)
    {
        // After a long step back the periods are simply recorded anew, unless a finer archiver says what they hold.
        if (recording.IsDerived || end - time <= 2 * recording.Period)
        {
            wholeFrom = Math.Max(wholeFrom, end);
        }

        Close(hasAllSamples: true, stage);
        isDisturbed = true;
    }

    /// <summary>Learns that the samples of a range are about to be changed from outside.</summary>
    public void Disturb(TimeRange range, long now, SampleStage stage)
    {
        if (range.To < Slot)
        {
            return;
        }

        wholeFrom = Math.Max(wholeFrom, recording.SlotAfter(range.To > now + recording.Period ? now : range.To));
        if (recording.IsDerived)
        {
            isWhole = false;
            isDisturbed |= recording.HoldsLast;
        }
        else if (IsOpen && range.From < end)
        {
            // The change is made to what is stored, and the samples from here on are merged with that.
            var last = combiner.Last;
            Store(isFinal: true, last.Time, stage);
            combiner.Begin(Slot, recording.HoldsLast ? last : Sample.Bad(last.Time), recording.Combination, carriesOver: false);
            BeginPart(last.Time, isAll: false);
        }
    }

    /// <summary>Learns that the finer recording that it follows has come or gone.</summary>
    public void NoteNewSource()
    {
        isWhole = false;
        isDisturbed = recording.IsDerived;
        AwaitsEarlier &= !recording.IsDerived;
    }

    /// <summary>Takes what was stored of a period before its live samples began.</summary>
    public void TakeEarlier(long slot, Sample? stored, SampleStage stage)
    {
        if (AwaitsEarlier && slot == Slot)
        {
            AwaitsEarlier = false;
            earlier = stored ?? default;
            isWhole = earlier.Quality != CoarseSeries.Provisional;
            Store(isFinal: false, combiner.Last.Time, stage);
        }
    }

    /// <summary>Stores what a held value has made of the period, and of those after it, while no sample came.</summary>
    public void StoreElapsed(long now, SampleStage stage)
    {
        if (IsOpen && now >= end && !AwaitsEarlier && needsStoring)
        {
            Store(isFinal: true, end, stage);
            StoreFollowing(stage);
            needsStoring = false;
        }
    }

    /// <summary>The result so far, if a period is the open one.</summary>
    public Sample? Peek(long slot, long now) => slot == Slot && !AwaitsEarlier ? Marked(Result(Math.Min(now, end)), true) : null;

    /// <summary>What a part of a period, from a time on, makes of what was stored before.</summary>
    public Sample Merge(in Sample stored, in Sample part, long from, long until)
    {
        var share = (double)(until - from + 1) / (until - part.Time + 1);
        var merged = PeriodCombiner.Merge(stored, part, share, recording, isLater: true);

        // Within a second, the weights of a mean are as good as known.
        var isExact = !MarksOpenPeriod && stored.Quality.IsGood() && part.Quality.IsGood();
        return isExact ? merged with { Quality = part.Quality } : merged;
    }

    private void Advance(in Sample sample, SampleStage stage)
    {
        var next = recording.Slot(sample.Time);
        var wasOpen = IsOpen;
        if (wasOpen)
        {
            Store(isFinal: true, end, stage);
            if (next > end && StoreFollowing(stage) is { } following)
            {
                recording.PassOn(following, stage);
            }

            if (!isWhole)
            {
                recording.MarkStale(new TimeRange(Slot, next - 1));
            }
        }

        Slot = next;
        end = next + recording.Period;
        var carriesOver = wasOpen && recording.HoldsLast;
        combiner.Begin(next, sample, recording.Combination, carriesOver);
        BeginPart(carriesOver ? next : sample.Time, isAll: next >= wholeFrom && !isDisturbed);
        isDisturbed = false;
        Store(isFinal: false, sample.Time, stage);
    }

    private void BeginPart(long from, bool isAll)
    {
        began = from;
        earlier = default;
        feeder = recording.Source?.Archiver;
        isUncertain = false;
        needsStoring = true;
        isWhole = isAll || !recording.IsDerived;
        AwaitsEarlier = !isAll && !recording.IsDerived;
        if (AwaitsEarlier)
        {
            recording.Archive.RequestMending(isUrgent: true);
        }
    }

    private Sample Result(long until)
    {
        var result = combiner.Result(Slot, until, recording, recording.HoldsLast);
        if (result.HasValue && (isUncertain || result.Quality == CoarseSeries.Provisional))
        {
            result = result with { Quality = Quality.Uncertain };
        }

        return earlier.HasValue ? Merge(earlier, result, began, recording.HoldsLast ? until : combiner.Last.Time) : result;
    }

    private Sample Marked(in Sample result, bool isFinal)
    {
        var isProvisional = isFinal ? !isWhole && !isUncertain : MarksOpenPeriod;
        return result.HasValue && isProvisional ? result with { Quality = CoarseSeries.Provisional } : result;
    }

    private void Store(bool isFinal, long until, SampleStage stage)
    {
        storedAt = combiner.Last.Time;
        var result = Result(until);
        if (AwaitsEarlier)
        {
            if (isFinal)
            {
                recording.Backlog.AddPart(result, began, recording.HoldsLast ? until : storedAt);
                AwaitsEarlier = false;
            }

            return;
        }

        recording.PassOn(result, stage);
        if (result.HasValue || isWhole)
        {
            recording.Emit(Marked(result, isFinal), stage);
        }
    }

    /// <summary>A period's result would otherwise stand for those after it, in place of the last value or the gap.</summary>
    private Sample? StoreFollowing(SampleStage stage)
    {
        var last = combiner.Last;
        var isNeeded = recording.HoldsLast || (!last.HasValue && recording.Hold > recording.Period);
        if (!isNeeded || end < wholeFrom)
        {
            return null;
        }

        var following = last with { Time = end };
        recording.Emit(following, stage);
        return following;
    }
}

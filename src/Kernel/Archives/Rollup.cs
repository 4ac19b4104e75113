namespace Ferrule.Kernel;

/// <summary>Works out the periods of a coarse recording from a finer one. It blocks.</summary>
internal sealed class Rollup(Recording coarse, Recording fine)
{
    /// <summary>How many periods are made up for after a coarse archiver has been stopped while the fine one ran.</summary>
    private const int MostMissedPeriods = 1440;

    /// <summary>How many stored periods a crash can have touched: the open one, that before it, and marks after it.</summary>
    private const int TailLength = 4;

    private long Now => coarse.Archive.Station.Clock.Now();

    /// <summary>The coarse periods that a change of fine samples at some ascending times has an effect on.</summary>
    public List<TimeRange> Affected(IEnumerable<TimeRange> changed)
    {
        List<TimeRange> periods = [];
        foreach (var range in changed)
        {
            var reached = periods.Count == 0 ? -1 : periods[^1].To;
            var end = range.To;
            if (fine.HoldsLast)
            {
                var next = GridReader.FirstFrom(fine.Stored, fine.SlotAfter(range.To));

                // The period after it may have had no sample of its own, and need one once this one has changed.
                end = Math.Max(end, next is { } later ? Math.Max(later.Time, Math.Min(later.Time + coarse.Period, Now)) : Now);
            }

            var whole = new TimeRange(coarse.Slot(range.From), Math.Max(reached, coarse.SlotAfter(end) - 1));
            if (periods.Count > 0 && whole.From <= reached + 1)
            {
                periods[^1] = periods[^1] with { To = whole.To };
            }
            else
            {
                periods.Add(whole);
            }
        }

        return periods;
    }

    /// <summary>
    /// Marks periods on disk before their fine samples change, so that a crash in between leaves no wrong value that is good.
    /// A period of which the coarse value is the only full record becomes uncertain for good, and keeps its value.
    /// </summary>
    public void Unsettle(List<TimeRange> periods)
    {
        List<Sample> marked = [];
        foreach (var range in periods)
        {
            var stored = new SampleCursor(coarse.Stored, range).TakeAll().ToList();
            if (coarse.HoldsLast && stored.FirstOrDefault(Sample.Bad(-1)).Time != range.From
                && GridReader.LastUpTo(coarse.Stored, range.From - 1) is { HasValue: true } standing
                && coarse.Holding.Reaches(standing, range.From))
            {
                marked.Add(standing with { Time = range.From, Quality = CoarseSeries.Provisional });
            }

            stored.RemoveAll(each => !each.HasValue || each.Quality == CoarseSeries.Provisional);
            var before = stored.Count == 0 ? [] : WorkOut(range).ToList();
            var index = 0;
            foreach (var old in stored)
            {
                while (index < before.Count && before[index].Time <= old.Time)
                {
                    index++;
                }

                var known = index > 0 && (before[index - 1].Time == old.Time || fine.HoldsLast) ? before[index - 1] : default;
                var isOnlyRecord = !known.HasValue || (old.Quality == Quality.Uncertain && !IsSame(old, known));
                marked.Add(old with { Quality = isOnlyRecord ? Quality.Uncertain : CoarseSeries.Provisional });
            }
        }

        if (marked.Count > 0)
        {
            coarse.Stored.Write([.. marked]);
        }
    }

    /// <summary>
    /// Stores the periods of a range that differ from what the fine samples come to, as live samples are stored.
    /// </summary>
    public void Rework(TimeRange range)
    {
        var periods = new TimeRange(coarse.Slot(range.From), coarse.SlotAfter(range.To) - 1);
        foreach (var chunk in Differences(periods).ToList().Chunk(512))
        {
            using var feed = coarse.Archive.Feed();
            foreach (var sample in chunk)
            {
                coarse.Emit(sample, feed.Stage);
            }
        }
    }

    /// <summary>Reworks the end of the previous run. Each archiver loses its own last second in a crash.</summary>
    public void Recheck()
    {
        var start = coarse.Slot(coarse.CreatedAt);
        var tail = GridReader.Newest(coarse.Stored, start - 1, TailLength);
        var provisional = tail.FindLastIndex(each => each.Quality == CoarseSeries.Provisional);
        var oldest = provisional >= 0 ? Math.Min(provisional + 1, tail.Count - 1) : tail.FindIndex(each => each.HasValue);
        var from = tail.Count == 0 ? start - coarse.Period : tail[Math.Max(oldest, 0)].Time;
        var reach = Math.Min(start - 1, (tail.Count == 0 ? start : tail[0].Time) + (MostMissedPeriods * coarse.Period));
        Rework(new TimeRange(Math.Max(from, 0), reach));
        Rework(new TimeRange(start, Math.Clamp(Now, start, start + coarse.Period)));
    }

    /// <summary>What a provisional period holds; the same sample if the fine recording has no value in it.</summary>
    public Sample Resolve(Sample provisional)
    {
        var worked = WorkOut(new TimeRange(provisional.Time, provisional.Time + coarse.Period - 1)).FirstOrDefault();
        return worked.HasValue ? Reconcile(provisional, worked) : provisional;
    }

    /// <summary>The samples that make the periods of a range agree with the fine recording.</summary>
    public IEnumerable<Sample> Differences(TimeRange periods)
    {
        foreach (var (old, worked) in Compare(periods))
        {
            var wanted = Reconcile(old, worked);
            var stored = AsStored(wanted);
            var staysProvisional = stored.Quality == CoarseSeries.Provisional && old?.Quality == CoarseSeries.Provisional;
            if (old is null || !(staysProvisional || IsSame(old.Value, wanted)))
            {
                yield return stored;
            }
        }
    }

    /// <summary>A period that may still get live samples is stored as provisional.</summary>
    public Sample AsStored(in Sample period)
    {
        var isLive = coarse is { Open: { } open, IsEnded: false, Source: not null, Archive.Mode: not SourceMode.None }
            && (period.Time == open.Slot || period.Time >= coarse.Slot(Now));
        return isLive && period.Quality.IsGood() ? period with { Quality = CoarseSeries.Provisional } : period;
    }

    /// <summary>
    /// Each period of a range that is stored or should be, with what the fine samples come to. That is
    /// <see cref="Quality.NoData"/> where there are none.
    /// </summary>
    public IEnumerable<(Sample? Old, Sample Worked)> Compare(TimeRange periods)
    {
        var cursor = new SampleCursor(coarse.Stored, periods);
        var hasStored = cursor.TryTake(out var stored);
        var standing = coarse.HoldsLast ? GridReader.LastUpTo(coarse.Stored, periods.From - 1) : null;
        var carried = Sample.Bad(0, Quality.NoData);
        foreach (var worked in WorkOut(periods).Append(Sample.Bad(long.MaxValue)))
        {
            for (; hasStored && stored.Time < worked.Time; hasStored = cursor.TryTake(out stored))
            {
                standing = carried;
                yield return (stored, carried with { Time = stored.Time });
            }

            if (hasStored && stored.Time == worked.Time)
            {
                yield return (stored, worked);
                hasStored = cursor.TryTake(out stored);
            }
            else if (worked.Time != long.MaxValue && !(coarse.HoldsLast && StandsFor(standing, worked)))
            {
                yield return (null, worked);
            }

            standing = worked;
            if (coarse.HoldsLast && fine.HoldsLast)
            {
                carried = worked;
            }
        }
    }

    /// <summary>Sums taken in another order differ in their last bits.</summary>
    public static bool IsSame(in Sample first, in Sample second)
    {
        if (!first.HasValue || !second.HasValue)
        {
            return first.HasValue == second.HasValue;
        }

        var isNear = first.Value.Type == DataType.Real
            && Math.Abs(first.Value.AsReal() - second.Value.AsReal()) <= 1e-14 * Math.Abs(first.Value.AsReal());
        return first.Quality == second.Quality && (isNear || first.Value == second.Value);
    }

    private bool StandsFor(Sample? standing, in Sample worked) => standing is { } last
        ? IsSame(last, worked) && (!last.HasValue || coarse.Holding.Reaches(last, worked.Time))
        : !worked.HasValue;

    /// <summary>What a period is to hold. A stored value is kept where it may tell more than the fine samples do.</summary>
    private Sample Reconcile(Sample? stored, in Sample worked)
    {
        if (stored is not { HasValue: true } old)
        {
            return worked;
        }

        var isProvisional = old.Quality == CoarseSeries.Provisional;
        if (!worked.HasValue)
        {
            return isProvisional && coarse.HoldsLast && worked.Quality != Quality.NoData ? worked : old;
        }

        var isExtreme = coarse.Combination is Combination.Minimum or Combination.Maximum;
        var further = isExtreme && PeriodCombiner.Exceeds(worked, old, coarse.Combination) ? worked : old;
        if (old.Quality == Quality.Uncertain)
        {
            return further with { Quality = Quality.Uncertain };
        }

        if (!coarse.IsDerived)
        {
            return isProvisional ? further with { Quality = worked.Quality } : old;
        }

        return isProvisional || coarse.IsFedBySource || coarse.Open is null ? worked : old;
    }

    /// <summary>A sample for each period that has fine samples, and for those through which one stands if they need it.</summary>
    private IEnumerable<Sample> WorkOut(TimeRange periods)
    {
        var now = Now;
        var byTime = fine.HoldsLast && coarse.Open is not null;
        PeriodResult? previous = null;
        foreach (var period in PeriodCombiner.Combine(FineSamples(periods), coarse, byTime, fine.SlotAfter(now)))
        {
            foreach (var sample in Following(previous, period.Result.Time))
            {
                yield return sample;
            }

            previous = period;
            yield return NotProvisional(period.Result);
        }

        foreach (var sample in Following(previous, Math.Min(periods.To, now) + 1))
        {
            yield return sample;
        }
    }

    private static Sample NotProvisional(in Sample sample) =>
        sample.Quality == CoarseSeries.Provisional ? sample with { Quality = Quality.Uncertain } : sample;

    private IEnumerable<Sample> Following(PeriodResult? period, long until)
    {
        if (period is not var (result, last, _) || !fine.HoldsLast)
        {
            yield break;
        }

        for (var slot = result.Time + coarse.Period; slot < until; slot += coarse.Period)
        {
            yield return NotProvisional(last with { Time = slot });
            if (coarse.HoldsLast || !last.HasValue)
            {
                yield break;
            }
        }
    }

    /// <summary>The samples of a range. Held ones begin with that which stands at its start, and have every gap marked.</summary>
    private IEnumerable<Sample> FineSamples(TimeRange range)
    {
        var samples = new SampleCursor(fine.Series, range).TakeAll();
        return fine.HoldsLast ? Held(samples, range) : samples;
    }

    private IEnumerable<Sample> Held(IEnumerable<Sample> samples, TimeRange range)
    {
        var holding = fine.Holding;
        var previous = GridReader.LastUpTo(fine.Series, range.From - 1);
        var isFirst = true;
        foreach (var sample in samples.Append(Sample.Bad(range.To + 1)))
        {
            if (isFirst && sample.Time > range.From && previous is { } standing && holding.Reaches(standing, range.From)
                && range.From <= Now)
            {
                yield return standing with { Time = range.From };
            }

            if (previous is { HasValue: true } last && last.Time + holding.For(last.Time) is var end
                && end < sample.Time && end > range.From)
            {
                yield return Sample.Bad(end, Quality.NoData);
            }

            if (sample.Time <= range.To)
            {
                yield return sample;
            }

            previous = sample;
            isFirst = false;
        }
    }
}

namespace Ferrule.Kernel;

/// <summary>
/// Changes the past of a recording, and has the recordings that are derived from it follow. It blocks, and its callers hold the
/// archive's mending lock.
/// </summary>
internal static class PastWriter
{
    private enum Mode
    {
        /// <summary>The samples take the place of all that their periods hold.</summary>
        Replace,

        /// <summary>A period that is combined keeps what it has of other samples.</summary>
        Write,

        /// <summary>As <see cref="Write"/>, and a bad sample takes no value's place.</summary>
        Fill,

        /// <summary>As <see cref="Fill"/>, and the samples say nothing of the time between them.</summary>
        Late,
    }

    /// <summary>The samples in order of time. Of those with one time, the last stands.</summary>
    public static List<Sample> InOrder(IEnumerable<Sample> samples)
    {
        var ordered = samples.OrderBy(sample => sample.Time).ToList();
        return [.. ordered.Where((sample, index) => index + 1 == ordered.Count || ordered[index + 1].Time != sample.Time)];
    }

    /// <summary>Has the gap of a crash marked, before anything is stored that would hide where it began.</summary>
    public static void SettleOutages(Recording recording)
    {
        if (recording.HoldsLast)
        {
            recording.Archiver?.Outages.Settle();
        }
    }

    /// <summary>Stores samples that are in ascending order.</summary>
    public static void Write(Recording recording, IReadOnlyList<Sample> samples, bool replacesPeriods)
    {
        var mode = replacesPeriods ? Mode.Replace : Mode.Write;
        Change(recording, TimesOf(recording, samples), () => recording.Stored.Write([.. Fit(recording, samples, mode)]));
    }

    /// <summary>Replaces periods of one recording, and leaves all others as they are.</summary>
    public static void WriteAlone(Recording recording, IReadOnlyList<Sample> samples)
    {
        if (samples.Count > 0)
        {
            Disturb(recording, new TimeRange(samples[0].Time, samples[^1].Time));
            recording.Stored.Write([.. Fit(recording, samples, Mode.Replace)]);
        }
    }

    public static void WriteLate(Recording recording, List<Sample> samples)
    {
        SettleOutages(recording);
        HeldHistory.Extend(recording, samples[0].Time);
        Change(recording, TimesOf(recording, samples), () =>
        {
            List<Sample> fitted = [.. Fit(recording, samples, Mode.Late)];
            if (recording.Derived.Length > 0)
            {
                // On disk before the periods that are worked out from them.
                recording.Stored.Write([.. fitted]);
                return;
            }

            using var feed = recording.Archive.Feed();
            foreach (var sample in fitted)
            {
                recording.Emit(sample, feed.Stage);
            }
        });
        Restate(recording, samples[^1].Time);
    }

    /// <summary>Stores a device's buffer in place of the marks of a gap.</summary>
    /// <param name="recording">One that is not derived.</param>
    /// <param name="samples">In ascending order, and within the gap.</param>
    /// <param name="gap">The stretch of which they tell all.</param>
    /// <param name="before">The device's last sample before it.</param>
    public static void Fill(Recording recording, List<Sample> samples, TimeRange? gap, Sample? before)
    {
        SettleOutages(recording);
        if (samples.Count == 0 && !(recording.HoldsLast && before is { HasValue: true }))
        {
            return;
        }

        if (gap is not { } range)
        {
            HeldHistory.Extend(recording, samples[0].Time);
            var times = TimesOf(recording, samples);
            Change(recording, times, () => recording.Stored.Write([.. Fit(recording, samples, Mode.Fill)]));
            Restate(recording, samples[^1].Time);
            return;
        }

        var now = recording.Archive.Station.Clock.Now();
        range = new TimeRange(Math.Max(range.From, 0), Math.Max(Math.Min(range.To, now), samples.LastOrDefault().Time));
        if (before is { HasValue: false })
        {
            // The device had no value either when the gap began, so the marks up to its first sample stay.
            range = range with { From = samples[0].Time };
        }

        HeldHistory.Extend(recording, range.From);
        if (recording.HoldsLast && before is { HasValue: true } standing && (samples.Count == 0 || samples[0].Time > range.From)
            && !Stands(recording, standing with { Time = range.From }))
        {
            samples = [standing with { Time = range.From }, .. samples];
        }

        Change(recording, [range], () => Replace(recording, range, [.. Fit(recording, samples, Mode.Fill)], now));
        Restate(recording, range.To);
    }

    /// <summary>Stores what the same recording of another station has in a gap of this one.</summary>
    public static void Copy(Recording recording, TimeRange gap, List<Sample> samples)
    {
        var now = recording.Archive.Station.Clock.Now();
        HeldHistory.Extend(recording, gap.From);
        Change(recording, [gap], () => Replace(recording, gap, samples, now));
        if (recording is { IsDerived: true, Source: { } source })
        {
            // Our own finer samples count, where there are any.
            new Rollup(recording, source).Rework(gap);
        }
    }

    /// <summary>Makes a change to the stored samples of some ascending ranges.</summary>
    private static void Change(Recording recording, List<TimeRange> ranges, Action change)
    {
        if (ranges.Count == 0)
        {
            return;
        }

        Disturb(recording, new TimeRange(ranges[0].From, ranges[^1].To));
        var rollups = recording.Derived.Select(each => (Coarse: each, Rollup: new Rollup(each, recording)))
            .Select(each => (each.Coarse, each.Rollup, Periods: each.Rollup.Affected(ranges))).ToList();
        foreach (var (coarse, rollup, periods) in rollups)
        {
            SettleOutages(coarse);
            Disturb(coarse, new TimeRange(periods[0].From, periods[^1].To));
            rollup.Unsettle(periods);
        }

        change();
        foreach (var (coarse, rollup, periods) in rollups)
        {
            if (periods.SelectMany(rollup.Differences).ToArray() is { Length: > 0 } differences)
            {
                coarse.Stored.Write(differences);
            }
        }
    }

    /// <summary>Tells the live side of a recording that a range is about to change.</summary>
    public static void Disturb(Recording recording, TimeRange range)
    {
        if (recording.Open is { } open)
        {
            using var feed = recording.Archive.Feed();
            open.Disturb(range, recording.Archive.Station.Clock.Now(), feed.Stage);
        }
    }

    /// <summary>The stretches that samples lie in. Those that are close share one, which spares a read for each.</summary>
    public static List<TimeRange> TimesOf(IEnumerable<Recording> coarser, Recording recording, IEnumerable<Sample> samples)
    {
        var reach = coarser.Select(each => each.Period).DefaultIfEmpty(UnixTime.Max).Min();
        List<TimeRange> ranges = [];
        foreach (var time in samples.Select(each => recording.Slot(each.Time)))
        {
            if (ranges.Count > 0 && time - ranges[^1].To <= reach)
            {
                ranges[^1] = ranges[^1] with { To = Math.Max(time, ranges[^1].To) };
            }
            else
            {
                ranges.Add(new TimeRange(time, time));
            }
        }

        return ranges;
    }

    private static List<TimeRange> TimesOf(Recording recording, IEnumerable<Sample> samples) =>
        TimesOf(recording.Derived, recording, samples);

    /// <summary>
    /// Stores samples and removes the marks between them, in an order in which a crash lets no value stand too long.
    /// </summary>
    private static void Replace(Recording recording, TimeRange gap, List<Sample> samples, long now)
    {
        var series = recording.Stored;
        var after = recording.SlotAfter(gap.To);
        if (recording.HoldsLast && GridReader.FirstFrom(series, gap.To + 1)?.Time > after
            && GridReader.LastUpTo(series, gap.To) is var last && last is not { HasValue: true })
        {
            series.Write([Sample.Bad(after, last?.Quality ?? Quality.Bad)]);
        }

        // The present slot may get a live value at any moment.
        var marks = MarksIn(series, gap with { To = Math.Min(gap.To, recording.Slot(now) - 1) });
        foreach (var run in marks.Where(each => each.To > each.From))
        {
            series.Delete(run with { From = run.From + 1 });
        }

        if (samples.Count > 0)
        {
            series.Write([.. samples]);
        }

        var written = samples.Select(each => each.Time).ToHashSet();
        foreach (var run in marks.Where(each => !written.Contains(each.From)))
        {
            series.Delete(run with { To = run.From });
        }
    }

    /// <summary>The runs of bad samples that no value lies between.</summary>
    private static List<TimeRange> MarksIn(Series series, TimeRange range)
    {
        List<TimeRange> runs = [];
        var isInRun = false;
        foreach (var sample in new SampleCursor(series, range).TakeAll())
        {
            if (!sample.HasValue && isInRun)
            {
                runs[^1] = runs[^1] with { To = sample.Time };
            }
            else if (!sample.HasValue)
            {
                runs.Add(new TimeRange(sample.Time, sample.Time));
            }

            isInRun = !sample.HasValue;
        }

        return runs;
    }

    private static bool Stands(Recording recording, in Sample sample) =>
        GridReader.LastUpTo(recording.Series, sample.Time - 1) is { HasValue: true } stored
        && recording.Holding.Reaches(stored, sample.Time) && stored.Value == sample.ConvertTo(recording.Type).Value;

    /// <summary>The last of some past samples must not go on standing in place of the present value, or of a gap.</summary>
    private static void Restate(Recording recording, long knownUntil)
    {
        if (recording is { HoldsLast: true, IsEnded: false, Archive.Tag: { } tag }
            && GridReader.LastUpTo(recording.Stored, UnixTime.Max) is { } last)
        {
            using var feed = recording.Archive.Feed();
            var present = tag.Read();
            var now = recording.Archive.Station.Clock.Now();
            recording.Restate(last, present, present.HasValue ? now : Math.Min(knownUntil + 1, now), feed.Stage);
        }
    }

    /// <summary>What has to be stored for some samples: one for each period, merged with what is there.</summary>
    private static IEnumerable<Sample> Fit(Recording recording, IReadOnlyList<Sample> samples, Mode mode)
    {
        var byTime = recording is { HoldsLast: true, Open: not null };
        var converted = samples.Select(each => each.ConvertTo(recording.Type));
        var periods = PeriodCombiner.Combine(converted, recording, byTime, long.MaxValue);
        if (mode == Mode.Replace || (mode == Mode.Write && recording.Open is null))
        {
            return periods.Select(each => each.Result);
        }

        return Merge(recording, periods, mode);
    }

    private static IEnumerable<Sample> Merge(Recording recording, IEnumerable<PeriodResult> given, Mode mode)
    {
        var periods = given.ToList();
        var stored = SampleCursor.Lookup(recording.Stored, periods.Select(each => each.Result.Time)).ToList();
        var now = recording.Archive.Station.Clock.Now();
        for (var index = 0; index < periods.Count; index++)
        {
            var period = periods[index];
            var slot = period.Result.Time;
            var old = stored[index];
            if (old is null && mode == Mode.Late && recording is { HoldsLast: true, Open: not null }
                && GridReader.LastUpTo(recording.Stored, slot) is { HasValue: true } standing)
            {
                old = standing with { Time = slot };
            }

            if (old is { HasValue: true } && !period.Result.HasValue && mode != Mode.Write)
            {
                continue;
            }

            var share = (double)period.Count * recording.Archive.Period / Math.Max(recording.Period, 1);
            yield return old is null || recording.Open is null || share >= 1
                ? period.Result
                : PeriodCombiner.Merge(old.Value, period.Result, share, recording, isLater: mode != Mode.Late);

            var next = index + 1 < periods.Count ? periods[index + 1].Result.Time : now + 1;
            if (Following(recording, period, old, mode) is { } following && following.Time < next
                && !(GridReader.FirstFrom(recording.Stored, slot + 1)?.Time <= following.Time))
            {
                yield return following;
            }
        }
    }

    /// <summary>What has to follow a past period of a recording that holds, if nothing else does.</summary>
    private static Sample? Following(Recording recording, in PeriodResult period, Sample? old, Mode mode)
    {
        if (!recording.HoldsLast)
        {
            return null;
        }

        var slot = period.Result.Time;
        if (mode == Mode.Late && recording is { KeepsChangesOnly: true, Archive: { FillsGaps: false, ReportsOnChange: false } })
        {
            // The source was heard every period, so the value that stood then was back at the next reading.
            var back = recording.SlotAfter(slot + recording.Archive.Period - 1);
            return (GridReader.LastUpTo(recording.Stored, slot) ?? Sample.Bad(0, Quality.Stale)) with { Time = back };
        }

        if (mode == Mode.Late && old is { HasValue: false } mark && period.Result.HasValue)
        {
            return mark with { Time = recording.SlotAfter(slot) };
        }

        return Rollup.IsSame(period.Last, period.Result) ? null : period.Last with { Time = recording.SlotAfter(slot) };
    }
}

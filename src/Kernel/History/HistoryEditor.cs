namespace Ferrule.Kernel;

/// <summary>
/// Changes an archive's past in its finest archiver, and then brings the others into line. Each archiver's logbook gets the
/// earlier samples before they are touched, so a crash cannot lose one.
/// </summary>
internal sealed class HistoryEditor
{
    private const int Batch = 8192;

    private readonly ValueArchive archive;
    private readonly Caller caller;
    private readonly Recording finest;
    private readonly Recording[] others;

    public HistoryEditor(ValueArchive archive, Recording[] recordings, Caller caller)
    {
        (this.archive, this.caller) = (archive, caller);
        finest = recordings.Where(each => each.Archiver is not null).MinBy(each => each.Period)
            ?? throw new FerruleException($"No running archiver records '{archive.Id}', so a change could not be kept.");
        others = [.. recordings.Where(each => each != finest)];
        archive.Station.Archives.Names.NoteWriting(archive);
    }

    /// <summary>Whether new samples go to the logbook too, and not only those that they replace.</summary>
    public bool LogsInserts { get; init; } = true;

    public ChangeKind[] Write(WriteMode mode, IReadOnlyList<Sample> given, Func<int, string, FerruleException>? refusal)
    {
        var fail = refusal ?? ((index, reason) => new FerruleException($"Sample {index + 1}: {reason}"));
        var samples = given.Select((sample, index) => (Sample: Fit(sample, reason => fail(index, reason)), Index: index))
            .OrderBy(each => each.Sample.Time).ToList();
        var done = new ChangeKind[given.Count];
        lock (archive.Station.History.Editing)
        {
            using var mending = archive.Mending.Lock.EnterScope();
            List<(Sample? Old, Sample New)> changes = [];
            var lastTime = -1L;
            foreach (
                var ((sample, index), old) in samples.Zip(
                    SampleCursor.Lookup(finest.Series, samples.Select(each => each.Sample.Time))))
            {
                lastTime = sample.Time > lastTime
                    ? sample.Time
                    : throw fail(index, "Another sample of this write has the same time.");
                if (mode != (old is null ? WriteMode.Replace : WriteMode.Insert))
                {
                    done[index] = old is null ? ChangeKind.Inserted : ChangeKind.Replaced;
                    changes.Add((old, sample));
                }
                else if (refusal is not null)
                {
                    throw refusal(
                        index, old is null
                            ? "There is no sample to replace at this time."
                            : "There is a sample at this time already.");
                }
            }

            Sample[] written = [.. changes.Select(change => change.New)];
            var coarser = Prepare(PastWriter.TimesOf(others.Where(IsCoarser), finest, written));
            Put(finest, changes);
            coarser.ForEach(Recombine);
            foreach (var other in others.Where(each => !IsCoarser(each)))
            {
                Follow(other, written);
            }
        }

        return done;
    }

    public long Delete(TimeRange range)
    {
        lock (archive.Station.History.Editing)
        {
            using var mending = archive.Mending.Lock.EnterScope();
            var stored = RecordingChoice.RangeOf(others.Append(finest)) ?? range;
            var touched = new TimeRange(Math.Max(range.From, stored.From), Math.Min(range.To, stored.To));
            var coarser = Prepare(touched.From <= touched.To ? [touched] : []);
            var count = Remove(finest, range);
            foreach (var other in others.Where(each => !IsCoarser(each)))
            {
                Remove(other, range);
            }

            foreach (var coarse in coarser)
            {
                // Periods that lie wholly in the range go, and the two at its ends are worked out again from what is left.
                Remove(coarse.Recording, new(range.From, range.To - coarse.Recording.Period + 1), coarse.Before);
                Recombine(coarse);
            }

            return count;
        }
    }

    private bool IsCoarser(Recording other) => other.Archiver is not null && other.Period > finest.Period;

    private Sample Fit(Sample given, Func<string, FerruleException> fail)
    {
        var sample = given.ConvertTo(archive.Type);
        var isRounded = archive.Type is DataType.Integer or DataType.Boolean && sample.Value.AsReal() != given.Value.AsReal();
        if (given.HasValue && (!sample.HasValue || isRounded))
        {
            throw fail($"'{FieldText.Shorten(given.ToText())}' does not fit '{archive.Id}', which is of type {archive.Type}.");
        }

        return TimeRange.All.Contains(given.Time)
            ? (sample.HasValue ? sample : Sample.Bad(0, sample.Quality)) with { Time = finest.Slot(given.Time) }
            : throw fail("History lies within the years 1970 to 9999.");
    }

    private void Follow(Recording other, Sample[] written)
    {
        if (other.Archiver is not null)
        {
            Put(other, [.. SampleCursor.Lookup(other.Series, written.Select(sample => sample.Time)).Zip(written)]);
        }
        else if (other.Series.GetRange() is { } buffered && written.Any(sample => sample.Time + finest.Period >= buffered.From))
        {
            // The buffer is finer than what was corrected, so it cannot follow; reads go to the archiver until it has refilled.
            other.Series.Delete(new(0, written[^1].Time + finest.Period));
        }
    }

    /// <summary>Readies the recordings for a change of the finest in some ascending ranges.</summary>
    private List<Coarser> Prepare(List<TimeRange> ranges)
    {
        if (ranges.Count == 0)
        {
            return [];
        }

        var all = new TimeRange(ranges[0].From, ranges[^1].To);
        foreach (var recording in others.Append(finest).Concat(finest.Derived).Distinct())
        {
            PastWriter.Disturb(recording, all);
        }

        var since = finest.Stored.GetRange()?.From ?? UnixTime.Max;
        List<Coarser> coarser = [];
        foreach (var recording in others.Where(IsCoarser))
        {
            var periods = new Rollup(recording, finest).Affected(ranges);
            PastWriter.Disturb(recording, new TimeRange(periods[0].From, periods[^1].To));
            var before = periods.SelectMany(range => new SampleCursor(recording.Series, range).TakeAll()).ToList();

            // Marked on disk first, so that a crash halfway leaves no period that is good and wrong.
            var marked = before.Where(old => old.HasValue && !IsOnlyRecord(recording, old, since))
                .Select(old => old with { Quality = CoarseSeries.Provisional }).ToArray();
            if (marked.Length > 0)
            {
                recording.Stored.Write(marked);
            }

            coarser.Add(new Coarser(recording, periods, before.ToDictionary(old => old.Time), since));
        }

        return coarser;
    }

    /// <summary>From before the finest archiver's history, the coarse value is the only record of its whole period.</summary>
    private static bool IsOnlyRecord(Recording coarse, in Sample old, long finestSince) =>
        old.Time + coarse.Period <= finestSince;

    /// <summary>Works out again the periods of a coarser archiver that the change has touched.</summary>
    private void Recombine(Coarser coarser)
    {
        var (coarse, periods, before, since) = coarser;
        var rollup = new Rollup(coarse, finest);
        List<(Sample? Old, Sample New)> changes = [];
        List<Sample> unchanged = [];
        foreach (var (stored, worked) in periods.SelectMany(rollup.Compare).ToList())
        {
            Sample? old = stored is not null && before.TryGetValue(worked.Time, out var known) ? known : stored;
            if (old is { } kept && IsOnlyRecord(coarse, kept, since))
            {
                continue;
            }

            if (worked.Quality == Quality.NoData && !coarse.HoldsLast)
            {
                Remove(coarse, new(worked.Time, worked.Time), before);
            }
            else if (old is { } same && Rollup.IsSame(same, worked))
            {
                unchanged.Add(rollup.AsStored(same));
            }
            else
            {
                changes.Add((old, rollup.AsStored(worked)));
            }
        }

        Put(coarse, changes);
        if (unchanged.Count > 0)
        {
            coarse.Stored.Write([.. unchanged]);
        }
    }

    private void Put(Recording recording, List<(Sample? Old, Sample New)> changes)
    {
        if (changes.Count > 0)
        {
            Log(
                recording,
                changes.Where(change => LogsInserts || change.Old is not null)
                    .Select(change => change.Old is { } old ? (old, ChangeKind.Replaced) : (change.New, ChangeKind.Inserted)));
            recording.Series.Write([.. changes.Select(change => change.New)]);
        }
    }

    /// <summary>
    /// The logbook gets the samples as they were <paramref name="before"/> they were marked, where that has them.
    /// </summary>
    private long Remove(Recording recording, TimeRange range, Dictionary<long, Sample>? before = null)
    {
        var count = 0L;
        foreach (var batch in new SampleCursor(recording.Stored, range).TakeAll().Chunk(Batch))
        {
            var removed = batch.Select(sample => before?.GetValueOrDefault(sample.Time, sample) ?? sample);
            Log(recording, removed.Select(sample => (sample, ChangeKind.Deleted)));
            recording.Series.Delete(new(batch[0].Time, batch[^1].Time));
            count += batch.Length;
        }

        return count;
    }

    private void Log(Recording recording, IEnumerable<(Sample Sample, ChangeKind Kind)> changes)
    {
        if (recording.Archiver is not null && changes.Any())
        {
            var now = archive.Station.Clock.Now();
            Logbook.Changes(recording).Add(
                [.. changes.Select(each => new Modification(each.Sample, each.Kind, caller.User, now))]);
        }
    }

    /// <param name="Recording">A coarser recording.</param>
    /// <param name="Periods">Those that the change touches.</param>
    /// <param name="Before">What they held.</param>
    /// <param name="FinestSince">Where the finest archiver's history began.</param>
    private sealed record Coarser(
        Recording Recording, List<TimeRange> Periods, Dictionary<long, Sample> Before, long FinestSince);
}

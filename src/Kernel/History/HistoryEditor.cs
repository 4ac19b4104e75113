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

            var since = finest.Series.GetRange()?.From ?? UnixTime.Max;
            Put(finest, changes);
            foreach (var other in others)
            {
                Follow(other, [.. changes.Select(change => change.New)], since);
            }
        }

        return done;
    }

    public long Delete(TimeRange range)
    {
        lock (archive.Station.History.Editing)
        {
            var since = finest.Series.GetRange()?.From ?? UnixTime.Max;
            var count = Remove(finest, range);
            foreach (var other in others.Where(each => !IsCoarser(each)))
            {
                Remove(other, range);
            }

            foreach (var coarse in others.Where(IsCoarser))
            {
                // Periods that lie wholly in the range go, and the two at its ends are worked out again from what is left.
                Remove(coarse, new(range.From, range.To - coarse.Period + 1));
                Recombine(coarse, [range.From, range.To], since);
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

    private void Follow(Recording other, Sample[] written, long since)
    {
        if (IsCoarser(other))
        {
            Recombine(other, written.Select(sample => sample.Time), since);
        }
        else if (other.Archiver is not null)
        {
            Put(other, [.. SampleCursor.Lookup(other.Series, written.Select(sample => sample.Time)).Zip(written)]);
        }
        else if (other.Series.GetRange() is { } buffered && written.Any(sample => sample.Time + finest.Period >= buffered.From))
        {
            // The buffer is finer than what was corrected, so it cannot follow; reads go to the archiver until it has refilled.
            other.Series.Delete(new(0, written[^1].Time + finest.Period));
        }
    }

    /// <summary>Works out again the periods of a coarser archiver that hold some times, which ascend.</summary>
    private void Recombine(Recording coarse, IEnumerable<long> times, long finestSince)
    {
        List<long> slots = [.. times.Select(coarse.Slot).Distinct()];
        List<(Sample? Old, Sample New)> changes = [];
        foreach (var (slot, old) in slots.Zip([.. SampleCursor.Lookup(coarse.Series, slots)]))
        {
            // From before the finest archiver's history, the coarse value is the only record of its whole period.
            if (old is not null && slot + coarse.Period <= finestSince)
            {
                continue;
            }

            var period = new TimeRange(slot, slot + coarse.Period - 1);
            if (coarse.Combine(slot, new SampleCursor(finest.Series, period).TakeAll()) is not { } combined)
            {
                // An archiver that stores changes only has nothing in a period during which the value stood.
                _ = finest.HoldsLast ? 0 : Remove(coarse, period);
            }
            else if (combined != old)
            {
                changes.Add((old, combined));
            }
        }

        Put(coarse, changes);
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

    private long Remove(Recording recording, TimeRange range)
    {
        var count = 0L;
        foreach (var batch in new SampleCursor(recording.Series, range).TakeAll().Chunk(Batch))
        {
            Log(recording, batch.Select(sample => (sample, ChangeKind.Deleted)));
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
            Logbook.Changes(archive, recording).Add(
                [.. changes.Select(each => new Modification(each.Sample, each.Kind, caller.User, now))]);
        }
    }
}

namespace Modules.MyModule;

/// <summary>A sample as it is stored or, with <paramref name="ErasedTo"/>, the deletion of a range.</summary>
internal readonly record struct Change(
    string Series, long Time, Quality Quality, DataType Type, long Bits, string? Text, long? ErasedTo = null)
{
    public static Change Of(string series, Sample sample) =>
        new(series, sample.Time, sample.Quality, sample.Value.Type, sample.Value.Bits, sample.Value.Reference?.ToString());

    public Sample ToSample() => new(Time, Text is null ? Value.FromBits(Type, Bits) : Text, Quality);
}

/// <summary>Holds all its history in memory, which a real archiver must not, and keeps each change in a journal.</summary>
internal sealed class ValueStore : ValueArchiver
{
    private const int MostWaiting = 1_000_000;

    private readonly Lock gate = new();
    private readonly Lock committing = new();
    private readonly Dictionary<string, SortedList<long, Sample>> history = [];
    private readonly List<Change> waiting = [];
    private Journal<Change> journal = null!;
    private Job? job;
    private long dropped;

    public override long Dropped => dropped;

    public override Series Open(string archiveId, DataType type) => new StoredSeries(this, archiveId, type);

    protected override void OnEnable()
    {
        journal = new(this, ".values.jsonl");
        lock (gate)
        {
            history.Clear();
            journal.Read().Concat(waiting).ToList().ForEach(Apply);
        }

        job = Station.Scheduler.Start(Path, Schedule.Every(TimeSpan.FromSeconds(1)), _ => Commit([]));
    }

    protected override void OnDisable()
    {
        job?.Dispose();
        Commit([]);
    }

    // This runs on the polls' path, so it leaves the disk to the job.
    protected override void Append(ReadOnlySpan<SeriesSample> samples)
    {
        lock (gate)
        {
            if (waiting.Count >= MostWaiting)
            {
                dropped += samples.Length;
                throw new FerruleException("Too many are waiting for the disk.");
            }

            foreach (var (series, sample) in samples)
            {
                waiting.Add(Change.Of(((StoredSeries)series).Id, sample));
                Apply(waiting[^1]);
            }
        }
    }

    /// <summary>Makes changes durable, together with all that came before them.</summary>
    private void Commit(List<Change> changes)
    {
        lock (committing)
        {
            List<Change> batch;
            lock (gate)
            {
                changes.ForEach(Apply);
                waiting.AddRange(changes);
                batch = [.. waiting];
            }

            if (batch.Count > 0)
            {
                journal.Commit(batch);
            }

            lock (gate)
            {
                waiting.RemoveRange(0, batch.Count);
            }
        }
    }

    private void Apply(Change change)
    {
        if (!history.TryGetValue(change.Series, out var samples))
        {
            history[change.Series] = samples = [];
        }

        if (change.ErasedTo is { } last)
        {
            samples.Keys.Where(new TimeRange(change.Time, last).Contains).ToList().ForEach(time => samples.Remove(time));
        }
        else
        {
            samples[change.Time] = change.ToSample();
        }
    }

    private Sample[] Find(string series, TimeRange range)
    {
        lock (gate)
        {
            return [.. history.GetValueOrDefault(series)?.Values.Where(each => range.Contains(each.Time)) ?? []];
        }
    }

    private sealed class StoredSeries(ValueStore store, string id, DataType type) : Series
    {
        public string Id => id;

        public override TimeRange? GetRange() =>
            store.Find(id, TimeRange.All) is [var first, ..] all ? new(first.Time, all[^1].Time) : null;

        public override void Scan(TimeRange range, bool newestFirst, ISampleReader reader)
        {
            var found = store.Find(id, range).Select(sample => sample.ConvertTo(type));
            foreach (var page in (newestFirst ? found.Reverse() : found).Chunk(1024))
            {
                if (!reader.Read(page))
                {
                    return;
                }
            }
        }

        public override void Write(ReadOnlySpan<Sample> samples) =>
            store.Commit([.. samples.ToArray().Select(sample => Change.Of(id, sample))]);

        public override void Delete(TimeRange range) =>
            store.Commit([new Change { Series = id, Time = range.From, ErasedTo = range.To }]);
    }
}

namespace Ferrule.Modules.FLibSYS;

/// <summary>Timed values, in a procedure's own buffer or in an archive. Only an archive has archivers to name.</summary>
internal interface IValueStore
{
    DataType Type { get; }

    long Period(string archiver);

    TimeRange Range(string archiver);

    /// <summary>The sample that stands at a moment or, if <paramref name="upwards"/>, the first from it on.</summary>
    Sample At(long time, bool upwards, string archiver);

    Sample[] Read(TimeRange range, string archiver);

    void Write(ReadOnlySpan<Sample> samples, string archiver, Frame frame);
}

/// <summary>The latest samples that a procedure has put in, in order of time.</summary>
/// <param name="type">Their type.</param>
/// <param name="size">How many samples or, on a grid, periods are kept.</param>
/// <param name="period">The period, in microseconds.</param>
/// <param name="onGrid">Whether times are multiples of the period, and a period without a sample has no value.</param>
/// <param name="fineTimes">Whether times keep fractions of a second.</param>
internal sealed class ValueBuffer(DataType type, int size, long period, bool onGrid, bool fineTimes) : IValueStore
{
    private static readonly Comparer<Sample> ByTime = Comparer<Sample>.Create(
        (first, second) => first.Time.CompareTo(second.Time));

    private readonly List<Sample> samples = [];

    // The samples before this index have dropped out; they are removed in bulk.
    private int first;

    public DataType Type => type;

    public long Period(string archiver) => period;

    public TimeRange Range(string archiver)
    {
        lock (samples)
        {
            return samples.Count == 0 ? default : new(onGrid && first > 0 ? Oldest() : samples[first].Time, samples[^1].Time);
        }
    }

    public Sample At(long time, bool upwards, string archiver)
    {
        lock (samples)
        {
            time = onGrid ? UnixTime.Floor(time + (upwards ? period - 1 : 0), period) : time;
            var found = Search(time);
            var index = found >= 0 ? found : upwards ? ~found : ~found - 1;
            var isGap = onGrid && found < 0 && ~found > first && ~found < samples.Count;
            return isGap || index < first || index >= samples.Count ? Sample.Bad(time) : samples[index];
        }
    }

    public Sample[] Read(TimeRange range, string archiver)
    {
        lock (samples)
        {
            return [.. samples.Skip(first).Where(sample => range.Contains(sample.Time))];
        }
    }

    public void Write(ReadOnlySpan<Sample> given, string archiver, Frame frame)
    {
        lock (samples)
        {
            foreach (var sample in given)
            {
                frame.Step();
                Put(sample with { Time = UnixTime.Floor(sample.Time, onGrid ? period : fineTimes ? 1 : UnixTime.Second) });
            }
        }
    }

    private long Oldest() => (long)Int128.Max(samples[^1].Time - ((Int128)(size - 1) * period), 0);

    private int Search(long time) => samples.BinarySearch(first, samples.Count - first, Sample.Bad(time), ByTime);

    private void Put(in Sample sample)
    {
        var index = samples.Count == 0 || sample.Time > samples[^1].Time ? ~samples.Count : Search(sample.Time);
        if (index >= 0)
        {
            samples[index] = sample;
            return;
        }

        samples.Insert(~index, sample);
        while (samples.Count - first > size || (onGrid && samples[first].Time < Oldest()))
        {
            first++;
        }

        if (first > size)
        {
            samples.RemoveRange(0, first - 1);
            first = 1;
        }
    }
}

/// <summary>A value archive of the station.</summary>
internal sealed class ArchiveStore(ValueArchive archive) : IValueStore
{
    public DataType Type => archive.Type;

    public long Period(string archiver) => archive.GetPeriod(archiver);

    public TimeRange Range(string archiver) => archive.GetRange(archiver) ?? default;

    public Sample At(long time, bool upwards, string archiver) =>
        archive.ReadAt(upwards ? UnixTime.Floor(time + Period(archiver) - 1, Period(archiver)) : time, archiver);

    public Sample[] Read(TimeRange range, string archiver)
    {
        var reader = new Collector();
        archive.Scan(range, reader, archiver);
        return [.. reader.Samples];
    }

    // In JavaLikeCalc a failed method just gives false, which few procedures look at.
    public void Write(ReadOnlySpan<Sample> samples, string archiver, Frame frame)
    {
        try
        {
            archive.Station.Security.Demand(frame.Caller, archive.Group);
            archive.Write(samples, archiver);
        }
        catch (FerruleException error)
        {
            archive.Log(Severity.Error, $"{frame.Caller} could not write {samples.Length} values: {error.Message}");
            throw;
        }
    }

    private sealed class Collector : ISampleReader
    {
        public List<Sample> Samples { get; } = [];

        public bool Read(ReadOnlySpan<Sample> samples)
        {
            Samples.AddRange(samples);
            return Samples.Count <= ScriptObject.MaxCount
                ? true
                : throw new ProcedureAbortedException($"At most {ScriptObject.MaxCount} values can be copied at once.");
        }
    }
}

namespace Ferrule.Kernel;

/// <summary>How the samples of one period become one.</summary>
internal enum Combination
{
    Mean,
    Last,
    Minimum,
    Maximum,
}

/// <summary>One archive in one archiver, or in memory: puts live samples on the time grid. One thread at a time adds to it.</summary>
internal sealed class Recording
{
    private readonly DataType type;

    /// <summary>Null when the source is no faster than the grid, so that a second sample in a period is a newer one.</summary>
    private readonly Combiner? combiner;
    private long slot = long.MinValue;
    private bool slotHasValue;

    public Recording(ValueArchive archive, ValueArchiver? archiver, Series series, long period)
    {
        Archiver = archiver;
        Series = series;
        Period = period;
        type = archive.Type;

        // Off the grid, readings come a little early or late, and that is no gap.
        Hold = archive.FillsGaps ? UnixTime.Max : period == 0 ? 2 * archive.Period : Math.Max(period, archive.Period);
        if (period > archive.Period)
        {
            combiner = new Combiner(type is DataType.Integer or DataType.Real ? archive.Combination : Combination.Last, period);
        }
    }

    /// <summary>Null for the buffer in memory.</summary>
    public ValueArchiver? Archiver { get; }

    public Series Series { get; }

    /// <summary>The grid in microseconds; 0 if samples keep their own times.</summary>
    public long Period { get; }

    /// <summary>For how long a stored sample stands. Past that, with no later sample, there is a gap.</summary>
    public long Hold { get; }

    public Recording? NextOnTag { get; set; }

    public void Add(in Sample given, SampleStage stage)
    {
        var sample = given.Value.Type == type ? given : given.ConvertTo(type);
        var time = Period == 0 ? sample.Time : UnixTime.Floor(sample.Time, Period);
        if (time != slot)
        {
            Flush(stage);
            slot = time;
            slotHasValue = sample.HasValue;
            combiner?.Begin(sample);
            Emit(sample with { Time = time }, stage);
        }
        else if (sample.HasValue)
        {
            AddToSlot(sample, stage);
        }
        else if (slotHasValue)
        {
            // The period keeps its value. If that would stand for longer, the gap has to be marked from the next one.
            Flush(stage);
            if (Hold > Period)
            {
                Emit(sample with { Time = slot + Math.Max(Period, 1) }, stage);
            }
        }
    }

    /// <summary>Stores what has been combined so far in the open period.</summary>
    public void Flush(SampleStage stage)
    {
        if (combiner is { IsPending: true })
        {
            Emit(combiner.Take(slot, type), stage);
        }
    }

    /// <summary>Stores past samples, given in ascending order. Of those in one period, the last with a value is kept.</summary>
    public void Write(ReadOnlySpan<Sample> samples)
    {
        var fitted = new List<Sample>(samples.Length);
        foreach (var given in samples)
        {
            var sample = given.ConvertTo(type) with { Time = Period == 0 ? given.Time : UnixTime.Floor(given.Time, Period) };
            if (fitted.Count == 0 || fitted[^1].Time != sample.Time)
            {
                fitted.Add(sample);
            }
            else if (sample.HasValue || !fitted[^1].HasValue)
            {
                fitted[^1] = sample;
            }
        }

        Series.Write(System.Runtime.InteropServices.CollectionsMarshal.AsSpan(fitted));
    }

    private void AddToSlot(in Sample sample, SampleStage stage)
    {
        if (combiner is null || !slotHasValue)
        {
            combiner?.Begin(sample);
            Emit(sample with { Time = slot }, stage);
        }
        else if (combiner.Add(sample))
        {
            Flush(stage);
        }

        slotHasValue = true;
    }

    private void Emit(in Sample sample, SampleStage stage)
    {
        if (Archiver is null)
        {
            Series.Write(new ReadOnlySpan<Sample>(in sample));
        }
        else
        {
            stage.Add(Archiver, Series, sample);
        }
    }

    /// <summary>Combines a period's samples. The result so far is stored now and then, so that a crash loses little of it.</summary>
    private sealed class Combiner(Combination combination, long period)
    {
        private readonly long refresh = Math.Clamp(period / 10, UnixTime.Second, 60 * UnixTime.Second);
        private Sample chosen;
        private double sum;
        private int count;
        private long storedAt;

        public bool IsPending { get; private set; }

        public void Begin(in Sample sample)
        {
            chosen = sample;
            sum = combination == Combination.Mean ? sample.Value.AsReal() : 0;
            count = 1;
            storedAt = sample.Time;
            IsPending = false;
        }

        /// <summary>Returns whether the result is due to be stored.</summary>
        public bool Add(in Sample sample)
        {
            IsPending = true;
            count++;
            sum += combination == Combination.Mean ? sample.Value.AsReal() : 0;
            var replaces = combination switch
            {
                Combination.Minimum => sample.Value.AsReal() < chosen.Value.AsReal(),
                Combination.Maximum => sample.Value.AsReal() > chosen.Value.AsReal(),
                Combination.Mean => sample.Quality < chosen.Quality,
                _ => true,
            };
            chosen = replaces ? sample : chosen;
            var isDue = sample.Time - storedAt >= refresh;
            storedAt = isDue ? sample.Time : storedAt;
            return isDue;
        }

        public Sample Take(long time, DataType type)
        {
            IsPending = false;
            return combination == Combination.Mean ? new Sample(time, sum / count, chosen.Quality).ConvertTo(type) : chosen with { Time = time };
        }
    }
}

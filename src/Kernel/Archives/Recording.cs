namespace Ferrule.Kernel;

/// <summary>How the samples of one period become one.</summary>
internal enum Combination
{
    Mean,
    Last,
    Minimum,
    Maximum,
}

/// <summary>
/// One archive in one archiver, or in memory: puts live samples on the time grid. One thread at a time adds to it.
/// </summary>
internal sealed class Recording
{
    private readonly ValueArchive archive;
    private readonly DataType type;
    private readonly Combination combination;

    /// <summary>Null unless only changes are stored.</summary>
    private readonly ChangeFilter? changes;

    /// <summary>Null when the source is no faster than the grid, so that a second sample in a period is a newer one.</summary>
    private readonly Combiner? combiner;
    private long slot = long.MinValue;
    private bool slotHasValue;
    private bool gapIsMarked;
    private bool isConfirmed;

    public Recording(ValueArchive archive, ValueArchiver? archiver, Series series, long period)
    {
        Archiver = archiver;
        Series = series;
        Period = period;
        type = archive.Type;

        this.archive = archive;
        var rule = archive.RuleOf(archiver);
        combination = type is not (DataType.Integer or DataType.Real) ? Combination.Last : rule.Keeping switch
        {
            Keeping.Default => archive.Combination,
            Keeping.Mean => Combination.Mean,
            Keeping.Minimum => Combination.Minimum,
            Keeping.Maximum => Combination.Maximum,
            _ => Combination.Last,
        };
        if (rule.Keeping == Keeping.Changes)
        {
            changes = new ChangeFilter(rule.Deadband, archive.FillsGaps ? UnixTime.Max : 2 * archive.Period);
        }
        else if (period > archive.Period || (period > 0 && rule.Keeping != Keeping.Default))
        {
            combiner = new Combiner(combination, period);
        }

        // Off the grid, readings come a little early or late, and that is no gap.
        Hold = archive.FillsGaps || changes is not null ? UnixTime.Max
            : period == 0 ? 2 * archive.Period
            : Math.Max(period, archive.Period);
    }

    /// <summary>Null for the buffer in memory.</summary>
    public ValueArchiver? Archiver { get; }

    public Series Series { get; }

    /// <summary>The grid in microseconds; 0 if samples keep their own times.</summary>
    public long Period { get; }

    /// <summary>For how long a stored sample stands. Past that, with no later sample, there is a gap.</summary>
    public long Hold { get; }

    public Holding Holding => new(Hold);

    /// <summary>Whether a sample stands until the next, so that each gap has to be marked with a bad one.</summary>
    public bool HoldsLast => Hold == UnixTime.Max;

    /// <summary>
    /// Whether a value stays until the next sample. One that stands for its whole period, such as a mean, does.
    /// </summary>
    public bool IsStepped => type is not (DataType.Integer or DataType.Real) || archive.Interpolation switch
    {
        Interpolation.Automatic =>
            type == DataType.Integer || HoldsLast || (combiner is not null && combination != Combination.Last),
        _ => archive.Interpolation == Interpolation.Stepped,
    };

    public Recording? NextOnTag { get; set; }

    /// <summary>The time at which a sample of a given time is stored.</summary>
    public long Slot(long time) => Period == 0 ? time : UnixTime.Floor(time, Period);

    public long SlotAfter(long time) => Slot(time) + Math.Max(Period, 1);

    /// <summary>What the samples of one period would have been stored as, or null if there are none.</summary>
    public Sample? Combine(long time, IEnumerable<Sample> samples)
    {
        var whole = new Combiner(combination, Period);
        Sample? found = null;
        foreach (var sample in samples.Where(each => each.HasValue || found is null))
        {
            if (found is { HasValue: true })
            {
                whole.Add(sample);
            }
            else
            {
                whole.Begin(sample);
                found = sample with { Time = time };
            }
        }

        return found is { HasValue: true } ? whole.Take(time, type) : found;
    }

    /// <summary>Begins with the tag's present value, since a source that reports only changes may be silent for long.</summary>
    public void Resume(Tag tag, in Batch batch)
    {
        if (HoldsLast && slot == long.MinValue && tag.Read() is { HasValue: true } present)
        {
            Add(present with { Time = batch.Time }, batch.Stage);
        }
    }

    /// <summary>Stores what is pending, and ends the last value if it would go on standing.</summary>
    public void Suspend(long time, SampleStage stage)
    {
        Flush(stage);
        if (HoldsLast && slot != long.MinValue)
        {
            Add(Sample.Bad(Math.Max(time, slot), Quality.OutOfService), stage);
        }
    }

    public void Add(in Sample given, SampleStage stage)
    {
        var sample = given.Value.Type == type ? given : given.ConvertTo(type);
        if (changes is null || IsChange(sample, stage))
        {
            Place(sample, stage);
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

    /// <summary>Stores past samples, given in ascending order. Those of one period are combined as live ones are.</summary>
    public void Write(ReadOnlySpan<Sample> samples)
    {
        var fitted = new List<Sample>(samples.Length);
        var period = new Combiner(combiner is null ? Combination.Last : combination, Period);
        foreach (var given in samples)
        {
            var sample = given.ConvertTo(type) with { Time = Slot(given.Time) };
            if (fitted.Count == 0 || fitted[^1].Time != sample.Time)
            {
                period.Begin(sample);
                fitted.Add(sample);
            }
            else if (!fitted[^1].HasValue)
            {
                period.Begin(sample);
                fitted[^1] = sample;
            }
            else if (sample.HasValue)
            {
                period.Add(sample);
                fitted[^1] = period.Take(sample.Time, type);
            }
        }

        Series.Write(System.Runtime.InteropServices.CollectionsMarshal.AsSpan(fitted));
    }

    private bool IsChange(in Sample sample, SampleStage stage)
    {
        if (changes!.SilenceBefore(sample.Time) is { } silence && changes.Passes(silence))
        {
            Place(silence, stage);
        }

        // A stop just before this start may have marked a gap from the next period on, which a sample there has to undo.
        if (Period > 0 && !isConfirmed && slot != long.MinValue && Slot(sample.Time) != slot)
        {
            isConfirmed = true;
            changes.Reset();
        }

        return changes.Passes(sample);
    }

    private void Place(in Sample sample, SampleStage stage)
    {
        var time = Slot(sample.Time);
        if (time != slot)
        {
            Flush(stage);
            slot = time;
            gapIsMarked = false;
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
                Emit(sample with { Time = SlotAfter(slot) }, stage);
                gapIsMarked = true;
            }
        }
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
        if (gapIsMarked)
        {
            // The value is back within the period, so the next one does not begin with a gap after all.
            Emit(sample with { Time = SlotAfter(slot) }, stage);
        }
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

    /// <summary>
    /// Combines a period's samples. The result so far is stored now and then, so that a crash loses little of it.
    /// </summary>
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
            return combination == Combination.Mean
                ? new Sample(time, sum / count, chosen.Quality).ConvertTo(type)
                : chosen with { Time = time };
        }
    }
}

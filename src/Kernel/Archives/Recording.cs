namespace Ferrule.Kernel;

/// <summary>
/// One archive in one archiver, or in memory: puts live samples on the time grid. What changes it holds the archive's feed lock,
/// and never blocks. Whatever needs a look at stored samples goes to the <see cref="Backlog"/>.
/// </summary>
internal sealed class Recording
{
    /// <summary>If the latest sample is further than this ahead of the clock, the clock has been set back.</summary>
    private const long LargestStepBack = 2 * UnixTime.Second;

    private readonly RecordingRule rule;

    /// <summary>Null unless only changes are stored.</summary>
    private readonly ChangeFilter? changes;
    private Recording[] fed = [];
    private Backlog? backlog;
    private bool ignoresTag;
    private long latest;

    // The grid of a recording that does not combine.
    private long slot = long.MinValue;
    private bool slotHasValue;

    /// <summary>The sample that is stored in the next slot, if a gap has been marked from there.</summary>
    private Sample? ahead;

    public Recording(ValueArchive archive, ValueArchiver? archiver, Series stored, long period)
    {
        Archive = archive;
        Archiver = archiver;
        SeriesName = archive.SeriesName;
        Stored = stored;
        Period = period;
        Type = archive.Type;
        CreatedAt = archive.Station.Clock.Now();
        latest = Slot(CreatedAt);
        rule = archive.RuleOf(archiver);
        Combination = Combination.Last;
        if (rule.Keeping == Keeping.Changes)
        {
            changes = new ChangeFilter(rule.Deadband);
        }
        else if (period > archive.Period || (period > 0 && rule.Keeping != Keeping.Default))
        {
            Open = new OpenPeriod(this, CreatedAt);
            Combination = rule.CombinationFor(archive);
        }

        HoldsLast = archive.FillsGaps || changes is not null || archive.ReportsOnChange;
    }

    public ValueArchive Archive { get; }

    /// <summary>Null for the buffer in memory.</summary>
    public ValueArchiver? Archiver { get; }

    /// <summary>The name of <see cref="Stored"/>, which stays when the archive goes on to another tag.</summary>
    public string SeriesName { get; }

    /// <summary>The samples as the archiver has them.</summary>
    public Series Stored { get; private set; }

    /// <summary>The samples as they are read, with provisional ones worked out.</summary>
    public Series Series => Open is null && Source is null ? Stored : new CoarseSeries(this);

    /// <summary>The grid in microseconds; 0 if samples keep their own times.</summary>
    public long Period { get; }

    public DataType Type { get; private set; }

    public long CreatedAt { get; }

    public Combination Combination { get; }

    /// <summary>A counter or a state keeps its last value in place of a mean.</summary>
    public Combination StoredCombination => Combination == Combination.Mean && Archive.HasNoMean ? Combination.Last : Combination;

    /// <summary>Whether each period holds a counter's reading at its end, and is uncertain if it ends in a gap.</summary>
    public bool KeepsClosingReadings => Archive.IsCounter && Open is not null && Period > UnixTime.Second
        && StoredCombination is Combination.Last or Combination.Maximum;

    /// <summary>Null when the source is no faster than the grid, so that a second sample in a period is a newer one.</summary>
    public OpenPeriod? Open { get; }

    public bool KeepsChangesOnly => changes is not null;

    /// <summary>The finest recording of the archive, if this one's periods can be worked out from it.</summary>
    public Recording? Source { get; private set; }

    /// <summary>Whether the source alone says what a period holds. It does not if it may have smoothed a peak away.</summary>
    public bool IsDerived { get; private set; }

    /// <summary>Whether it takes what the source stores, in place of the tag's samples.</summary>
    public bool IsFedBySource => IsDerived && Open is not null && !Source!.KeepsChangesOnly;

    /// <summary>The recordings that are derived from this one.</summary>
    public Recording[] Derived { get; private set; } = [];

    /// <summary>Whether a new sample stands until the next, so that each gap has to be marked with a bad one.</summary>
    public bool HoldsLast { get; private set; }

    /// <summary>For how long a new sample stands. Past that, with no later sample, there is a gap.</summary>
    public long Hold => HoldsLast ? UnixTime.Max : PeriodicHold;

    /// <summary>
    /// Whether samples are held only because the source reports on change, which older history did not count on.
    /// </summary>
    public bool HoldsForSource => HoldsLast && !Archive.FillsGaps && changes is null;

    /// <summary>For how long each stored sample stands. It may block.</summary>
    public Holding Holding => HoldsForSource ? new(PeriodicHold, HeldHistory.StartOf(this)) : new(Hold);

    /// <summary>
    /// Whether a value stays until the next sample. One that stands for its whole period, such as a mean, does.
    /// </summary>
    public bool IsStepped => Type is not (DataType.Integer or DataType.Real) || Archive.Interpolation switch
    {
        Interpolation.Automatic => Type == DataType.Integer || HoldsLast || StoredCombination != Combination.Last,
        _ => Archive.Interpolation == Interpolation.Stepped,
    };

    /// <summary>Whether it has had a live sample.</summary>
    public bool HasBegun { get; private set; }

    public bool IsEnded { get; private set; }

    /// <summary>Whether each sample stands by itself, so that a late one can just be stored.</summary>
    public bool IsSimple => Open is null && Source is null && !HoldsLast && Derived.Length == 0;

    public Backlog Backlog => backlog ?? LazyInitializer.EnsureInitialized(ref backlog, () => new Backlog(this));

    public Backlog? BacklogIfAny => backlog;

    /// <summary>Whether the periods around the end of the previous run have yet to be compared with the source.</summary>
    public bool NeedsRecheck { get; set; }

    /// <summary>Kept by <see cref="HeldHistory"/>.</summary>
    public long? HeldSince { get; set; }

    public Recording? NextOnTag { get; set; }

    // Off the grid, readings come a little early or late, and that is no gap.
    private long PeriodicHold => Period == 0 ? 2 * Archive.Period : Math.Max(Period, Archive.Period);

    /// <summary>Has each of an archive's recordings follow the finest, if it can.</summary>
    public static void Link(Recording[] recordings)
    {
        var finest = RecordingChoice.FinestOf(recordings);
        foreach (var recording in recordings)
        {
            recording.Follow(finest);
        }

        foreach (var recording in recordings)
        {
            recording.Derived = Array.FindAll(recordings, each => each.IsDerived && each.Source == recording);
            recording.fed = Array.FindAll(recording.Derived, each => each.IsFedBySource);
        }
    }

    /// <summary>The time at which a sample of a given time is stored.</summary>
    public long Slot(long time) => Period == 0 ? time : UnixTime.Floor(time, Period);

    public long SlotAfter(long time) => Slot(time) + Math.Max(Period, 1);

    /// <summary>Takes up a change of the archive's type, or of whether its source reports on change.</summary>
    public void Refresh()
    {
        HoldsLast |= Archive.ReportsOnChange;
        if (Type != Archive.Type)
        {
            Type = Archive.Type;
            Stored = Archiver?.OpenStored(SeriesName, Type) ?? Stored;
        }
    }

    /// <summary>Begins with the tag's present value, since the next may be long in coming.</summary>
    public void Resume(Tag tag, in Batch batch)
    {
        if (!HasBegun && tag.Read() is { HasValue: true } present)
        {
            Add(present with { Time = Math.Max(batch.Time, latest) }, batch.Stage);
        }
    }

    /// <summary>
    /// Stores what is pending, and ends the last value if it would go on standing. It takes no samples after this.
    /// </summary>
    public void End(long time, SampleStage stage)
    {
        if (HoldsLast && (HasBegun || Source is { HasBegun: true }) && !(IsFedBySource && Source!.IsEnded))
        {
            Take(Sample.Bad(Math.Max(time, latest), Quality.OutOfService), stage);
        }

        PassOnAhead(long.MaxValue, stage);
        Open?.Close(hasAllSamples: !IsDerived || Source!.IsEnded, stage);
        IsEnded = true;
        ignoresTag = true;
    }

    /// <summary>Leaves the recordings that are derived from it, which go on without it.</summary>
    public void LeaveDerived() => fed = [];

    /// <summary>Takes the tag's present sample.</summary>
    public void Add(in Sample given, SampleStage stage)
    {
        if (ignoresTag)
        {
            return;
        }

        var sample = given.Value.Type == Type ? given : given.ConvertTo(Type);
        if (sample.Time >= latest)
        {
            Take(sample, stage);
        }
        else
        {
            AddBehind(sample, stage);
        }
    }

    /// <summary>Takes a sample that is for history alone.</summary>
    public void AddPast(in Sample given, SampleStage stage)
    {
        if (IsEnded || IsDerived)
        {
            return;
        }

        var sample = given.ConvertTo(Type);
        var time = Slot(sample.Time);
        if (time == Open?.Slot)
        {
            Open.AddEarlier(sample, stage);
        }
        else if (time == slot && slotHasValue && sample.Time < latest)
        {
            // The slot has a later value.
            return;
        }
        else if (IsSimple || !Backlog.TryAddLate(sample))
        {
            StoreUnchecked(sample, stage);
        }
    }

    /// <summary>
    /// Stores a late sample with no look at what is there. A period that is combined from others cannot take it so.
    /// </summary>
    public void StoreUnchecked(in Sample sample, SampleStage stage)
    {
        if (Open is not null)
        {
            Archive.Station.Archives.Mender.CountDropped();
            return;
        }

        Emit(sample with { Time = Slot(sample.Time) }, stage);
        foreach (var derived in Derived)
        {
            var range = new TimeRange(sample.Time, sample.Time);
            derived.Open?.Disturb(range, sample.Time, stage);
            derived.MarkStale(range);
        }
    }

    /// <summary>Makes history end with what the tag shows, after past samples have been stored.</summary>
    /// <param name="last">The last sample that is stored.</param>
    /// <param name="present">The tag's sample.</param>
    /// <param name="time">From when on the past samples tell nothing.</param>
    /// <param name="stage">Takes what is stored.</param>
    public void Restate(in Sample last, in Sample present, long time, SampleStage stage)
    {
        var sample = present.ConvertTo(Type);
        var agrees = last.HasValue && sample.HasValue
            ? Open is not null || last.Value == sample.Value
            : last.HasValue == sample.HasValue;
        if (ignoresTag || agrees)
        {
            return;
        }

        time = sample.HasValue && latest > last.Time ? latest : Math.Max(Math.Max(time, latest), last.Time);
        if (Open is null && Slot(time) == last.Time && last.Time != slot)
        {
            Place(last, stage);
        }

        changes?.Reset();
        Take(sample with { Time = time }, stage);
    }

    /// <summary>Ends a value that a crash has left standing, unless the source has been heard since.</summary>
    public void EndLeftover(in Sample last, SampleStage stage)
    {
        if (!HasBegun && last.Time <= CreatedAt)
        {
            Restate(last, Sample.Bad(CreatedAt, Quality.OutOfService), CreatedAt, stage);
            HasBegun = false;
        }
    }

    /// <summary>
    /// Undoes the mark of a stop that came so shortly before this start that it lies in the slot after the first.
    /// </summary>
    public void UndoStopMark(in Sample value, SampleStage stage)
    {
        if (slot == value.Time)
        {
            ahead = value with { Time = SlotAfter(slot) };
        }

        Emit(value with { Time = SlotAfter(value.Time) }, stage);
    }

    /// <summary>Has the periods of a range worked out anew from the source, in a while or before they are read.</summary>
    public void MarkStale(TimeRange range)
    {
        if (Source is not null)
        {
            Backlog.AddStale(range);
        }
    }

    /// <summary>Gives a stored sample to the recordings that combine them.</summary>
    public void PassOn(in Sample sample, SampleStage stage)
    {
        foreach (var derived in fed)
        {
            derived.HasBegun = true;
            derived.latest = sample.Time;
            derived.Open!.Add(sample, stage);
        }
    }

    public void Emit(in Sample sample, SampleStage stage)
    {
        if (Archiver is null)
        {
            Stored.Write(new ReadOnlySpan<Sample>(in sample));
        }
        else
        {
            stage.Add(Archiver, Stored, sample);
        }
    }

    private void Follow(Recording finest)
    {
        var isCoarser = Archiver is not null && Period > finest.Period && changes is null;
        var isAlike = finest.Open is null ? finest.rule.Deadband == 0 : finest.Combination == Combination;
        var keepsPeaks = Combination is Combination.Minimum or Combination.Maximum && !isAlike;
        var source = isCoarser && (finest.Open is null || isAlike || keepsPeaks) ? finest : null;
        if (source == Source)
        {
            return;
        }

        Source = source;
        IsDerived = source is not null && !keepsPeaks;
        ignoresTag = IsFedBySource;
        NeedsRecheck = source is not null && Open is not null && Archive.Mode != SourceMode.None;
        Open?.NoteNewSource();
    }

    private void Take(in Sample sample, SampleStage stage)
    {
        HasBegun = true;
        latest = sample.Time;
        if (Open is not null)
        {
            Open.Add(sample, stage);
        }
        else if (changes is null || IsChange(sample, stage))
        {
            Place(sample, stage);
        }
    }

    /// <summary>Takes a present sample whose time history has gone past.</summary>
    private void AddBehind(in Sample sample, SampleStage stage)
    {
        var now = Archive.Station.Clock.Now();

        // A source's clock may be a little ahead. The mark of a gap then follows its samples, and replaces none.
        if (!sample.HasValue && Archive.Tag is { SourceClock: { } clock } && clock.HasRecordedAhead(latest, now))
        {
            Take(sample with { Time = latest }, stage);
            return;
        }

        if (latest > now + LargestStepBack && sample.Time >= now - LargestStepBack)
        {
            Rewind(sample, stage);
            return;
        }

        var isInLatestSlot = Open is null && Period > 0 && Slot(sample.Time) == Slot(latest);
        var hasToBeLast = HoldsLast || (Open is not null && Combination == Combination.Last && Slot(sample.Time) == Open.Slot);
        if (!isInLatestSlot)
        {
            AddPast(sample, stage);
        }

        if (isInLatestSlot || (HasBegun && hasToBeLast))
        {
            Take(sample with { Time = latest }, stage);
        }
    }

    private void Rewind(in Sample sample, SampleStage stage)
    {
        if (HoldsLast && !sample.HasValue && Open is null)
        {
            // Or the value that is dated ahead would end the gap.
            Take(sample with { Time = latest }, stage);
        }

        PassOnAhead(long.MaxValue, stage);
        Open?.Rewind(sample.Time, stage);
        foreach (var derived in fed)
        {
            derived.Open!.Rewind(sample.Time, stage);
        }

        changes?.Reset();
        slot = long.MinValue;
        Take(sample, stage);
    }

    private bool IsChange(in Sample sample, SampleStage stage)
    {
        var isPeriodic = !Archive.FillsGaps && !Archive.ReportsOnChange;
        if (isPeriodic && changes!.SilenceBefore(sample.Time, 2 * Archive.Period) is { } silence && changes.Passes(silence))
        {
            Place(silence, stage);
        }

        return changes!.Passes(sample);
    }

    private void Place(in Sample sample, SampleStage stage)
    {
        var time = Slot(sample.Time);
        if (time != slot)
        {
            PassOnAhead(time, stage);
            slot = time;
            slotHasValue = false;
        }
        else if (!sample.HasValue && !slotHasValue)
        {
            return;
        }

        if (sample.HasValue || !slotHasValue)
        {
            var placed = sample with { Time = time };
            slotHasValue = sample.HasValue;
            Emit(placed, stage);
            PassOn(placed, stage);
        }

        // A slot keeps its value. If that would stand for longer, a gap is marked from the next slot on.
        // A value that is back within the slot undoes that.
        if (sample.HasValue ? ahead is not null : slotHasValue && Hold > Period)
        {
            ahead = sample with { Time = SlotAfter(slot) };
            Emit(ahead.Value, stage);
        }

        if (HoldsLast && Period > 0 && time <= CreatedAt + Period && Archiver is not null)
        {
            NoteStart(sample with { Time = time });
        }
    }

    private void NoteStart(in Sample placed)
    {
        if (placed.Time <= CreatedAt && placed.HasValue)
        {
            Backlog.SetFirstValue(placed);
        }
        else
        {
            backlog?.SetFirstValue(null);
        }
    }

    /// <summary>Once time has gone past the next slot, what was stored there stays.</summary>
    private void PassOnAhead(long time, SampleStage stage)
    {
        if (ahead is { } stored)
        {
            ahead = null;
            if (stored.Time < time)
            {
                PassOn(stored, stage);
            }
        }
    }
}

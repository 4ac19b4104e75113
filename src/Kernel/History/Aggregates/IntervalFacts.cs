namespace Ferrule.Kernel;

/// <summary>
/// All that aggregates ask about one interval, gathered in one pass from samples or from summaries of them.
/// Durations are in microseconds and areas in value times microseconds.
/// </summary>
internal sealed class IntervalFacts(Track track, AggregateOptions options, Needs needs)
{
    /// <summary>The most samples of one interval that are handed to a procedure.</summary>
    public const int MaxListed = 1_000_000;

    private Extreme lowestGood = new(-1);
    private Extreme highestGood = new(1);
    private Extreme lowestUncertain = new(-1);
    private Extreme highestUncertain = new(1);
    private double mean;

    public Track Track => track;

    public AggregateOptions Options => options;

    public long Start { get; init; }

    public long End { get; init; }

    /// <summary>Whether the end of the read cuts the interval short.</summary>
    public bool IsCut { get; init; }

    public long Length => End - Start;

    /// <summary>The length up to the end of history, which OPC UA's percentages refer to.</summary>
    public long KnownLength => Length - AfterEnd;

    public HistoryMarks Partial => IsCut || Missing > 0 ? HistoryMarks.Partial : HistoryMarks.None;

    public bool IsEmpty => Missing == Length;

    public HistoryValue StartBound { get; private set; }

    public HistoryValue EndBound { get; private set; }

    public HistoryValue InterpolatedStart { get; private set; }

    public long GoodCount { get; private set; }

    public long UncertainCount { get; private set; }

    /// <summary>Bad samples, with those that a gap in a periodic recording lacks.</summary>
    public long BadCount { get; private set; }

    public long Count => GoodCount + UncertainCount + BadCount;

    /// <summary>The samples that are left out as bad.</summary>
    public long UnusableCount => BadCount + (options.TreatUncertainAsBad ? UncertainCount : 0);

    public Sample? First { get; private set; }

    public Sample? Last { get; private set; }

    /// <summary>The first bad sample or start of a gap.</summary>
    public Sample? FirstBreak { get; private set; }

    public Sample? LastBreak { get; private set; }

    public Sample FirstGood { get; private set; }

    public Sample LastGood { get; private set; }

    /// <summary>The first sample of the worst class of quality, and how many there are of that class.</summary>
    public (Quality Quality, long Count) Worst { get; private set; } = (Quality.Good, 0);

    public double GoodSum { get; private set; }

    /// <summary>The sum of the squared distances of the good values from their mean.</summary>
    public double Spread { get; private set; }

    public long Transitions { get; private set; }

    public List<Sample> Listed { get; } = [];

    public Extreme LowestGood => lowestGood;

    public Extreme HighestGood => highestGood;

    public Extreme LowestUncertain => lowestUncertain;

    public Extreme HighestUncertain => highestUncertain;

    /// <summary>The extreme of the usable samples.</summary>
    public Extreme Lowest =>
        options.TreatUncertainAsBad ? lowestGood : lowestGood.With(lowestUncertain.Sample, lowestUncertain.Repeats);

    public Extreme Highest =>
        options.TreatUncertainAsBad ? highestGood : highestGood.With(highestUncertain.Sample, highestUncertain.Repeats);

    /// <summary>The time for which history holds nothing, of which <see cref="AfterEnd"/> is a part.</summary>
    public long Missing { get; private set; }

    public long AfterEnd { get; private set; }

    /// <summary>The time during which the latest sample was good.</summary>
    public long HeldGood { get; private set; }

    /// <summary>The time during which the latest sample was usable. <see cref="Area"/> covers it.</summary>
    public long HeldUsable { get; private set; }

    /// <summary>The part of <see cref="HeldUsable"/> during which that sample was not zero.</summary>
    public long HeldNonZero { get; private set; }

    /// <summary>How often a usable value other than zero followed a zero.</summary>
    public long Starts { get; private set; }

    /// <summary>Whether one of the <see cref="Starts"/> came out of a gap, and so may have been before the interval.</summary>
    public bool HasUnseenStart { get; private set; }

    /// <summary>The time that began with a good sample or a good start bound.</summary>
    public long StateGood { get; private set; }

    /// <summary>The part of <see cref="StateGood"/> during which the value was zero.</summary>
    public long StateZero { get; private set; }

    /// <summary>The time during which the simple estimate was good: a slope needs a good sample at both ends.</summary>
    public long SimpleGood { get; private set; }

    public double Area { get; private set; }

    /// <summary>The time for which there is an estimate that bridges bad samples.</summary>
    public long Bridged { get; private set; }

    public long BridgedGood { get; private set; }

    public double BridgedArea { get; private set; }

    /// <summary>Whether a summary gives everything that is needed of its run.</summary>
    public static bool CanUse(in Summary run, Needs needs)
    {
        var (lowest, highest) = (run.Minimum.Value.AsReal(), run.Maximum.Value.AsReal());
        return lowest == highest
            ? !needs.HasFlag(Needs.Samples)
            : (needs & (Needs.Samples | Needs.Spread | Needs.Transitions)) == 0
                && (!needs.HasFlag(Needs.States) || lowest > 0 || highest < 0)
                && (!needs.HasFlag(Needs.Repeats) || run is { MinimumRepeats: not null, MaximumRepeats: not null });
    }

    /// <summary>Takes the interval from a timeline that stands at its start, and leaves that at its end.</summary>
    public void Gather(Timeline line)
    {
        StartBound = line.SimpleBound(Start);
        InterpolatedStart = needs.HasFlag(Needs.Bridges) ? line.InterpolatedBound(Start) : default;
        if (line.Next.Time != Start || line.Next.Quality == Quality.NoData)
        {
            NoteBound(StartBound, line);
        }

        var time = Start;
        while (true)
        {
            var until = Math.Min(line.Next.Time, End);
            if (until > time)
            {
                AddStretch(line, time, until);
            }

            if (until == End)
            {
                break;
            }

            if (!line.Next.HasValue)
            {
                FirstBreak ??= line.Next;
                LastBreak = line.Next;
            }

            if (needs.HasFlag(Needs.States) && line.IsUsable(line.Next))
            {
                CountStart(line);
            }

            if (line.AtRun)
            {
                AddRun(line.Run, line.Usable);
            }
            else if (line.Next.Quality != Quality.NoData)
            {
                AddSample(line.Next, line);
            }

            line.Advance();
            time = line.Previous.Time;
        }

        EndBound = line.SimpleBound(End);
        NoteBound(EndBound, line);
    }

    /// <summary>A computed result at the start of the interval. A bad one has no value.</summary>
    public HistoryValue Result(Value value, Quality quality, HistoryMarks marks = HistoryMarks.Calculated) =>
        new(quality.IsBad() ? Sample.Bad(Start, quality) : new(Start, value, quality), marks | Partial);

    public HistoryValue NoData() => HistoryValue.NoData(Start);

    private void NoteBound(HistoryValue bound, Timeline line)
    {
        if (needs.HasFlag(Needs.BoundQualities))
        {
            // On a step the bound is the earlier sample itself, whose quality counts as it was stored.
            var isStep = line.Stepped && line.Previous.HasValue && line.Next.Time != bound.Sample.Time;
            NoteQuality(isStep ? line.Previous.Quality : bound.Sample.Quality);
        }
    }

    private void NoteQuality(Quality quality, long count = 1)
    {
        var (rank, worst) = (Rank(quality), Rank(Worst.Quality));
        Worst = rank > worst || Worst.Count == 0 ? (quality, count) : (Worst.Quality, Worst.Count + (rank == worst ? count : 0));

        static int Rank(Quality quality) => quality.IsGood() ? 0 : quality.IsBad() ? 2 : 1;
    }

    private void AddStretch(Timeline line, long from, long to)
    {
        ref readonly var held = ref line.Previous;
        var length = to - from;
        if (held.Quality == Quality.NoData)
        {
            Missing += length;
            AfterEnd += line.AfterEnd ? length : 0;
            if (line.InGap)
            {
                BadCount += ((length - 1) / track.Hold) + 1;
                NoteQuality(Quality.NoData);
            }
        }
        else if (line.IsUsable(held))
        {
            HeldUsable += length;
            HeldNonZero += track.IsNumeric && held.Value.AsReal() != 0 ? length : 0;
            Area += track.IsNumeric ? (line.Simple(from) + line.Simple(to)) / 2 * length : 0;
        }

        if (held.Quality.IsGood())
        {
            HeldGood += length;
            SimpleGood += line.Stepped || line.Next.Quality.IsGood() ? length : 0;
            var state = from == Start ? StartBound.Sample : held;
            if (state.Quality.IsGood())
            {
                StateGood += length;
                StateZero += track.IsNumeric && state.Value.AsReal() == 0 ? length : 0;
            }
        }

        if (needs.HasFlag(Needs.Bridges | Needs.Numbers) && line.Usable.HasValue)
        {
            Bridged += length;
            BridgedGood += line.BridgeIsGood ? length : 0;
            BridgedArea += (line.Stepped ? line.Usable.Value.AsReal() : (line.Bridge(from) + line.Bridge(to)) / 2) * length;
        }
    }

    private void AddSample(in Sample sample, Timeline line)
    {
        First ??= sample;
        Last = sample;
        NoteQuality(sample.Quality);
        if (needs.HasFlag(Needs.Transitions) && line.IsUsable(sample))
        {
            CountTransition(line.Usable, sample);
        }

        if (!sample.HasValue)
        {
            BadCount++;
            return;
        }

        if (needs.HasFlag(Needs.Samples))
        {
            Listed.Add(Listed.Count < MaxListed
                ? sample
                : throw new FerruleException($"An interval holds more than {MaxListed} samples. Choose a shorter one."));
        }

        if (sample.Quality.IsGood())
        {
            AddGood(sample, sample, 1, track.IsNumeric ? sample.Value.AsReal() : 0);
        }
        else
        {
            UncertainCount++;
        }

        if (track.IsNumeric)
        {
            (sample.Quality.IsGood() ? ref lowestGood : ref lowestUncertain).Offer(sample);
            (sample.Quality.IsGood() ? ref highestGood : ref highestUncertain).Offer(sample);
        }
    }

    private void AddRun(in Summary run, in Sample usable)
    {
        var (first, last) = (run.First.Value.AsReal(), run.Last.Value.AsReal());
        var levelAndLong = run.Count > 1 && run.Minimum.Value.AsReal() == run.Maximum.Value.AsReal();
        First ??= run.First;
        Last = run.Last;
        NoteQuality(Quality.Good, run.Count);
        CountTransition(usable, run.First);
        AddGood(run.First, run.Last, run.Count, run.Sum);
        lowestGood.Offer(run.Minimum, run.MinimumRepeats ?? levelAndLong);
        highestGood.Offer(run.Maximum, run.MaximumRepeats ?? levelAndLong);

        var length = run.Last.Time - run.First.Time;
        var area = (run.Sum - (track.Stepped ? last : (first + last) / 2)) * run.Step;
        HeldGood += length;
        HeldUsable += length;
        HeldNonZero += first == 0 ? 0 : length;
        StateGood += length;
        StateZero += first == 0 ? length : 0;
        SimpleGood += length;
        Bridged += length;
        BridgedGood += length;
        Area += area;
        BridgedArea += area;
    }

    private void AddGood(in Sample first, in Sample last, int count, double sum)
    {
        FirstGood = GoodCount == 0 ? first : FirstGood;
        LastGood = last;
        GoodCount += count;
        GoodSum += sum;
        if (needs.HasFlag(Needs.Spread))
        {
            // Welford's method, which a large offset does not spoil. Runs come here only if they are level.
            var distance = first.Value.AsReal() - mean;
            mean += distance * count / GoodCount;
            Spread += distance * (first.Value.AsReal() - mean) * count;
        }
    }

    private void CountStart(Timeline line)
    {
        if (line.Usable.HasValue && line.Usable.Value.AsReal() == 0 && line.Next.Value.AsReal() != 0)
        {
            Starts++;
            HasUnseenStart |= !line.Previous.HasValue;
        }
    }

    private void CountTransition(in Sample before, in Sample sample) =>
        Transitions += before.HasValue && before.Value == sample.Value ? 0 : 1;
}

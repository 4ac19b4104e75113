namespace Ferrule.Kernel;

/// <summary>The aggregates of OPC UA Part 13, but for AnnotationCount, which does not come from samples.</summary>
internal static class StandardAggregates
{
    private const double Millisecond = 1000;
    private const Needs Extremes = Needs.Numbers | Needs.Repeats;

    public static IReadOnlyList<Aggregate> All { get; } =
    [
        new("Interpolative", Needs.Bridges, facts => facts.InterpolatedStart) { WorksInGaps = true, IsAtStart = true },
        new("Average", Needs.Numbers, Average),
        new("TimeAverage", Needs.Numbers | Needs.Bridges, facts => Bridged(facts, facts.Bridged)) { AlwaysSlopes = true },
        new("TimeAverage2", Needs.Numbers, facts => Simple(facts, facts.HeldUsable)),
        new("Total", Needs.Numbers | Needs.Bridges, facts => Bridged(facts, UnixTime.Second)),
        new("Total2", Needs.Numbers, facts => Simple(facts, UnixTime.Second)),
        new("Minimum", Extremes, facts => AtStart(facts, Lowest(facts))),
        new("Maximum", Extremes, facts => AtStart(facts, Highest(facts))),
        new("MinimumActualTime", Extremes, Lowest) { HasOwnTime = true },
        new("MaximumActualTime", Extremes, Highest) { HasOwnTime = true },
        new("Range", Needs.Numbers, facts => Difference(facts, Lowest(facts), Highest(facts))),
        new("Minimum2", Extremes, facts => BoundedExtreme(facts, facts.Lowest, ownTime: false)),
        new("Maximum2", Extremes, facts => BoundedExtreme(facts, facts.Highest, ownTime: false)),
        new("MinimumActualTime2", Extremes, facts => BoundedExtreme(facts, facts.Lowest, ownTime: true)) { HasOwnTime = true },
        new("MaximumActualTime2", Extremes, facts => BoundedExtreme(facts, facts.Highest, ownTime: true)) { HasOwnTime = true },
        new("Range2", Needs.Numbers, facts => Difference(
            facts, BoundedExtreme(facts, facts.Lowest, ownTime: false), BoundedExtreme(facts, facts.Highest, ownTime: false))),
        new("Count", Needs.Nothing, facts => Counted(facts, facts.GoodCount)),
        new("DurationInStateZero", Needs.Numbers | Needs.States, facts => InState(facts, facts.StateZero)),
        new("DurationInStateNonZero", Needs.Numbers | Needs.States, facts => InState(facts, facts.StateGood - facts.StateZero)),
        new("NumberOfTransitions", Needs.Bridges | Needs.Transitions, facts => Counted(facts, facts.Transitions)),
        new("Start", Needs.Nothing, facts => Raw(facts, facts.First)) { HasOwnTime = true },
        new("End", Needs.Nothing, facts => Raw(facts, facts.Last)) { HasOwnTime = true },
        new("Delta", Needs.Numbers, Delta),
        new("StartBound", Needs.Nothing, facts => Bound(facts, facts.StartBound, facts.StartBound.Marks)) { IsAtStart = true },
        new("EndBound", Needs.Nothing, facts => Bound(facts, facts.EndBound, HistoryMarks.Calculated)),
        new("DeltaBounds", Needs.Numbers, facts =>
            Bound(facts, Difference(facts, facts.StartBound, facts.EndBound), HistoryMarks.Calculated)),
        new("DurationGood", Needs.Nothing, facts => facts.Result(facts.StateGood / Millisecond, Quality.Good)),
        new("DurationBad", Needs.Nothing, facts => facts.Result(BadTime(facts) / Millisecond, Quality.Good)),
        new("PercentGood", Needs.Nothing, facts => facts.Result(100.0 * facts.StateGood / facts.KnownLength, Quality.Good)),
        new("PercentBad", Needs.Nothing, facts => facts.Result(100.0 * BadTime(facts) / facts.KnownLength, Quality.Good)),
        new("WorstQuality", Needs.Nothing, Worst),
        new("WorstQuality2", Needs.BoundQualities, Worst),
        new("StandardDeviationSample", Needs.Numbers | Needs.Spread, facts => Variance(facts, 1, Math.Sqrt)),
        new("VarianceSample", Needs.Numbers | Needs.Spread, facts => Variance(facts, 1, variance => variance)),
        new("StandardDeviationPopulation", Needs.Numbers | Needs.Spread, facts => Variance(facts, 0, Math.Sqrt)),
        new("VariancePopulation", Needs.Numbers | Needs.Spread, facts => Variance(facts, 0, variance => variance)),
    ];

    /// <summary>The second value less the first: good if both are, and without a value if either is.</summary>
    public static HistoryValue Difference(IntervalFacts facts, HistoryValue from, HistoryValue to)
    {
        var (first, second) = (from.Sample, to.Sample);
        if (!first.HasValue || !second.HasValue)
        {
            return facts.NoData();
        }

        // Large counters stay exact as integers.
        var whole = first.Value.Type != DataType.Real && second.Value.Type != DataType.Real;
        var exact = (Int128)second.Value.Bits - first.Value.Bits;
        var difference = whole && Int128.Abs(exact) <= long.MaxValue
            ? (Value)(long)exact
            : (Value)(second.Value.AsReal() - first.Value.AsReal());
        return facts.Result(difference, GoodIf(first.Quality.IsGood() && second.Quality.IsGood()));
    }

    private static Quality GoodIf(bool good) => good ? Quality.Good : Quality.SubNormal;

    private static Quality ByCount(IntervalFacts facts) => facts.Options.Judge(facts.GoodCount, facts.UnusableCount, facts.Count);

    private static Quality ByTime(IntervalFacts facts, long good)
    {
        var counted = facts.Options.TreatUncertainAsBad ? good : facts.HeldUsable;
        return facts.Options.Judge(counted, facts.KnownLength - counted, facts.KnownLength);
    }

    private static long BadTime(IntervalFacts facts) => facts.KnownLength - facts.HeldUsable;

    private static HistoryValue Average(IntervalFacts facts) => facts.GoodCount == 0
        ? facts.NoData()
        : facts.Result(facts.GoodSum / facts.GoodCount, ByCount(facts)) with { Marks = HistoryMarks.Calculated };

    private static HistoryValue Bridged(IntervalFacts facts, long divisor) =>
        facts.Bridged == 0
            ? facts.NoData()
            : facts.Result(facts.BridgedArea / divisor, GoodIf(facts.BridgedGood == facts.Length));

    private static HistoryValue Simple(IntervalFacts facts, long divisor) =>
        facts.HeldUsable == 0 ? facts.NoData() : facts.Result(facts.Area / divisor, ByTime(facts, facts.SimpleGood));

    private static HistoryValue InState(IntervalFacts facts, long duration) =>
        facts.Result(duration / Millisecond, ByTime(facts, facts.StateGood));

    private static HistoryValue Counted(IntervalFacts facts, long count) =>
        ByCount(facts) is var quality && quality.IsBad() ? new(Sample.Bad(facts.Start)) : facts.Result(count, quality);

    private static HistoryValue Raw(IntervalFacts facts, Sample? sample) =>
        sample is { } found ? new(found, facts.Partial) : facts.NoData();

    private static HistoryValue Bound(IntervalFacts facts, HistoryValue bound, HistoryMarks marks) =>
        facts.Result(bound.Sample.Value, bound.Sample.Quality, bound.Sample.HasValue ? marks : HistoryMarks.None);

    private static HistoryValue Delta(IntervalFacts facts)
    {
        var quality = GoodIf(facts.First == facts.FirstGood && facts.Last == facts.LastGood);
        var delta = Difference(facts, new(facts.FirstGood), new(facts.LastGood));
        return delta.Sample.HasValue ? facts.Result(delta.Sample.Value, quality) : delta;
    }

    private static HistoryValue Lowest(IntervalFacts facts) => RawExtreme(facts, facts.LowestGood, facts.LowestUncertain);

    private static HistoryValue Highest(IntervalFacts facts) => RawExtreme(facts, facts.HighestGood, facts.HighestUncertain);

    private static HistoryValue RawExtreme(IntervalFacts facts, Extreme good, Extreme uncertain) => good.Sample.HasValue
        ? new(
            good.Sample with { Quality = GoodIf(facts.UnusableCount == 0 && !uncertain.Beats(good)) },
            facts.Partial | Repeats(good))
        : facts.NoData();

    private static HistoryValue AtStart(IntervalFacts facts, HistoryValue extreme) => extreme.Sample.Time == facts.Start
        ? extreme
        : new(extreme.Sample with { Time = facts.Start }, extreme.Marks | HistoryMarks.Calculated);

    private static HistoryMarks Repeats(Extreme extreme) => extreme.Repeats ? HistoryMarks.MultipleValues : HistoryMarks.None;

    private static HistoryValue BoundedExtreme(IntervalFacts facts, Extreme extreme, bool ownTime)
    {
        // A start bound that is a stored sample has been offered already, and a step never reaches its end bound.
        extreme = facts.StartBound.Marks == HistoryMarks.Interpolated ? extreme.With(facts.StartBound.Sample) : extreme;
        extreme = facts.Track.Stepped ? extreme : extreme.With(facts.EndBound.Sample);
        var (found, quality) = (extreme.Sample, ByTime(facts, facts.SimpleGood));
        if (!found.HasValue || facts.HeldUsable == 0)
        {
            return facts.NoData();
        }

        var atEnd = found.Time == facts.End;
        var marks = found.Time == facts.Start ? facts.StartBound.Marks
            : atEnd && (ownTime || facts.EndBound.Marks == HistoryMarks.Interpolated) ? HistoryMarks.Interpolated
            : ownTime ? HistoryMarks.None : HistoryMarks.Calculated;
        var result = facts.Result(found.Value, quality, marks | Repeats(extreme));
        var time = atEnd ? Math.Max(facts.Start, facts.End - Track.Tick) : found.Time;
        return ownTime ? result with { Sample = result.Sample with { Time = time } } : result;
    }

    private static HistoryValue Worst(IntervalFacts facts)
    {
        var (quality, count) = facts.Worst;
        var repeats = count > 1 && !quality.IsGood() ? HistoryMarks.MultipleValues : HistoryMarks.None;
        return count == 0 ? facts.NoData() : facts.Result((long)quality, Quality.Good, HistoryMarks.Calculated | repeats);
    }

    private static HistoryValue Variance(IntervalFacts facts, int lostDegrees, Func<double, double> finish)
    {
        var variance = facts.GoodCount > 1 ? facts.Spread / (facts.GoodCount - lostDegrees) : 0;
        return facts.GoodCount == 0 ? facts.NoData() : facts.Result(finish(variance), GoodIf(facts.GoodCount == facts.Count));
    }
}

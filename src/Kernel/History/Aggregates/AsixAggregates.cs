namespace Ferrule.Kernel;

/// <summary>
/// AsixConnect's aggregates. They use uncertain values too, and judge quality by the share of time that was good.
/// </summary>
internal static class AsixAggregates
{
    private const Needs Numbers = Needs.Numbers | Needs.Uncertain;

    public static IReadOnlyList<Aggregate> All { get; } =
    [
        new("Start", Needs.Uncertain, Start) { IsAtStart = true },
        new("End", Needs.Uncertain, End) { IsAtEnd = true },
        new("Delta", Numbers, facts => StandardAggregates.Difference(facts, Start(facts), End(facts))),
        new("Min", Numbers, facts => Extreme(facts, facts.Lowest)),
        new("Max", Numbers, facts => Extreme(facts, facts.Highest)),
        new("Range", Numbers, facts =>
            StandardAggregates.Difference(facts, Extreme(facts, facts.Lowest), Extreme(facts, facts.Highest))),
        new("Total", Numbers, facts => facts.Result(facts.Area / UnixTime.Second, Judge(facts))),
        new("Average", Numbers, facts => facts.Result(facts.Area / facts.HeldUsable, Judge(facts))),
        new("Average0", Numbers, facts => facts.Result(facts.Area / facts.Length, Judge(facts))),
        Share("Quality_Good", facts => facts.HeldGood),
        Share("Quality_Uncertain", facts => facts.HeldUsable - facts.HeldGood),
        Share("Quality_Bad", facts => facts.Length - facts.HeldUsable),
    ];

    /// <summary>The quality of a result under the interval rule. Time for which history holds nothing is not good.</summary>
    public static Quality Judge(IntervalFacts facts)
    {
        var threshold = facts.Options.Rule == IntervalRule.Askom ? facts.Options.GoodThreshold : 100;
        return facts.HeldUsable == 0 ? Quality.Bad
            : facts.HeldGood > 0 && facts.HeldGood * 100.0 >= threshold * facts.Length ? Quality.Good
            : Quality.SubNormal;
    }

    private static Aggregate Share(string name, Func<IntervalFacts, long> duration) =>
        new(name, Needs.Uncertain, facts =>
            facts.Result(100.0 * duration(facts) / facts.Length, Quality.Good))
        { WorksInGaps = true };

    private static HistoryValue Start(IntervalFacts facts) => Edge(facts, facts.Start, facts.StartBound, facts.FirstGood);

    private static HistoryValue End(IntervalFacts facts) =>
        Edge(facts, facts.End, facts.EndBound, facts.LastGood.HasValue ? facts.LastGood : facts.StartBound.Sample);

    /// <summary>The value at an end of the interval or, if there is none, the nearest inside it as an uncertain one.</summary>
    private static HistoryValue Edge(IntervalFacts facts, long time, HistoryValue bound, Sample nearest) =>
        bound.Sample.HasValue ? bound with { Marks = bound.Marks | facts.Partial }
        : nearest.HasValue ? new(new(time, nearest.Value, Quality.SubNormal), HistoryMarks.Calculated | facts.Partial)
        : new(Sample.Bad(time), facts.Partial);

    private static HistoryValue Extreme(IntervalFacts facts, Extreme extreme)
    {
        // The value carried in from before counts if the tag really had it, or if nothing else is known.
        extreme = facts.Track.Stepped || !extreme.Sample.HasValue ? extreme.With(facts.StartBound.Sample) : extreme;
        return facts.Result(extreme.Sample.Value, Judge(facts));
    }
}

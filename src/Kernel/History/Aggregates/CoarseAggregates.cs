namespace Ferrule.Kernel;

/// <summary>
/// What can be told from an archiver that combines the samples of each period. The highest of some means is no maximum, and the
/// last state of a minute says nothing of the starts in it.
/// </summary>
internal static class CoarseAggregates
{
    private static readonly string[] OfMaxima = ["Max", "Maximum", "Maximum2", "MaximumActualTime", "MaximumActualTime2"];
    private static readonly string[] OfMinima = ["Min", "Minimum", "Minimum2", "MinimumActualTime", "MinimumActualTime2"];
    private static readonly string[] OfMeans = ["Average", "Average0", "TimeAverage", "TimeAverage2", "Total", "Total2"];

    private static readonly string[] OfEverySample =
    [
        "Range", "Range2", "RunTime", "Starts", "DurationInStateZero", "DurationInStateNonZero", "NumberOfTransitions",
        "StandardDeviationSample", "StandardDeviationPopulation", "VarianceSample", "VariancePopulation",
    ];

    /// <summary>Whether a recording gives what the finest would, as far as it is known how an aggregate works.</summary>
    public static bool Suits(Recording recording, Recording[] all, string aggregate)
    {
        if (recording.Open is null || recording.Period <= RecordingChoice.FinestOf(all).Period)
        {
            return true;
        }

        var needed = CombinationFor(aggregate);
        return needed is null ? !IsIn(OfEverySample, aggregate) : needed == recording.StoredCombination;
    }

    /// <summary>The chosen recording, or one that is as good a choice and keeps what the aggregate needs.</summary>
    public static Recording Prefer(Recording chosen, Recording[] all, string aggregate, long from)
    {
        if (Suits(chosen, all, aggregate))
        {
            return chosen;
        }

        var alike = all.Where(each => each.Period == chosen.Period && Suits(each, all, aggregate));
        return RecordingChoice.Choose(new TimeRange(from, from), 0, [.. alike, chosen]);
    }

    /// <summary>The same aggregate, with no result better than uncertain.</summary>
    public static Aggregate AsUncertain(Aggregate aggregate) => aggregate with
    {
        Compute = facts =>
        {
            var result = aggregate.Compute(facts);
            return result.Sample.Quality.IsGood()
                ? result with { Sample = result.Sample with { Quality = Quality.SubNormal } }
                : result;
        },
    };

    private static Combination? CombinationFor(string aggregate)
    {
        if (IsIn(OfMaxima, aggregate))
        {
            return Combination.Maximum;
        }

        if (IsIn(OfMinima, aggregate))
        {
            return Combination.Minimum;
        }

        return IsIn(OfMeans, aggregate) ? Combination.Mean : null;
    }

    private static bool IsIn(string[] names, string aggregate) => names.Contains(aggregate, StringComparer.OrdinalIgnoreCase);
}

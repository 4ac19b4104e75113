namespace Ferrule.Kernel;

/// <summary>How aggregates are computed. The defaults are those of OPC UA.</summary>
public sealed record AggregateOptions
{
    /// <summary>Which interval a result stands for and how its quality is judged.</summary>
    public IntervalRule Rule { get; init; }

    /// <summary>Under <see cref="IntervalRule.Askom"/>, the least percentage of good data that makes a result good.</summary>
    public double GoodThreshold { get; init; } = 80;

    /// <summary>Whether OPC UA's aggregates leave uncertain samples out as they do bad ones.</summary>
    public bool TreatUncertainAsBad { get; init; } = true;

    /// <summary>For OPC UA's aggregates, the least percentage of good data that makes a result good.</summary>
    public double PercentGood { get; init; } = 100;

    /// <summary>For OPC UA's aggregates, the least percentage of bad data that makes a result bad.</summary>
    public double PercentBad { get; init; } = 100;

    /// <summary>Whether estimates after the last sample continue its slope instead of staying level.</summary>
    public bool SlopedExtrapolation { get; init; }

    /// <summary>The rule of a name, in any case.</summary>
    /// <exception cref="FerruleException">There is no such rule.</exception>
    public static IntervalRule ParseRule(string name) =>
        name.All(char.IsLetter) && Enum.TryParse<IntervalRule>(name, ignoreCase: true, out var rule)
            ? rule
            : throw new FerruleException($"The interval rule '{name}' is unknown. Use Standard, Opc or Askom.");

    internal void Check()
    {
        if (GoodThreshold is not (>= 0 and <= 100) || PercentGood is not (>= 0 and <= 100) || PercentBad is not (>= 0 and <= 100))
        {
            throw new FerruleException("A percentage must be between 0 and 100.");
        }

        if (PercentGood + PercentBad < 100)
        {
            throw new FerruleException("The good and bad percentages must add up to 100 or more.");
        }
    }

    /// <summary>OPC UA's verdict on an interval, from amounts of time or of samples.</summary>
    internal Quality Judge(long good, long bad, long total)
    {
        // When the two thresholds meet, the standard lets the good one alone decide.
        if (bad > 0 && bad * 100.0 >= PercentBad * total && PercentGood + PercentBad > 100)
        {
            return Quality.Bad;
        }

        return good * 100.0 >= PercentGood * total ? Quality.Good : Quality.SubNormal;
    }
}

/// <summary>Which interval a result stands for and how its quality is judged.</summary>
public enum IntervalRule
{
    /// <summary>OPC UA Part 13: a result stands for the interval that starts at its time.</summary>
    Standard,

    /// <summary>
    /// AsixConnect's OPC rule: the same intervals, good only if all their data is. Start, End, Delta, Range, Total and Average
    /// have AsixConnect's meanings.
    /// </summary>
    Opc,

    /// <summary>
    /// AsixConnect's Askom rule: like <see cref="Opc"/>, but a result stands for the interval that ends at its time, and is good
    /// from <see cref="AggregateOptions.GoodThreshold"/> on.
    /// </summary>
    Askom,
}

namespace Ferrule.Kernel;

/// <summary>What an aggregate needs beyond the facts that any summary gives.</summary>
[Flags]
internal enum Needs
{
    Nothing = 0,

    /// <summary>Values that are numbers or booleans.</summary>
    Numbers = 1,

    /// <summary>Estimates across bad samples and gaps.</summary>
    Bridges = 2,

    /// <summary>Whether the lowest or highest value repeats.</summary>
    Repeats = 4,

    /// <summary>How long the value was zero.</summary>
    States = 8,

    /// <summary>How often the value changed.</summary>
    Transitions = 16,

    /// <summary>The spread of the values about their mean.</summary>
    Spread = 32,

    /// <summary>Every sample with a value, in a list.</summary>
    Samples = 64,

    /// <summary>The values of uncertain samples, whatever the options say.</summary>
    Uncertain = 128,

    /// <summary>The qualities of the two bounds among those of the samples.</summary>
    BoundQualities = 256,
}

/// <summary>A named way to turn the facts of an interval into one result.</summary>
internal sealed record Aggregate(string Name, Needs Needs, Func<IntervalFacts, HistoryValue> Compute)
{
    /// <summary>Whether there is a result even where history holds nothing in the whole interval.</summary>
    public bool WorksInGaps { get; init; }

    /// <summary>Whether the result is the value at the start of its interval, which the Askom rule does not move back.</summary>
    public bool IsAtStart { get; init; }

    /// <summary>Whether the result is stamped with the end of its interval under every rule.</summary>
    public bool IsAtEnd { get; init; }

    /// <summary>Whether samples are joined by slopes even if the tag is stepped.</summary>
    public bool AlwaysSlopes { get; init; }

    /// <summary>Whether each value stays until the next even if the tag is sloped.</summary>
    public bool AlwaysSteps { get; init; }

    /// <summary>Whether the result carries the time of the sample it came from.</summary>
    public bool HasOwnTime { get; init; }

    public bool Is(string name) => Name.Equals(name, StringComparison.OrdinalIgnoreCase);
}

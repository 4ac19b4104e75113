namespace Ferrule.Kernel;

/// <summary>What a limit watches for.</summary>
public enum LimitKind
{
    /// <summary>A value below the second, graver, lower limit.</summary>
    LowLow,

    /// <summary>A value below the limit.</summary>
    Low,

    /// <summary>A value above the limit.</summary>
    High,

    /// <summary>A value above the second, graver, upper limit.</summary>
    HighHigh,

    /// <summary>A given number, state or text.</summary>
    Equal,

    /// <summary>Anything but a given number, state or text.</summary>
    NotEqual,

    /// <summary>Bad quality while the tag is in service.</summary>
    NoValue,
}

/// <summary>A condition on a tag that starts an alarm.</summary>
/// <param name="Kind">What it watches for. A tag has at most one limit of each kind.</param>
/// <param name="Value">
/// A number. Text names the item that holds the number or, for the two equalities, is the text to compare.
/// </param>
public sealed record TagLimit(LimitKind Kind, Value Value)
{
    /// <summary>How far the value has to come back past the limit for the alarm to finish.</summary>
    public double Hysteresis { get; init; }

    /// <summary>For how many seconds the condition has to last before the alarm starts.</summary>
    public double Delay { get; init; }

    /// <summary>The alarm's severity.</summary>
    public Severity Severity { get; init; } = UsualSeverity(Kind);

    /// <summary>The alarm's number; 0 for none.</summary>
    public int Number { get; init; }

    /// <summary>The alarm's text; empty for one made from the tag's description.</summary>
    public string Text { get; init; } = "";

    /// <summary>The alarm's group; empty for the tag's first group.</summary>
    public string Group { get; init; } = "";

    internal bool IsThreshold => Kind <= LimitKind.HighHigh;

    internal static Severity UsualSeverity(LimitKind kind) =>
        kind is LimitKind.LowLow or LimitKind.HighHigh ? Severity.Critical : Severity.Warning;
}

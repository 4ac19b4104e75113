namespace Ferrule.Client;

/// <summary>How far a value can be trusted.</summary>
public enum Quality
{
    /// <summary>There is no value.</summary>
    Bad,

    /// <summary>The value may be wrong.</summary>
    Uncertain,

    /// <summary>The value can be trusted.</summary>
    Good,
}

/// <summary>A tag's value at one time.</summary>
/// <param name="Tag">The tag, as it was asked for.</param>
/// <param name="Value">A bool, a string, a long for a whole number or a double for any other; null if the quality is bad.</param>
/// <param name="Time">When the value was read.</param>
/// <param name="Quality">How far it can be trusted.</param>
/// <param name="Cause">
/// What refines the quality, such as <c>CommunicationFailure</c>, <c>NoSuchTag</c> or <see cref="LinkLost"/>.
/// </param>
/// <param name="Limit"><c>low</c> or <c>high</c> while the value is past one of its limits.</param>
/// <param name="Partial">For an aggregate, whether history covers only a part of its interval.</param>
public sealed record Reading(
    string Tag,
    object? Value,
    DateTimeOffset Time,
    Quality Quality,
    string? Cause = null,
    string? Limit = null,
    bool Partial = false)
{
    /// <summary>The cause that a subscription gives its tags while it reaches no station.</summary>
    public const string LinkLost = "LinkLost";

    /// <summary>The value as a number, with true as 1; null if there is none or it is text.</summary>
    public double? Number => Value is null or string ? null : Convert.ToDouble(Value, CultureInfo.InvariantCulture);
}

/// <summary>What became of one write.</summary>
/// <param name="Tag">The tag.</param>
/// <param name="Ok">Whether the device accepted the value.</param>
/// <param name="Error">Why not.</param>
public sealed record WriteResult(string Tag, bool Ok, string? Error);

/// <summary>How a subscription looks for changes.</summary>
public sealed record SubscriptionOptions
{
    /// <summary>The least time between two deliveries, from 20 ms to an hour.</summary>
    public TimeSpan Interval { get; init; } = TimeSpan.FromMilliseconds(250);

    /// <summary>A number is delivered once it differs by more than this from the one delivered last.</summary>
    public double Deadband { get; init; }

    /// <summary>The same, as a percentage of each tag's range.</summary>
    public double PercentDeadband { get; init; }

    /// <summary>Whether a new time is delivered although value and quality are the same.</summary>
    public bool EverySample { get; init; }
}

/// <summary>A tag with what the catalogue knows of it.</summary>
/// <param name="Tag">Its address.</param>
/// <param name="Name">Its name in its parameter.</param>
/// <param name="Description">What it measures.</param>
/// <param name="Unit">Its engineering unit.</param>
/// <param name="Type">
/// <c>boolean</c>, <c>integer</c>, <c>real</c>, <c>string</c> or <c>object</c>; null while the tag is absent.
/// </param>
/// <param name="Writable">Whether it takes writes.</param>
/// <param name="Archived">Whether it is recorded.</param>
/// <param name="Min">The lower end of its range.</param>
/// <param name="Max">The upper end.</param>
/// <param name="Aliases">Its other names.</param>
/// <param name="Groups">The groups that it is in.</param>
/// <param name="Properties">All of its properties that are set, the user's own included.</param>
public sealed record TagDescription(
    string Tag,
    string Name,
    string Description,
    string Unit,
    string? Type,
    bool Writable,
    bool Archived,
    double? Min,
    double? Max,
    IReadOnlyList<string> Aliases,
    IReadOnlyList<string> Groups,
    IReadOnlyDictionary<string, string> Properties);

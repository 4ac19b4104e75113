namespace Ferrule.Kernel;

/// <summary>Asks for stored samples.</summary>
/// <param name="Range">The times wanted, both ends included.</param>
public sealed record RawRead(TimeRange Range)
{
    /// <summary>Whether to start at the end of the range.</summary>
    public bool NewestFirst { get; init; }

    /// <summary>
    /// Whether to add the nearest sample beyond each end that has no sample exactly on it. Where there is none, a sample of
    /// quality <see cref="Quality.NoBound"/> stands at that end.
    /// </summary>
    public bool Bounds { get; init; }

    /// <summary>To continue an earlier read: the time of the last result that it gave.</summary>
    public long? After { get; init; }
}

/// <summary>Asks for one aggregate of each interval of a range.</summary>
/// <param name="From">The start of the first interval.</param>
/// <param name="To">The end of the last interval, which is not part of it.</param>
/// <param name="Aggregate">The name of a built-in or user-defined aggregate, in any case.</param>
/// <param name="Interval">The length of an interval, or null for the whole range as one.</param>
public sealed record ProcessedRead(long From, long To, string Aggregate, Period? Interval = null)
{
    /// <summary>The zone whose days and months the intervals follow.</summary>
    public TimeZoneInfo Zone { get; init; } = TimeZoneInfo.Utc;

    /// <summary>The interval rule and the treatment of quality.</summary>
    public AggregateOptions Options { get; init; } = new();

    /// <summary>Whether to give the last interval first.</summary>
    public bool NewestFirst { get; init; }

    /// <summary>To continue an earlier read: how many results it gave. Skipped intervals cost nothing.</summary>
    public long Skip { get; init; }

    internal Period Length => Interval ?? Period.FromMicroseconds(To - From);
}

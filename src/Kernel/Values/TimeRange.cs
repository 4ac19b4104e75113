namespace Ferrule.Kernel;

/// <summary>A stretch of time that includes both of its ends.</summary>
/// <param name="From">The first moment, in <see cref="UnixTime"/>.</param>
/// <param name="To">The last moment.</param>
public readonly record struct TimeRange(long From, long To)
{
    /// <summary>All of time.</summary>
    public static TimeRange All => new(0, UnixTime.Max);

    /// <summary>Whether a moment lies in the range.</summary>
    public bool Contains(long time) => From <= time && time <= To;

    /// <summary>The shortest range that holds both; either may be absent.</summary>
    public static TimeRange? Union(TimeRange? first, TimeRange? second) =>
        first is { } a && second is { } b ? new(Math.Min(a.From, b.From), Math.Max(a.To, b.To)) : first ?? second;
}

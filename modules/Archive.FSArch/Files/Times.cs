namespace Ferrule.Modules.FSArch;

/// <summary>Arithmetic on ranges of time, and their spelling in file names.</summary>
internal static class Times
{
    private const string NameFormat = "yyyyMMdd'T'HHmmss'Z'";

    public static bool IsValid(this TimeRange range) => range.From >= 0 && range.From <= range.To && range.To <= UnixTime.Max;

    public static bool Overlaps(this TimeRange range, TimeRange other) => range.From <= other.To && other.From <= range.To;

    public static bool Covers(this TimeRange range, TimeRange other) => range.From <= other.From && other.To <= range.To;

    public static TimeRange Clip(this TimeRange range, TimeRange limit) =>
        new(Math.Max(range.From, limit.From), Math.Min(range.To, limit.To));

    /// <summary>The part of ascending samples that lies in a range.</summary>
    public static Span<Sample> Within(this Span<Sample> samples, TimeRange range)
    {
        var rest = samples[samples.CountWhile(range.From, static (sample, from) => sample.Time < from)..];
        return rest[..rest.CountWhile(range.To, static (sample, to) => sample.Time <= to)];
    }

    /// <summary>Finds by bisection how many items meet a condition that holds only for the first so many.</summary>
    public static int CountWhile<T, TState>(this ReadOnlySpan<T> items, TState state, Func<T, TState, bool> condition)
    {
        var (low, high) = (0, items.Length);
        while (low < high)
        {
            var middle = (low + high) / 2;
            (low, high) = condition(items[middle], state) ? (middle + 1, high) : (low, middle);
        }

        return low;
    }

    public static string Describe(this TimeRange range) =>
        FormattableString.Invariant($"{UnixTime.ToMoment(range.From):u} to {UnixTime.ToMoment(range.To):u}");

    /// <summary>The first and last second of a range.</summary>
    public static string ToName(this TimeRange range) => $"{ToName(range.From)}_{ToName(range.To)}";

    /// <summary>Reads <see cref="ToName(TimeRange)"/>; the range includes the whole of its last second.</summary>
    public static TimeRange? FromName(string first, string last) =>
        FromName(first) is { } from && FromName(last) is { } to && from >= 0 && from <= to
            ? new TimeRange(from, to + UnixTime.Second - 1)
            : null;

    private static string ToName(long time) => UnixTime.ToMoment(time).ToString(NameFormat, CultureInfo.InvariantCulture);

    private static long? FromName(string name) =>
        DateTimeOffset.TryParseExact(
            name, NameFormat, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var moment)
            ? UnixTime.From(moment)
            : null;
}

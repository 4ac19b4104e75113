namespace Ferrule.Kernel;

/// <summary>How far the answer to a query has got.</summary>
/// <param name="Now">The moment that relative times start from, on every page.</param>
/// <param name="Seen">How many rows have been looked at.</param>
/// <param name="Given">How many of them met the condition.</param>
/// <param name="Time">The time of the last row looked at.</param>
/// <param name="SeenAtTime">How many rows of that time have been looked at.</param>
internal readonly record struct Bookmark(long Now, long Seen = 0, long Given = 0, long Time = 0, long SeenAtTime = 0)
{
    private const long Version = 1;

    public static Bookmark Parse(string text)
    {
        long[] parts =
            [.. text.Split('.', 7).Select(part => long.TryParse(part, CultureInfo.InvariantCulture, out var read) ? read : -1)];
        return parts is [Version, var now, var seen, var given, var time, var seenAtTime]
            && parts.All(part => part is >= 0 and <= UnixTime.Max)
            ? new(now, seen, given, time, seenAtTime)
            : throw new FerruleException("The continuation is not one that a query gave.");
    }

    public Bookmark Past(long time, bool given) =>
        new(Now, Seen + 1, Given + (given ? 1 : 0), time, time == Time ? SeenAtTime + 1 : 1);

    public override string ToString() => string.Join('.', Version, Now, Seen, Given, Time, SeenAtTime);
}

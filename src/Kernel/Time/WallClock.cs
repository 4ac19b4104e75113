namespace Ferrule.Kernel;

/// <summary>Converts between station time and what the clocks of a time zone show.</summary>
internal static class WallClock
{
    // Some days inside DateTime's range, so that no zone's offset can leave it.
    private static readonly DateTime Earliest = DateTime.MinValue.AddDays(3);
    private static readonly DateTime Latest = DateTime.MaxValue.AddDays(-3);

    public static long MinTime { get; } = UnixTime.From(new DateTimeOffset(Earliest, TimeSpan.Zero));

    public static DateTime ToWall(this TimeZoneInfo zone, long time) => zone.ToMoment(time).DateTime;

    public static DateTimeOffset ToMoment(this TimeZoneInfo zone, long time) =>
        TimeZoneInfo.ConvertTime(new DateTimeOffset(Clamp(UnixTime.ToMoment(time).DateTime), TimeSpan.Zero), zone);

    /// <summary>
    /// A reading that occurs twice means the first; one that is skipped is read with the offset before the change.
    /// </summary>
    public static long ToTime(this TimeZoneInfo zone, DateTime wall)
    {
        var asUtc = new DateTimeOffset(Clamp(wall).Ticks, TimeSpan.Zero);
        var before = zone.GetUtcOffset(asUtc.AddDays(-1));
        var after = zone.GetUtcOffset(asUtc.AddDays(1));
        var changed = zone.GetUtcOffset(asUtc - before) != before && zone.GetUtcOffset(asUtc - after) == after;
        return UnixTime.From(asUtc - (changed ? after : before));
    }

    public static DateTime Add(DateTime wall, double months, double microseconds)
    {
        var year = wall.Year + ((wall.Month - 1 + months + (microseconds / Period.Day / 30.436875)) / 12);
        return year switch
        {
            < 2 => Earliest,
            >= 9999 => Latest,
            _ => wall.AddMonths((int)months).AddTicks((long)microseconds * TimeSpan.TicksPerMicrosecond),
        };
    }

    private static DateTime Clamp(DateTime wall) => new(Math.Clamp(wall.Ticks, Earliest.Ticks, Latest.Ticks));
}

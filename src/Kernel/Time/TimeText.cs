namespace Ferrule.Kernel;

/// <summary>Times as people write them: dates, relative times such as <c>DAY-1D+7H30M</c>, and names of time zones.</summary>
public static class TimeText
{
    private const DateTimeStyles ToUtc = DateTimeStyles.AdjustToUniversal;

    private static readonly string[] Formats =
    [
        "yyyy-M-d", "yyyyMMdd", "yyyyMMddHHmmss",
        .. from separator in (string[])[" ", "'T'"]
           from time in (string[])["H:mm", "H:mm:ss.FFFFFFF"]
           from offset in (string[])["K", " K"]
           select $"yyyy-M-d{separator}{time}{offset}",
    ];

    /// <summary>The zone with an IANA name such as <c>Europe/Berlin</c>.</summary>
    /// <exception cref="FerruleException">There is no such zone.</exception>
    public static TimeZoneInfo FindZone(string name) =>
        name.Length <= 100 && TimeZoneInfo.TryFindSystemTimeZoneById(name.Trim(), out var zone)
            ? zone
            : throw new FerruleException($"The time zone '{name}' is unknown. Use a name such as Europe/Berlin or UTC.");

    /// <summary>Reads an absolute or a relative time.</summary>
    /// <param name="text">A date with optional time and offset, or a keyword with offsets.</param>
    /// <param name="now">The moment that keywords start from.</param>
    /// <param name="zone">The zone of days, weeks, months and times without an offset.</param>
    /// <exception cref="TextException">The text is not a time of the years 1970 to 9999.</exception>
    public static long Parse(string text, long now, TimeZoneInfo zone)
    {
        var start = TimeOffsets.Skip(text, 0, char.IsWhiteSpace);
        var end = TimeOffsets.Skip(text, start, char.IsLetter);
        var time = end > start ? Relative(text, start, end, now, zone) : Absolute(text, zone);

        // Midnight of 1970-01-01 east of Greenwich is a natural way to ask for everything.
        return time is >= -Period.Day and <= UnixTime.Max
            ? Math.Max(time, 0)
            : throw new TextException("History begins in 1970.", text, start);
    }

    /// <summary>A time in ISO 8601 with the zone's offset, so that the two readings of a repeated hour differ.</summary>
    public static string Format(long time, TimeZoneInfo zone)
    {
        var moment = zone.ToMoment(time);
        var format = moment.Offset == TimeSpan.Zero ? "yyyy-MM-dd'T'HH:mm:ss.FFFFFF'Z'" : "yyyy-MM-dd'T'HH:mm:ss.FFFFFFzzz";
        return moment.ToString(format, CultureInfo.InvariantCulture);
    }

    private static long Absolute(string text, TimeZoneInfo zone)
    {
        if (!DateTime.TryParseExact(text.Trim(), Formats, CultureInfo.InvariantCulture, ToUtc, out var read))
        {
            throw new TextException("A time is expected, such as 2026-06-16 8:00:00, 20260616080000 or DAY-1D+7H.", text, 0);
        }

        return read.Kind == DateTimeKind.Utc ? UnixTime.From(read) : zone.ToTime(read);
    }

    private static long Relative(string text, int start, int end, long now, TimeZoneInfo zone)
    {
        var wall = zone.ToWall(now);
        var sinceMidnight = wall.TimeOfDay.Ticks / TimeSpan.TicksPerMicrosecond;
        return text[start..end].ToUpperInvariant() switch
        {
            "NOW" => Elapsed(1),
            "SECOND" => Elapsed(UnixTime.Second),
            "MINUTE" => Elapsed(60 * UnixTime.Second),
            "HOUR" => Elapsed(3600 * UnixTime.Second),
            "DAY" => OnTheWall(wall.Date),
            "WEEK" => OnTheWall(wall.Date.AddDays(-(((int)wall.DayOfWeek + 6) % 7))),
            "MONTH" => OnTheWall(new(wall.Year, wall.Month, 1)),
            "QUARTER" => OnTheWall(new(wall.Year, wall.Month - ((wall.Month - 1) % 3), 1)),
            "YEAR" => OnTheWall(new(wall.Year, 1, 1)),
            _ => throw new TextException(
                "A relative time starts with NOW, SECOND, MINUTE, HOUR, DAY, WEEK, MONTH, QUARTER or YEAR.", text, start),
        };

        long Elapsed(long unit) =>
            TimeOffsets.Parse(text, end).Aggregate(now - (sinceMidnight % unit), (time, offset) => offset.AddTo(time, zone));

        // DAY+7H is seven o'clock, also on a day when the clocks change.
        long OnTheWall(DateTime origin) => zone.ToTime(TimeOffsets.Parse(text, end).Aggregate(origin, (moment, offset) =>
            WallClock.Add(moment, offset.Months, (offset.Days * (double)Period.Day) + offset.Microseconds)));
    }
}

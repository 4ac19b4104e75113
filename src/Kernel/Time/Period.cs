namespace Ferrule.Kernel;

/// <summary>A length of time whose months and days follow the calendar of a time zone, so that a day may last 23 hours.</summary>
/// <param name="Months">Calendar months.</param>
/// <param name="Days">Calendar days.</param>
/// <param name="Microseconds">Elapsed time.</param>
public readonly record struct Period(int Months, int Days, long Microseconds)
{
    internal const long Day = 86_400 * UnixTime.Second;

    /// <summary>Whether the length depends on the calendar.</summary>
    internal bool FollowsCalendar => Months != 0 || Days != 0;

    internal bool IsLength => this is { Months: >= 0, Days: >= 0, Microseconds: >= 0, Roughly: > 0 };

    /// <summary>The length with months and days of average size.</summary>
    internal double Roughly => (((Months * 30.436875) + Days) * Day) + Microseconds;

    /// <summary>A fixed length.</summary>
    public static Period FromMicroseconds(long microseconds) => new(0, 0, microseconds);

    /// <summary>Reads a length such as <c>5m</c>, <c>1H30M</c>, <c>1D</c> or <c>3MO</c>.</summary>
    /// <exception cref="TextException">The text is not a length above zero.</exception>
    public static Period Parse(string text)
    {
        var period = default(Period);
        foreach (var offset in TimeOffsets.Parse(text, 0))
        {
            period = new(period.Months + offset.Months, period.Days + offset.Days, period.Microseconds + offset.Microseconds);
        }

        return period.IsLength
            ? period
            : throw new TextException("A length above zero is expected, such as 5m, 1h or 1d.", text, 0);
    }

    /// <summary>The moment that lies this period, taken <paramref name="times"/> times, after another.</summary>
    /// <remarks>The result is kept within the years 1 to 9999.</remarks>
    public long AddTo(long time, TimeZoneInfo zone, long times = 1)
    {
        if (FollowsCalendar && times != 0)
        {
            time = zone.ToTime(WallClock.Add(zone.ToWall(time), Months * (double)times, Days * (double)times * Day));
        }

        return (long)Int128.Clamp(time + ((Int128)Microseconds * times), WallClock.MinTime, UnixTime.Max);
    }
}

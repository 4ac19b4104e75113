namespace Ferrule.Kernel;

/// <summary>The station's time scale: microseconds since 1970-01-01 UTC.</summary>
public static class UnixTime
{
    /// <summary>Microseconds in a second.</summary>
    public const long Second = 1_000_000;

    /// <summary>The last moment of the year 9999.</summary>
    public const long Max = (253_402_300_800 * Second) - 1;

    /// <summary>The current time.</summary>
    public static long Now(this TimeProvider clock) => From(clock.GetUtcNow());

    /// <summary>Converts a moment to microseconds.</summary>
    public static long From(DateTimeOffset moment) =>
        (moment.UtcTicks - DateTime.UnixEpoch.Ticks) / TimeSpan.TicksPerMicrosecond;

    /// <summary>Converts microseconds to a moment in UTC.</summary>
    public static DateTimeOffset ToMoment(long time) => DateTimeOffset.UnixEpoch.AddTicks(time * TimeSpan.TicksPerMicrosecond);

    /// <summary>Converts a length in seconds to microseconds.</summary>
    public static long FromSeconds(double seconds) => (long)Math.Round(seconds * Second);

    /// <summary>The latest multiple of <paramref name="period"/> at or before <paramref name="time"/>.</summary>
    public static long Floor(long time, long period)
    {
        var rest = time % period;
        return time - (rest < 0 ? rest + period : rest);
    }
}

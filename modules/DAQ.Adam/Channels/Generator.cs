namespace Ferrule.Modules.Adam;

/// <summary>The output of a channel that follows the clock. Its periods are counted from the start of the year 2000.</summary>
internal sealed class Generator(string function, Bounds range, long period, long delay)
{
    private const long Year2000 = 946_684_800 * UnixTime.Second;

    private long? lastCycle;

    /// <summary>The value at a moment of local time; null if nothing is to be sent.</summary>
    /// <param name="localTime">Microseconds since 1970 by the wall clock.</param>
    /// <param name="step">The channel's period.</param>
    public double? At(long localTime, long step)
    {
        var since = localTime - Year2000 - delay;
        var cycle = UnixTime.Floor(since, period);
        var phase = (double)(since - cycle) / period;

        // By the cycle and not the phase, so that a busy line delays a pulse and does not lose it.
        var begins = lastCycle is { } last ? cycle != last : since - cycle < step;
        lastCycle = cycle;
        double? share = function switch
        {
            "LIN" => phase,
            "SGN" => phase < 0.5 ? 1 : 0,
            "SIN" => (1 + double.SinPi(2 * phase)) / 2,
            "RND" => Random.Shared.NextDouble(),
            "DLT" => begins ? 1 : 0,
            _ => begins ? 1 : null,
        };
        return range.Low + (share * (range.High - range.Low));
    }
}

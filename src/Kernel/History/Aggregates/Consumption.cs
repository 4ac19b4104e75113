using System.Runtime.InteropServices;

namespace Ferrule.Kernel;

/// <summary>
/// What a counter gains in each interval of one read. It walks the readings once while the intervals follow each other.
/// </summary>
/// <param name="track">The counter's samples.</param>
/// <param name="modulus">The count at which it begins again, if that is known.</param>
/// <param name="lag">How much later than its time a sample was read, as the last one of a period is.</param>
/// <param name="cancellation">Stops the read.</param>
internal sealed class Consumption(Track track, double? modulus, long lag, CancellationToken cancellation)
{
    public const string Name = "Consumption";

    /// <summary>A result stays good while all that is in doubt is no more than this share of it.</summary>
    private const double MostDoubt = 0.001;
    private const int LongestWindow = 1024;

    /// <summary>Readings around the present step, and for each the time up to which it stood.</summary>
    private readonly List<Sample> readings = [];
    private readonly List<long> standsUntil = [];
    private SampleCursor? cursor;
    private long? reached;

    /// <summary>The index of the reading that ends the present step.</summary>
    private int to;

    public Aggregate Aggregate => new(Name, Needs.Numbers | Needs.Uncertain, Compute) { WorksInGaps = true };

    private HistoryValue Compute(IntervalFacts facts)
    {
        var start = facts.Start - lag;
        var end = facts.End - lag;
        if (reached != start)
        {
            Seek(start);
        }

        reached = end;
        var amount = 0.0;
        var doubt = readings.Count > 0 && readings[0].Time <= start ? 0 : double.PositiveInfinity;
        var isKnown = false;
        for (; HasStep() && readings[to - 1].Time < end; to++)
        {
            var gain = ShareOf(start, end);
            amount += gain.Amount;
            doubt += gain.Doubt;
            isKnown |= readings[to].Time > start;
            if (readings[to].Time > end)
            {
                break;
            }
        }

        if (!HasStep() && readings.Count > 0 && readings[^1].Time < end)
        {
            var lastStood = Math.Min(standsUntil[^1], Math.Max(track.Until - lag, readings[^1].Time));
            var isHeld = track.HoldOf(readings[^1].Time) == UnixTime.Max;
            isKnown |= isHeld && lastStood > start;
            if (lastStood < end || !(isHeld || IsBrief(end - readings[^1].Time, facts)))
            {
                doubt = double.PositiveInfinity;
            }
        }

        if (EndsInGap(end))
        {
            doubt = double.PositiveInfinity;
        }

        if (!isKnown)
        {
            return facts.NoData();
        }

        var quality = doubt <= MostDoubt * amount ? Quality.Good : Quality.SubNormal;
        return facts.Result(amount, quality);
    }

    /// <summary>A period's last reading is taken to be from its end. If a gap follows, that may have begun long before.</summary>
    private bool EndsInGap(long end) =>
        lag > 0 && to < readings.Count && readings[to - 1].Time == end && standsUntil[to - 1] < readings[to].Time;

    /// <summary>Whether so little of an interval is left after the last reading that the next is not worth waiting for.</summary>
    private static bool IsBrief(long rest, IntervalFacts facts) => rest <= facts.Length / 100;

    /// <summary>The part of the present step's gain that falls in an interval. A reading at its very end belongs to it.</summary>
    private Gain ShareOf(long start, long end)
    {
        var (before, after) = (readings[to - 1], readings[to]);
        if (after.Time <= start)
        {
            return default;
        }

        var gain = MeterReadings.GainAt(CollectionsMarshal.AsSpan(readings), to, modulus, track);
        if (!before.Quality.IsGood() || !after.Quality.IsGood())
        {
            gain = Gain.Guess(gain.Amount);
        }

        var hasGap = standsUntil[to - 1] < after.Time;
        if (track.Stepped && !hasGap)
        {
            return after.Time <= end ? gain : default;
        }

        // A held value is known until its gap begins. Within a gap, the gain is spread evenly.
        var from = hasGap && track.HoldOf(before.Time) == UnixTime.Max ? standsUntil[to - 1] : before.Time;
        var share = (double)(Math.Min(end, after.Time) - Math.Max(start, from)) / (after.Time - from);
        if (share <= 0)
        {
            return default;
        }

        return new Gain(gain.Amount * share, hasGap && share < 1 ? gain.Doubt + gain.Amount : gain.Doubt);
    }

    private void Seek(long time)
    {
        var from = time + 1;
        for (var count = 0; count <= MeterReadings.Context; count++)
        {
            from = track.FindBefore(from, each => each.HasValue)?.Time ?? from;
        }

        cursor = new SampleCursor(track.Series, new TimeRange(Math.Max(from, 0), UnixTime.Max), cancellation: cancellation);
        readings.Clear();
        standsUntil.Clear();
        to = 1;
        HasStep();
    }

    /// <summary>Fetches the readings that the present step is judged by, and says whether there is such a step.</summary>
    private bool HasStep()
    {
        if (to > LongestWindow)
        {
            var dropped = to - MeterReadings.Context - 1;
            readings.RemoveRange(0, dropped);
            standsUntil.RemoveRange(0, dropped);
            to -= dropped;
        }

        while (readings.Count <= to + MeterReadings.Context && cursor!.TryTake(out var sample))
        {
            if (sample.HasValue)
            {
                readings.Add(sample);
                standsUntil.Add(sample.Time + track.HoldOf(sample.Time));
            }
            else if (readings.Count > 0)
            {
                standsUntil[^1] = Math.Min(standsUntil[^1], sample.Time);
            }
        }

        return to < readings.Count;
    }
}

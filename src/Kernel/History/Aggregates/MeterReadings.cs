using System.Runtime.InteropServices;

namespace Ferrule.Kernel;

/// <summary>What a counter gained from one reading to the next.</summary>
/// <param name="Amount">Never below zero.</param>
/// <param name="Doubt">By how much it may be off; infinite where that cannot be told.</param>
internal readonly record struct Gain(double Amount, double Doubt = 0)
{
    public static Gain Guess(double amount) => new(amount, double.PositiveInfinity);
}

/// <summary>
/// Tells a counter's wraps, resets and exchanges from its consumption. Each step is judged by the few steps on either side and by
/// nothing else, so it comes to the same in every read, and intervals add up.
/// </summary>
internal static class MeterReadings
{
    /// <summary>How many readings on either side of a step have to be given, as far as there are any.</summary>
    public const int Context = Neighbours + 1;

    private const int Neighbours = 4;

    /// <summary>How many samples are searched for a counter's last changes.</summary>
    private const int LongestStandstill = 1_000_000;

    // Multiples of the largest neighbouring step.
    private const double Ordinary = 3;
    private const double Possible = 50;
    private const double Unlikely = 200;
    private const double Impossible = 1000;

    private static readonly double[] UsualModuli = [1L << 16, 1L << 32];

    /// <param name="readings">Samples with values, in order of time.</param>
    /// <param name="to">The index of the reading that ends the step.</param>
    /// <param name="modulus">The count at which the counter begins again, if it is known.</param>
    /// <param name="track">All the counter's samples.</param>
    public static Gain GainAt(ReadOnlySpan<Sample> readings, int to, double? modulus, Track track)
    {
        var from = readings[to - 1].Value.AsReal();
        var rise = Rise(readings, to);
        if (rise == 0)
        {
            return new Gain(0);
        }

        // A single low reading, as from a device that has just started, is passed over.
        if (IsDip(readings, to))
        {
            return Gain.Guess(0);
        }

        if (IsDip(readings, to - 1))
        {
            return Gain.Guess(rise + Rise(readings, to - 1));
        }

        var usual = Usual(readings, to, to - Neighbours, to + Neighbours, modulus);
        var gain = Judge(from, rise, usual, modulus);

        // A counter that is read more often than it counts stands still around every step.
        var isPlain = gain.Doubt == 0 && (rise > 0 || gain.Amount == 0);
        if (usual == 0 && !isPlain)
        {
            usual = UsualOfEarlierChanges(track, readings[to - 1], readings[to], modulus);
            gain = Judge(from, rise, usual, modulus);
        }

        // In so long a silence it may have gone all the way round.
        return usual - gain.Amount >= modulus / 2 ? Gain.Guess(gain.Amount) : gain;
    }

    private static Gain Judge(double from, double rise, double usual, double? modulus) =>
        rise > 0 ? AfterRise(from, rise, usual) : AfterFall(from, from + rise, usual, modulus);

    /// <summary>The most that a step can be expected to gain, by the last few times that the counter moved before it.</summary>
    private static double UsualOfEarlierChanges(Track track, Sample before, Sample after, double? modulus)
    {
        // Each value with the time at which it was first read, the latest first.
        List<Sample> changes = [before];
        var count = 0;
        track.FindBefore(before.Time, sample =>
        {
            if (sample.HasValue && sample.Value == changes[^1].Value)
            {
                changes[^1] = sample;
            }
            else if (sample.HasValue)
            {
                changes.Add(sample);
            }

            return changes.Count > Context + 1 || ++count >= LongestStandstill;
        });

        changes.Reverse();
        changes.Add(after with { Time = changes[^1].Time + (after.Time - before.Time) });
        var last = changes.Count - 1;
        return Usual(CollectionsMarshal.AsSpan(changes), last, last - Neighbours, last - 1, modulus);
    }

    private static Gain AfterRise(double from, double rise, double usual)
    {
        var doubles = rise > Math.Abs(from);
        if (usual == 0)
        {
            return doubles && from != 0 && rise > Impossible ? Gain.Guess(rise) : new Gain(rise);
        }

        if (rise > Impossible * usual || (rise > Unlikely * usual && doubles))
        {
            // Another meter.
            return Gain.Guess(0);
        }

        return rise > Possible * usual ? Gain.Guess(rise) : new Gain(rise);
    }

    private static Gain AfterFall(double from, double to, double usual, double? modulus)
    {
        var isNearZero = to >= 0 && to < from / 2 && to <= (usual > 0 ? Ordinary * usual : from / 100);
        if (modulus is { } known && to - from + known is var wrapped and >= 0)
        {
            if (wrapped <= Math.Max(Ordinary * usual, known / 100) || (wrapped <= Possible * usual && wrapped <= known / 10))
            {
                return new Gain(wrapped);
            }

            if (wrapped <= known / 2 && (usual == 0 || (wrapped <= Possible * usual && !isNearZero)))
            {
                return usual == 0 && to > from / 100 ? new Gain(wrapped) : Gain.Guess(wrapped);
            }
        }

        foreach (var guessed in modulus is null ? UsualModuli : [])
        {
            var across = to - from + guessed;
            if (from < guessed && across > 0 && across <= Math.Min(Math.Max(Ordinary * usual, guessed / 100), guessed / 2))
            {
                return across <= Ordinary * usual ? new Gain(across) : Gain.Guess(across);
            }
        }

        if (isNearZero)
        {
            // A reset. What was used between the last reading and it is in no reading.
            return new Gain(to, Math.Abs(usual - to));
        }

        // Another meter, or a reading that wavers in its last digits.
        return from - to <= 1e-6 * Math.Abs(from) ? new Gain(0, from - to) : Gain.Guess(0);
    }

    /// <summary>
    /// Whether a reading is lower than the one before, and the next goes on from that one as if nothing had been.
    /// </summary>
    private static bool IsDip(ReadOnlySpan<Sample> readings, int index)
    {
        if (index < 1 || index + 1 >= readings.Length || Rise(readings, index) >= 0)
        {
            return false;
        }

        var fall = -Rise(readings, index);
        var overall = Rise(readings, index + 1) - fall;
        var usual = Usual(readings, index, index - Neighbours, index - 1, modulus: null);
        var isSlight = fall < Math.Abs(readings[index - 1].Value.AsReal()) / 10;
        return overall >= 0 && overall <= 2 * Ordinary * usual && (isSlight || fall > 2 * Ordinary * usual);
    }

    /// <summary>
    /// The most that a step can be expected to gain, by the steps in a stretch around it; 0 if none of those rises.
    /// </summary>
    private static double Usual(ReadOnlySpan<Sample> readings, int to, int first, int last, double? modulus)
    {
        var length = (double)(readings[to].Time - readings[to - 1].Time);
        var largest = 0.0;
        for (var other = Math.Max(first, 1); other <= Math.Min(last, readings.Length - 1); other++)
        {
            if (other != to)
            {
                var stretched = Math.Max(1, length / (readings[other].Time - readings[other - 1].Time));
                var rise = Rise(readings, other);
                if (modulus is { } known && rise + known <= known / 4)
                {
                    rise += known;
                }

                largest = Math.Max(largest, rise * stretched);
            }
        }

        return largest;
    }

    /// <summary>Integers are subtracted as such, since a large counter has more digits than a real.</summary>
    private static double Rise(ReadOnlySpan<Sample> readings, int to)
    {
        var (before, after) = (readings[to - 1].Value, readings[to].Value);
        return before.Type == DataType.Integer && after.Type == DataType.Integer
            ? (double)((Int128)after.Bits - before.Bits)
            : after.AsReal() - before.AsReal();
    }
}

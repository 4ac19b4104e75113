using System.Runtime.CompilerServices;

namespace Ferrule.Modules.FSArch;

/// <summary>
/// Packs the bits of reals without loss. Those that were all cast or all widened from 32-bit floats are narrowed. Those that lie
/// near short decimals, as scaled readings do, become the decimals' digits and each one's distance in units of the last place.
/// </summary>
internal static class RealColumn
{
    private const int Narrowed = 0x80;
    private const int NoDecimals = 0x7F;

    /// <summary>Marks floats that <see cref="Numbers.Widen"/> restores. The low five bits are the places, or all ones.</summary>
    private const int Widened = 0x40;
    private const int PlacesMask = 0x1F;
    private const int Probes = 16;

    private static ReadOnlySpan<double> Scales => [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12];

    /// <summary>Writes the values, and spoils them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Write(Span<long> bits, ByteWriter output)
    {
        var cast = FitSingles(bits);
        var widened = !cast && AreWidened(bits) && !AreCoarseDecimals(bits);
        var narrow = cast || widened;
        var places = DecimalPlaces(bits, narrow);
        output.Byte(widened ? Widened | (places & PlacesMask) : places | (cast ? Narrowed : 0));
        if (places == NoDecimals)
        {
            foreach (ref var value in bits)
            {
                value = Rank(BitConverter.Int64BitsToDouble(value), narrow);
            }

            IntegerColumn.Write(bits, output);
            return;
        }

        using var scratch = new Rented<long>(bits.Length);
        var digits = scratch.Span;
        for (var i = 0; i < bits.Length; i++)
        {
            (digits[i], bits[i]) = Split(bits[i], Scales[places], narrow);
        }

        IntegerColumn.Write(digits, output);
        IntegerColumn.WriteResiduals(bits, output);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Read(ref ByteReader input, scoped Span<long> bits)
    {
        var form = input.Byte();
        var widened = (form & ~PlacesMask) == Widened;
        var narrow = widened || form >= Narrowed;
        var places = form & PlacesMask;
        IntegerColumn.Read(ref input, bits);
        if (places != PlacesMask)
        {
            ByteReader.Require(places < Scales.Length);
            using var scratch = new Rented<long>(bits.Length);
            var distances = scratch.Span;
            IntegerColumn.ReadResiduals(ref input, distances);
            for (var i = 0; i < bits.Length; i++)
            {
                bits[i] = Rank(bits[i] / Scales[places], narrow) + distances[i];
            }
        }

        foreach (ref var value in bits)
        {
            if (narrow)
            {
                var single = BitConverter.Int32BitsToSingle((int)(value ^ ((value >> 63) & int.MaxValue)));
                value = BitConverter.DoubleToInt64Bits(widened ? Numbers.Widen(single) : single);
            }
            else
            {
                value ^= (value >> 63) & long.MaxValue;
            }
        }
    }

    /// <summary>A number's place among all singles or doubles, in order of size.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static long Rank(double value, bool narrow)
    {
        var bits = narrow ? BitConverter.SingleToInt32Bits((float)value) : BitConverter.DoubleToInt64Bits(value);
        return bits ^ ((bits >> 63) & (narrow ? int.MaxValue : long.MaxValue));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (long Digits, long Distance) Split(long bits, double scale, bool narrow)
    {
        var value = BitConverter.Int64BitsToDouble(bits);
        var digits = (long)Math.Round(value * scale);
        return (digits, Rank(value, narrow) - Rank(digits / scale, narrow));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool FitSingles(ReadOnlySpan<long> bits)
    {
        foreach (var one in bits)
        {
            // Processors differ in what they make of a narrowed NaN.
            var value = BitConverter.Int64BitsToDouble(one);
            if ((float)value != value)
            {
                return false;
            }
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool AreWidened(ReadOnlySpan<long> bits)
    {
        foreach (var one in bits)
        {
            if (!Singles.IsWidened(BitConverter.Int64BitsToDouble(one)))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Whether all are decimals that lie further apart than singles do, so that their digits take less room.</summary>
    private static bool AreCoarseDecimals(ReadOnlySpan<long> bits)
    {
        var places = DecimalPlaces(bits, narrow: false);
        if (places == NoDecimals)
        {
            return false;
        }

        foreach (var one in bits)
        {
            var (digits, distance) = Split(one, Scales[places], narrow: false);
            if (distance != 0 || digits is <= -(1 << 23) or >= 1 << 23)
            {
                return false;
            }
        }

        return true;
    }

    private static int DecimalPlaces(ReadOnlySpan<long> bits, bool narrow)
    {
        var (mostDigits, mostDistance) = narrow ? (1L << 21, 1) : (1L << 42, 64);
        var stride = Math.Max(1, bits.Length / Probes);
        var allowedMisses = bits.Length / stride / 8;
        for (var places = 0; places < Scales.Length; places++)
        {
            var misses = 0;
            for (var i = 0; i < bits.Length && misses <= allowedMisses; i += stride)
            {
                var (digits, distance) = Split(bits[i], Scales[places], narrow);
                var near = distance >= -mostDistance && distance <= mostDistance && digits > -mostDigits && digits < mostDigits;
                misses += near ? 0 : 1;
            }

            if (misses <= allowedMisses)
            {
                return places;
            }
        }

        return NoDecimals;
    }
}

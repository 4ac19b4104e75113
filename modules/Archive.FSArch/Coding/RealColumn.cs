using System.Runtime.CompilerServices;

namespace Ferrule.Modules.FSArch;

/// <summary>
/// Packs the bits of reals without loss. Those that all fit a 32-bit float are narrowed. Those that lie near short
/// decimals, as scaled readings do, become the decimals' digits and each one's distance in units of the last place.
/// </summary>
internal static class RealColumn
{
    private const int Narrowed = 0x80;
    private const int NoDecimals = 0x7F;
    private const int Probes = 16;

    private static ReadOnlySpan<double> Scales => [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12];

    /// <summary>Writes the values, and spoils them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Write(Span<long> bits, ByteWriter output)
    {
        var narrow = FitSingles(bits);
        var places = DecimalPlaces(bits, narrow);
        output.Byte(places | (narrow ? Narrowed : 0));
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
        var (narrow, places) = (form >= Narrowed, form & ~Narrowed);
        IntegerColumn.Read(ref input, bits);
        if (places != NoDecimals)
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
            value = narrow
                ? BitConverter.DoubleToInt64Bits(BitConverter.Int32BitsToSingle((int)(value ^ ((value >> 63) & int.MaxValue))))
                : value ^ ((value >> 63) & long.MaxValue);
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

using System.Runtime.CompilerServices;

namespace Ferrule.Kernel;

/// <summary>Converts between a <see cref="Value"/> and the numbers that devices and files hold.</summary>
public static class Numbers
{
    /// <summary>Up to here, a double holds every integer.</summary>
    internal const double LargestExact = 1L << 53;

    private const double TwoToThe64 = 18446744073709551616.0;

    /// <summary>
    /// The double with the single's shortest decimal digits: 2.1, where a cast gives 2.0999999046325684. A whole number stays
    /// exact. Casting the result back gives the same single.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Widen(float number) => ShortestDecimal.Of(number);

    /// <summary>The nearest single. Fails for a number that is too large for one, or is not finite.</summary>
    public static bool TryNarrow(double number, out float result)
    {
        result = (float)number;
        return float.IsFinite(result);
    }

    /// <summary>The single that is nearest to a value.</summary>
    /// <exception cref="FerruleException">The value is not a number, or is too large.</exception>
    public static float ToSingle(Value value)
    {
        if (!TryNarrow(ToDouble(value), out var result))
        {
            throw new FerruleException($"{value} is too large for a 32-bit float.");
        }

        return result;
    }

    /// <summary>A value as a finite double.</summary>
    /// <exception cref="FerruleException">The value is not a number.</exception>
    public static double ToDouble(Value value)
    {
        var number = value.AsReal();
        if (!double.IsFinite(number))
        {
            throw new FerruleException($"'{FieldText.Shorten(value.ToString())}' is not a number.");
        }

        return number;
    }

    /// <summary>A value as an integer within a range. A real is rounded, with halves away from zero.</summary>
    /// <exception cref="FerruleException">The value is not a number, or is outside the range.</exception>
    public static long ToInteger(Value value, long minimum = long.MinValue, long maximum = long.MaxValue)
    {
        if (value.TryConvert(DataType.Integer, out var integer) && integer.Bits >= minimum && integer.Bits <= maximum)
        {
            return integer.Bits;
        }

        throw DoesNotFit(value, minimum, maximum);
    }

    /// <summary>A value as an unsigned 64-bit integer. A real is rounded, and text keeps all its digits.</summary>
    /// <exception cref="FerruleException">The value is not a number, or is outside the range.</exception>
    public static ulong ToUnsigned(Value value)
    {
        if (value.Reference is string text && ulong.TryParse(text, CultureInfo.InvariantCulture, out var parsed))
        {
            return parsed;
        }

        if (value.TryConvert(DataType.Integer, out var integer))
        {
            if (integer.Bits >= 0)
            {
                return (ulong)integer.Bits;
            }
        }
        else if (value.AsReal() is > 0 and < TwoToThe64 and var large)
        {
            return (ulong)large;
        }

        throw DoesNotFit(value, 0, ulong.MaxValue);
    }

    /// <summary>
    /// An unsigned 64-bit number as a value: an integer below 2⁶³, and a real from there on, which an integer tag refuses.
    /// Only all ones, the usual mark for "no value", becomes the real that the text 18446744073709551615 gives.
    /// </summary>
    public static Value FromUnsigned(ulong number)
    {
        if (number <= long.MaxValue)
        {
            return (long)number;
        }

        if (number == ulong.MaxValue)
        {
            return TwoToThe64;
        }

        return Math.Min(number, Math.BitDecrement(TwoToThe64));
    }

    private static FerruleException DoesNotFit(Value value, Int128 minimum, Int128 maximum)
    {
        // Text that is no number at all gets the plainer message.
        _ = ToDouble(value);
        return new FerruleException(FormattableString.Invariant(
            $"{FieldText.Shorten(value.ToString())} does not fit the range {minimum} to {maximum}."));
    }
}

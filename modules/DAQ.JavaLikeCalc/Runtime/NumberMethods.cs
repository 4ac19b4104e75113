namespace Ferrule.Modules.JavaLikeCalc;

/// <summary>The methods of numbers and booleans.</summary>
internal static class NumberMethods
{
    private const string Digits = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ";
    private const int MaxWidth = 100;

    public static ScriptValue Call(ScriptValue number, string method, ScriptArguments arguments)
    {
        var width = Math.Clamp(arguments.Int32(1), 0, MaxWidth);
        var text = (number.Kind, method) switch
        {
            (ScriptKind.Boolean, "toString") => number.AsTruth() != 0 ? "true" : "false",
            (ScriptKind.Boolean or ScriptKind.Null, _) => null,
            (_, "toString") => InRadix(number.AsInteger(), Math.Clamp(arguments.Int32(0, 10), 2, 36), width, arguments[2].IsTrue),
            (_, "toFixed") => Padded(Format(number, 'f', arguments.Int32(0)), width, arguments[2].IsTrue),
            (_, "toPrecision") => Format(number, 'g', arguments.Int32(0, 6)),
            (_, "toExponential") => Format(number, 'e', arguments.Int32(0, 6)),
            _ => null,
        };
        return text is null ? false : ScriptValue.FromBytes(text);
    }

    private static string Format(ScriptValue number, char conversion, int digits) =>
        ByteText.Format(number.AsReal(), conversion, Math.Min(digits, conversion == 'g' ? 21 : 20));

    private static string Padded(string number, int width, bool signed)
    {
        var sign = number[0] == '-' ? "-" : signed ? "+" : "";
        return sign + number.TrimStart('-').PadLeft(Math.Max(width - sign.Length, 0), '0');
    }

    // Only decimal numbers have a sign; the others show their 64 bits.
    private static string InRadix(long value, int radix, int width, bool signed)
    {
        if (radix == 10)
        {
            return Padded(value.ToString(CultureInfo.InvariantCulture), width, signed);
        }

        Span<char> digits = stackalloc char[64];
        var start = digits.Length;
        for (var rest = (ulong)value; rest != 0 || start == digits.Length; rest /= (ulong)radix)
        {
            digits[--start] = Digits[(int)(rest % (ulong)radix)];
        }

        return new string(digits[start..]).PadLeft(width, '0');
    }
}

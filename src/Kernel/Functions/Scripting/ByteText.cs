using System.Text;
using System.Text.RegularExpressions;

namespace Ferrule.Kernel;

/// <summary>
/// The strings of procedures hold bytes, one in each <see cref="char"/>, so that they carry device frames as well as UTF-8 text.
/// These are the conversions for them, with numbers read and written as C does.
/// </summary>
public static partial class ByteText
{
    /// <summary>The longest string, in bytes.</summary>
    public const int MaxLength = 1 << 25;

    private const string Blanks = " \t\n\v\f\r";

    /// <summary>The UTF-8 bytes of a text.</summary>
    public static string Encode(string text) =>
        Ascii.IsValid(text) ? text : Encoding.Latin1.GetString(Encoding.UTF8.GetBytes(text));

    /// <summary>The text that UTF-8 bytes spell.</summary>
    public static string Decode(string bytes) =>
        Ascii.IsValid(bytes) ? bytes : Encoding.UTF8.GetString(Encoding.Latin1.GetBytes(bytes));

    /// <summary>Returns a length, or ends the run if no string may be that long.</summary>
    public static int CheckLength(long length) =>
        length <= MaxLength ? (int)length : throw new ProcedureAbortedException($"A string is longer than {MaxLength} bytes.");

    /// <summary>
    /// The integer at the start of a string, or 0. Radix 0 takes <c>0x</c> for hexadecimal and <c>0</c> for octal.
    /// </summary>
    public static long ParseInteger(ReadOnlySpan<char> text, int radix)
    {
        text = text.TrimStart(Blanks);
        var negative = text is ['-', ..];
        text = text is ['-' or '+', ..] ? text[1..] : text;
        if (radix is 0 or 16 && text is ['0', 'x' or 'X', .. var hex])
        {
            text = hex;
            radix = 16;
        }

        radix = radix != 0 ? radix : text is ['0', ..] ? 8 : 10;
        Int128 total = 0;
        foreach (var symbol in text)
        {
            var digit = char.IsAsciiDigit(symbol) ? symbol - '0' : char.IsAsciiLetter(symbol) ? (symbol | 0x20) - 'a' + 10 : -1;
            if (digit < 0 || digit >= radix || radix > 36 || total > long.MaxValue)
            {
                break;
            }

            total = (total * radix) + digit;
        }

        return long.CreateSaturating(negative ? -total : total);
    }

    /// <summary>The real at the start of a string, or 0.</summary>
    public static double ParseReal(ReadOnlySpan<char> text)
    {
        text = text.TrimStart(Blanks);
        foreach (var match in LeadingReal().EnumerateMatches(text))
        {
            var number = text[..match.Length];
            return number.ContainsAny('x', 'X') ? ParseInteger(number, 16)
                : number[^1] is 'f' or 'F' ? (number[0] == '-' ? double.NegativeInfinity : double.PositiveInfinity)
                : double.Parse(number, NumberStyles.Float, CultureInfo.InvariantCulture);
        }

        return 0;
    }

    /// <summary>A real as <c>printf</c> writes it with the conversion <c>f</c>, <c>e</c> or <c>g</c>.</summary>
    public static string Format(double value, char conversion = 'g', int digits = 15)
    {
        if (!double.IsFinite(value))
        {
            return double.IsNaN(value) ? "nan" : value > 0 ? "inf" : "-inf";
        }

        digits = Math.Clamp(digits, conversion == 'g' ? 1 : 0, 100);
        if (digits < 15 && RoundsDownToEven(value, conversion, digits))
        {
            value = value > 0 ? Math.BitDecrement(value) : Math.BitIncrement(value);
        }

        var text = value.ToString(
            conversion == 'g' && digits == 15 ? "g15" : $"{conversion}{digits}", CultureInfo.InvariantCulture);
        return conversion == 'e' && text[^3] == '0' ? text.Remove(text.Length - 3, 1) : text;
    }

    /// <summary>Field number <paramref name="level"/>, counted from <paramref name="offset"/>, which moves past it.</summary>
    /// <param name="bytes">The string.</param>
    /// <param name="level">How many fields to skip.</param>
    /// <param name="separator">What stands between fields.</param>
    /// <param name="offset">Where to start.</param>
    /// <param name="merge">Whether a run of separators counts as one.</param>
    public static string Field(string bytes, int level, string separator, ref int offset, bool merge = false)
    {
        if (offset < 0 || offset >= bytes.Length || separator.Length == 0)
        {
            return "";
        }

        for (var start = offset; ; level--)
        {
            var end = bytes.IndexOf(separator, start, StringComparison.Ordinal);
            if (end < 0 || level == 0)
            {
                offset = end < 0 ? bytes.Length : end + separator.Length;
                return level == 0 ? bytes[start..(end < 0 ? bytes.Length : end)] : "";
            }

            start = end + separator.Length;
            while (merge && bytes.AsSpan(start).StartsWith(separator))
            {
                start += separator.Length;
            }
        }
    }

    /// <summary>Like <see cref="Field"/> for the elements of a path: empty ones are skipped, and <c>%XX</c> is decoded.</summary>
    public static string PathElement(string path, int level, ref int offset)
    {
        for (var start = Math.Max(offset, 0); ; level--)
        {
            while (start < path.Length && path[start] == '/')
            {
                start++;
            }

            if (start >= path.Length)
            {
                return "";
            }

            var end = path.IndexOf('/', start) is >= 0 and var slash ? slash : path.Length;
            if (level == 0)
            {
                offset = end;
                return Unescape(path[start..end]);
            }

            start = end;
        }
    }

    /// <summary>The elements of a path, joined by the first byte of <paramref name="separator"/>, or else by dots.</summary>
    public static string JoinPath(string path, string separator) =>
        string.Join(separator is [var first, ..] ? first : '.', path.Split('/', StringSplitOptions.RemoveEmptyEntries));

    /// <summary>Replaces a run of bytes; a negative count means the rest. A start outside the string changes nothing.</summary>
    public static string Splice(string bytes, int start, int count, string replacement) => start < 0 || start >= bytes.Length
        ? bytes
        : string.Concat(
            bytes.AsSpan(0, start), replacement, bytes.AsSpan(start + (int)Math.Min((uint)count, bytes.Length - start)));

    /// <summary>Replaces each <c>%XX</c> by its byte.</summary>
    internal static string Unescape(string bytes) =>
        Escaped().Replace(bytes, match => ((char)ParseInteger(match.ValueSpan[1..], 16)).ToString());

    [GeneratedRegex(@"^[-+]?(0[xX][0-9a-fA-F]*[0-9a-fA-F]|([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|[iI][nN][fF])")]
    private static partial Regex LeadingReal();

    [GeneratedRegex("%[0-9a-fA-F]{2}")]
    private static partial Regex Escaped();

    // .NET rounds an exact half away from zero, and C to the even digit.
    private static bool RoundsDownToEven(double value, char conversion, int digits)
    {
        const int Extra = 40;
        var longer = conversion == 'f' ? $"f{digits + Extra}" : $"e{digits + Extra - (conversion == 'g' ? 1 : 0)}";
        var exact = value.ToString(longer, CultureInfo.InvariantCulture).Split('e')[0].Replace(".", "", StringComparison.Ordinal);
        return exact[^Extra] == '5' && !exact.AsSpan(exact.Length - Extra + 1).ContainsAnyExcept('0')
            && exact[^(Extra + 1)] % 2 == 0;
    }
}

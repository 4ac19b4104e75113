using System.Text.RegularExpressions;

namespace Ferrule.Kernel;

/// <summary>Shows a number by a C format (<c>%6.2f</c>) or a spreadsheet's picture (<c>0.00</c>).</summary>
internal static partial class NumberFormat
{
    public static string Check(string format) => format.Length == 0 || Picture().IsMatch(format) || Printf().IsMatch(format)
        ? format
        : throw new FerruleException($"'{FieldText.Shorten(format)}' is not a format such as %.1f, %04X or 0.00.");

    public static string Apply(string format, Value value)
    {
        if (format.Length == 0 || value.Type is DataType.String or DataType.Object)
        {
            return value.ToString();
        }

        if (Printf().Match(format) is not { Success: true } match)
        {
            return Format(value, format);
        }

        var flags = match.Groups["flags"].Value;
        var width = (int)((Value)match.Groups["width"].Value).AsInteger();
        var text =
            Convert(value, match.Groups["type"].Value[0], match.Groups["digits"] is { Success: true } given ? given.Value : "6");
        var sign = text.StartsWith('-') ? "-" : flags.Contains('+') ? "+" : "";
        var digits = text.TrimStart('-');
        text = flags.Contains('-') ? (sign + digits).PadRight(width)
            : flags.Contains('0') ? sign + digits.PadLeft(Math.Max(0, width - sign.Length), '0')
            : (sign + digits).PadLeft(width);
        return $"{match.Groups["before"].Value.Replace("%%", "%")}{text}{match.Groups["after"].Value.Replace("%%", "%")}";
    }

    // An integer is not made a double first, which would change the last digits of a large one.
    private static string Format(Value value, string format) => value.Type == DataType.Integer
        ? value.Bits.ToString(format, CultureInfo.InvariantCulture)
        : value.AsReal().ToString(format, CultureInfo.InvariantCulture);

    private static string Convert(Value value, char type, string digits) => type switch
    {
        'd' or 'i' or 'u' when value.TryConvert(DataType.Integer, out var whole) => whole.ToString(),
        'x' or 'X' when value.TryConvert(DataType.Integer, out var whole) =>
            whole.Bits.ToString($"{type}", CultureInfo.InvariantCulture),
        'f' => Format(value, $"f{digits}"),
        'g' or 'G' => value.AsReal().ToString($"{type}{digits}", CultureInfo.InvariantCulture),
        'e' or 'E' => value.AsReal()
            .ToString($"0.{new string('0', (int)((Value)digits).AsInteger())}{type}+00", CultureInfo.InvariantCulture),
        _ => value.ToString(),
    };

    [GeneratedRegex(@"^(?<before>(?:[^%]|%%)*)%(?<flags>[-+0]{0,3})(?<width>[0-9]{0,2})(?:\.(?<digits>[0-9]{1,2}))?"
        + "(?<type>[diuxXfeEgG])(?<after>(?:[^%]|%%)*)$")]
    private static partial Regex Printf();

    [GeneratedRegex(@"^[#0][#0,]{0,30}(?:\.[#0]{1,20})?$")]
    private static partial Regex Picture();
}

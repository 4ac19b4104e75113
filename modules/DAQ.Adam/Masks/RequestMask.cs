using System.Text.RegularExpressions;

namespace Ferrule.Modules.Adam;

/// <summary>
/// A request's text, with at most one place for a value: <c>\d+00.000;-00.000</c>, <c>\h0000</c>, <c>\o000</c>.
/// </summary>
internal sealed partial class RequestMask
{
    private const int MaxLength = 200;
    private const int MaxDigits = 13;
    private const int MaxPlaces = 9;
    private const double LargestPlain = 1e12;

    private readonly string before;
    private readonly string after;
    private readonly char kind;
    private readonly string format;
    private readonly int places;

    private RequestMask(string text, GroupCollection parts)
    {
        Text = text;
        before = parts["before"].Value.Replace(@"\\", @"\", StringComparison.Ordinal);
        after = parts["after"].Value.Replace(@"\\", @"\", StringComparison.Ordinal);
        kind = parts["kind"].Value.FirstOrDefault();
        format = parts["format"].Value;
        var digits = parts["digits"].Length;
        places = format.Length == 0 && kind == 'd' ? MaxPlaces : parts["places"].Length;
        if (digits + places > MaxDigits)
        {
            throw new FerruleException($"A value in a mask has at most {MaxDigits} digits.");
        }

        var radix = kind switch { 'h' => 16, 'o' => 8, _ => 10 };
        var highest = digits == 0 ? LargestPlain : Math.Round(Math.Pow(radix, digits) - Math.Pow(10, -places), places);
        var isSigned = kind == 'd' && (format.Length == 0 || format.Contains(';'));
        Capacity = new Bounds(isSigned ? -highest : 0, highest);
    }

    public string Text { get; }

    public bool CarriesValue => kind != default;

    /// <summary>The values that the mask can spell.</summary>
    public Bounds Capacity { get; }

    public static RequestMask Parse(string text)
    {
        // Manuals print the minus of a format as a dash.
        text = text.Replace('–', '-');
        return text.Length <= MaxLength && AdamWire.IsPrintable(text) && Form().Match(text) is { Success: true } found
            ? new RequestMask(text, found.Groups)
            : throw new FerruleException(
                $@"A request mask is up to {MaxLength} ASCII characters, with at most one format such as \d00.000, "
                + @"\d+00.000;-00.000, \h0000 or \o000. A backslash itself is \\.");
    }

    /// <summary>The value that the module will get for one that is asked for.</summary>
    public double Round(double value) => CarriesValue ? Math.Round(value, places, MidpointRounding.AwayFromZero) + 0.0 : value;

    public string Fill(double value)
    {
        if (!CarriesValue)
        {
            return before;
        }

        var rounded = Round(value);
        if (!Capacity.Contains(rounded))
        {
            throw new FerruleException($"{(Value)value} does not fit the mask {Text}, which takes {Capacity}.");
        }

        var digits = kind == 'd'
            ? rounded.ToString(format.Length > 0 ? format : "0.#########", CultureInfo.InvariantCulture)
            : Convert.ToString((long)rounded, kind == 'h' ? 16 : 8).ToUpperInvariant().PadLeft(format.Length, '0');
        return before + digits + after;
    }

    [GeneratedRegex(
        @"\A(?<before>([^\\]|\\\\)*)(\\("
        + @"(?<kind>d)(?>(?<format>\+?(?<digits>0+)(\.(?<places>0+))?(;-0+(\.0+)?)?)?)(?![-+.;#])"
        + @"|(?<kind>[ho])(?<format>(?<digits>0*))"
        + @")(?<after>([^\\]|\\\\)*))?\z",
        RegexOptions.ExplicitCapture)]
    private static partial Regex Form();
}

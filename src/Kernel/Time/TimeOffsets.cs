namespace Ferrule.Kernel;

/// <summary>
/// Reads the offsets of a relative time, such as <c>-1D+7H30M</c>. An offset without a sign has the one before.
/// </summary>
internal static class TimeOffsets
{
    private const int MaxOffsets = 16;
    private const double MaxLength = 500 * 366 * (double)Period.Day;

    public static List<Period> Parse(string text, int start)
    {
        List<Period> offsets = [];
        var sign = 1;
        for (var at = Skip(text, start, char.IsWhiteSpace); at < text.Length; at = Skip(text, at, char.IsWhiteSpace))
        {
            if (text[at] is '+' or '-')
            {
                sign = text[at] == '-' ? -1 : 1;
                at = Skip(text, at + 1, char.IsWhiteSpace);
            }

            var numberEnd = Skip(text, at, char.IsAsciiDigit);
            if (numberEnd == at)
            {
                throw new TextException("A whole number with a unit is expected, such as 15M.", text, at);
            }

            var unitStart = Skip(text, numberEnd, char.IsWhiteSpace);
            var unitEnd = Skip(text, unitStart, char.IsLetter);
            var unit = Unit(text[unitStart..unitEnd])
                ?? throw new TextException(
                    "A unit is expected after a whole number: MS, S, M, H, D, W, MO or Y.", text, unitStart);
            if (!long.TryParse(text.AsSpan(at..numberEnd), CultureInfo.InvariantCulture, out var count)
                || count * unit.Roughly > MaxLength
                || offsets.Count == MaxOffsets)
            {
                throw new TextException($"At most {MaxOffsets} offsets of up to 500 years are allowed.", text, at);
            }

            count *= sign;
            offsets.Add(new((int)(unit.Months * count), (int)(unit.Days * count), unit.Microseconds * count));
            at = unitEnd;
        }

        return offsets;
    }

    public static int Skip(string text, int at, Func<char, bool> matches)
    {
        while (at < text.Length && matches(text[at]))
        {
            at++;
        }

        return at;
    }

    private static Period? Unit(string name) => name.ToUpperInvariant() switch
    {
        "MS" => new(0, 0, 1000),
        "S" => new(0, 0, UnixTime.Second),
        "M" or "MIN" => new(0, 0, 60 * UnixTime.Second),
        "H" => new(0, 0, 3600 * UnixTime.Second),
        "D" => new(0, 1, 0),
        "W" => new(0, 7, 0),
        "MO" => new(1, 0, 0),
        "Y" => new(12, 0, 0),
        _ => null,
    };
}

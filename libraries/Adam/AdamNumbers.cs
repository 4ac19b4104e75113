namespace Ferrule.Modules.Adam;

/// <summary>Numbers as modules spell them. Each reader gives null for any other text.</summary>
internal static class AdamNumbers
{
    private const int MaxHexDigits = 13;
    private const int MaxOctalDigits = 17;

    public static double? Decimal(ReadOnlySpan<char> text)
    {
        const NumberStyles style = NumberStyles.Float;
        return double.TryParse(text, style, CultureInfo.InvariantCulture, out var number) && double.IsFinite(number)
            ? number
            : null;
    }

    public static double? Hexadecimal(ReadOnlySpan<char> text, bool isSigned)
    {
        if (text.Length > MaxHexDigits
            || !long.TryParse(text, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out var number))
        {
            return null;
        }

        var span = 1L << (4 * text.Length);
        return isSigned && number >= span / 2 ? number - span : number;
    }

    public static double? Octal(ReadOnlySpan<char> text) =>
        text.Length is > 0 and <= MaxOctalDigits && !text.ContainsAnyExceptInRange('0', '7')
            ? Convert.ToInt64(text.ToString(), 8)
            : null;
}

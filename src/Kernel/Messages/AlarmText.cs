namespace Ferrule.Kernel;

/// <summary>Reads and cleans the texts that describe alarms.</summary>
internal static class AlarmText
{
    public const int MaxLength = 10_000;

    /// <summary>A name or a digit. Debug is none, because a message of level 0 cannot be negative.</summary>
    public static Severity ParseSeverity(string text) =>
        text is [>= '1' and <= '7' and var digit] ? (Severity)(digit - '0') : ParseName<Severity>(text);

    /// <summary>Any name of an enum but that of its zero.</summary>
    public static T ParseName<T>(string text)
        where T : struct, Enum
    {
        var names = Enum.GetNames<T>()[1..];
        return names.Contains(text, StringComparer.OrdinalIgnoreCase)
            ? Enum.Parse<T>(text, ignoreCase: true)
            : throw new FerruleException($"'{FieldText.Shorten(text)}' is not one of {string.Join(", ", names)}.");
    }

    public static int ParseNumber(string text) =>
        text.Length == 0 ? 0
        : int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number
        : throw new FerruleException($"'{FieldText.Shorten(text)}' is not a whole number from 0 to {int.MaxValue}.");

    /// <summary>Text that every database takes: one row that is refused would hold up all that are written with it.</summary>
    public static string Storable(string text)
    {
        text = (text.Length <= MaxLength ? text : $"{text.AsSpan(0, MaxLength - 1)}…").Replace('\0', '\uFFFD');
        return text.AsSpan().ContainsAnyInRange('\uD800', '\uDFFF') ? string.Concat(text.EnumerateRunes()) : text;
    }

    /// <summary>A user's comment or note, which is refused rather than cut.</summary>
    public static string Typed(string text) =>
        text.Length <= MaxLength
            ? Storable(text.Trim())
            : throw new FerruleException($"A comment has at most {MaxLength} characters.");
}

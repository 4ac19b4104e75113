namespace Ferrule.Kernel;

/// <summary>Reads a property that is on or off, as people and spreadsheets write one.</summary>
internal static class Flags
{
    /// <summary>Null if the text is neither.</summary>
    public static bool? Parse(string text) => text.ToUpperInvariant() switch
    {
        "1" or "1.0" or "TRUE" or "YES" => true,
        "0" or "0.0" or "FALSE" or "NO" => false,
        _ => null,
    };

    public static FerruleException Refusal(string text) => new($"'{FieldText.Shorten(text)}' is neither 1 nor 0.");
}

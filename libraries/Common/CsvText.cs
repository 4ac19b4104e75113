using System.Buffers;

namespace Ferrule.Common;

/// <summary>Text as a cell of a CSV file. An apostrophe keeps a spreadsheet from running what starts like a formula.</summary>
internal static class CsvText
{
    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create(",;\"\t\r\n");

    public static string Quote(string text)
    {
        text = LooksLikeFormula(text) ? $"'{text}" : text;
        return text is "" or [' ', ..] or [.., ' '] || text.AsSpan().ContainsAny(NeedQuotes)
            ? $"\"{text.Replace("\"", "\"\"")}\""
            : text;
    }

    /// <summary>Takes off the apostrophe that <see cref="Quote"/> put on.</summary>
    public static string Unguard(string text) => text.StartsWith('\'') && LooksLikeFormula(text) ? text[1..] : text;

    // Apostrophes that the text came with are passed over, so that it gets one more and reads back as it was.
    private static bool LooksLikeFormula(string text) =>
        text.AsSpan().TrimStart("' ") is ['=' or '+' or '-' or '@' or '\t' or '\r' or '\n', ..];
}

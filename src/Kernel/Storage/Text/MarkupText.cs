using System.Text;

namespace Ferrule.Kernel;

/// <summary>Writes a value as XML text in a file's own style, keeping the spelling of each line that stays the same.</summary>
/// <param name="encoding">What it cannot hold is written as a character reference.</param>
/// <param name="lineEnd">The file's line end.</param>
internal sealed class MarkupText(Encoding encoding, string lineEnd)
{
    public const string SectionStart = "<![CDATA[";
    public const string SectionEnd = "]]>";

    /// <summary>In place of an attribute's quote: the text is an element's content.</summary>
    public const char Content = '\0';

    private readonly bool holdsAllCharacters = encoding is UTF8Encoding or UnicodeEncoding or UTF32Encoding;

    public static string Unify(string text) => text.Contains('\r') ? text.Replace("\r\n", "\n").Replace('\r', '\n') : text;

    /// <summary>The value of well-formed content.</summary>
    public static string Decode(ReadOnlySpan<char> written) =>
        written.ContainsAny('<', '&', '\r') ? string.Concat(Split(written).Select(line => line.Value)) : written.ToString();

    /// <summary>A new value. Several lines with markup in them, such as a program, are easier to read in a section.</summary>
    public string Write(string value, char quote)
    {
        var usesSection = quote == Content && value.AsSpan().ContainsAny('<', '&') && (value.Contains('\n') || value[0] == '<');
        return Write([], value, quote, usesSection);
    }

    /// <summary>A value in place of what is written.</summary>
    public string Rewrite(ReadOnlySpan<char> written, string value, char quote) =>
        Write(Split(written), value, quote, usesSection: quote == Content && written.Contains(SectionStart, default));

    private static List<Line> Split(ReadOnlySpan<char> written)
    {
        var lines = new List<Line>();
        var value = new StringBuilder();
        var start = 0;
        var startsInSection = false;
        var isInSection = false;
        for (var at = 0; at < written.Length;)
        {
            at += Take(written[at..], value, ref isInSection);
            if (value.Length > 0 && value[^1] == '\n')
            {
                lines.Add(new Line(value.ToString(), written[start..at].ToString(), startsInSection, isInSection));
                value.Clear();
                start = at;
                startsInSection = isInSection;
            }
        }

        lines.Add(new Line(value.ToString(), written[start..].ToString(), startsInSection, isInSection));
        return lines;
    }

    /// <summary>Takes one character, reference or piece of markup, and returns its length.</summary>
    private static int Take(ReadOnlySpan<char> text, StringBuilder value, ref bool isInSection)
    {
        var boundary = isInSection ? SectionEnd : SectionStart;
        if (text.StartsWith(boundary))
        {
            isInSection = !isInSection;
            return boundary.Length;
        }

        switch (text[0])
        {
            case '\r':
                value.Append('\n');
                return text.StartsWith("\r\n") ? 2 : 1;
            case '<' when !isInSection:
                return MarkupReader.LengthOfMarkup(text);
            case '&' when !isInSection:
                var end = text.IndexOf(';');
                value.Append(Resolve(text[1..end]));
                return end + 1;
            default:
                value.Append(text[0]);
                return 1;
        }
    }

    private static string Resolve(ReadOnlySpan<char> reference) => reference switch
    {
        "lt" => "<",
        "gt" => ">",
        "amp" => "&",
        "quot" => "\"",
        "apos" => "'",
        ['#', 'x', .. var digits] => Character(int.Parse(digits, NumberStyles.HexNumber, CultureInfo.InvariantCulture)),
        _ => Character(int.Parse(reference[1..], CultureInfo.InvariantCulture)),
    };

    private static string Character(int code) => code <= char.MaxValue ? $"{(char)code}" : char.ConvertFromUtf32(code);

    private static void Switch(StringBuilder output, ref bool isInSection, bool wanted)
    {
        if (isInSection != wanted)
        {
            output.Append(wanted ? SectionStart : SectionEnd);
            isInSection = wanted;
        }
    }

    private string Write(List<Line> old, string value, char quote, bool usesSection)
    {
        var unused = old.GroupBy(line => line.Value).ToDictionary(same => same.Key, same => new Queue<Line>(same));
        var wanted = value.Split('\n');
        var output = new StringBuilder();
        var isInSection = false;
        var owesLineEnd = false;
        for (var index = 0; index < wanted.Length; index++)
        {
            var isLast = index == wanted.Length - 1;
            Line? kept = null;
            unused.GetValueOrDefault(isLast ? wanted[index] : $"{wanted[index]}\n")?.TryDequeue(out kept);

            // A section that opens or closes between two lines does so on the one that has changed anyway.
            if (kept is not null)
            {
                Switch(output, ref isInSection, kept.StartsInSection);
            }

            output.Append(owesLineEnd ? lineEnd : "");
            owesLineEnd = kept is null;
            if (kept is null)
            {
                Escape(output, wanted[index], quote, usesSection, ref isInSection);
            }
            else
            {
                output.Append(kept.Written);
                isInSection = kept.EndsInSection;
            }
        }

        Switch(output, ref isInSection, false);
        return output.ToString();
    }

    private void Escape(StringBuilder output, string line, char quote, bool usesSection, ref bool isInSection)
    {
        var brackets = 0;
        foreach (var rune in line.EnumerateRunes())
        {
            var endsSection = rune.Value == '>' && brackets >= 2;
            var needsNumber = NeedsNumber(rune, quote);
            brackets = rune.Value == ']' ? brackets + 1 : 0;
            Switch(output, ref isInSection, usesSection && !needsNumber && !endsSection);
            output.Append(rune.Value switch
            {
                _ when needsNumber => $"&#x{rune.Value:X};",
                _ when isInSection => rune.ToString(),
                '<' => "&lt;",
                '>' => "&gt;",
                '&' => "&amp;",
                '"' when quote == '"' => "&quot;",
                '\'' when quote == '\'' => "&apos;",
                _ => rune.ToString(),
            });
        }
    }

    private bool NeedsNumber(Rune rune, char quote) => rune.Value switch
    {
        '\t' => quote != Content,
        < ' ' or 0xFFFE or 0xFFFF => true,
        < 0x7F => false,
        _ => !holdsAllCharacters && encoding.GetString(encoding.GetBytes(rune.ToString())) != rune.ToString(),
    };

    /// <summary>A line of a value, with its line end, and how it is written.</summary>
    private sealed record Line(string Value, string Written, bool StartsInSection, bool EndsInSection);
}

namespace Ferrule.Wire;

/// <summary>
/// Counts a text's elements and attributes without allocating, so that one with too many is refused before any of it is built.
/// Whether it is well formed is for the parser to say.
/// </summary>
internal static class XmlCensus
{
    /// <exception cref="FormatException">The text is past a limit of <see cref="WireXml"/>.</exception>
    public static void Check(ReadOnlySpan<char> text)
    {
        var elements = 0;
        while (text.IndexOf('<') is >= 0 and var start)
        {
            text = text[(start + 1)..];
            switch (text)
            {
                case ['!', '-', '-', .. var comment]:
                    text = After(comment, "-->");
                    break;
                case ['!', '[', ..]:
                    text = After(text, "]]>");
                    break;
                case ['?', ..]:
                    text = After(text, "?>");
                    break;
                case ['/', ..]:
                    break;
                default:
                    if (++elements > WireXml.MaxElements)
                    {
                        throw new FormatException($"The XML has more than {WireXml.MaxElements} elements.");
                    }

                    text = AfterAttributes(text);
                    break;
            }
        }
    }

    private static ReadOnlySpan<char> AfterAttributes(ReadOnlySpan<char> tag)
    {
        var attributes = 0;
        while (tag.IndexOfAny('>', '"', '\'') is >= 0 and var mark)
        {
            if (tag[mark] == '>')
            {
                return tag[mark..];
            }

            if (++attributes > WireXml.MaxAttributes)
            {
                throw new FormatException($"An element has more than {WireXml.MaxAttributes} attributes.");
            }

            tag = After(tag[(mark + 1)..], tag.Slice(mark, 1));
        }

        return [];
    }

    private static ReadOnlySpan<char> After(ReadOnlySpan<char> text, ReadOnlySpan<char> end) =>
        text.IndexOf(end) is >= 0 and var index ? text[(index + end.Length)..] : [];
}

using System.Xml;

namespace Ferrule.Kernel;

/// <summary>
/// Parses XML into elements with exact offsets. The framework's reader checks the text and decodes the attributes; since it
/// gives no offsets, this class follows it from tag to tag.
/// </summary>
internal sealed class MarkupReader
{
    private readonly string text;
    private readonly List<string> names = [];
    private string[] lastNames = [];
    private string[] lastValues = [];
    private int position;

    private MarkupReader(string text, int from)
    {
        this.text = text;
        position = from;
    }

    /// <summary>Reads the root element, passing over the text before an offset. Throws <see cref="XmlException"/>.</summary>
    public static MarkupElement Read(string text, int from = 0) => new MarkupReader(text, from).ReadRoot();

    /// <summary>The length of the tag, comment or instruction that a well-formed text starts with.</summary>
    public static int LengthOfMarkup(ReadOnlySpan<char> text)
    {
        if (text.StartsWith("<!--"))
        {
            return text[4..].IndexOf("-->") + 7;
        }

        if (text.StartsWith(MarkupText.SectionStart))
        {
            return text.IndexOf(MarkupText.SectionEnd) + MarkupText.SectionEnd.Length;
        }

        if (text.StartsWith("<?"))
        {
            return text.IndexOf("?>") + 2;
        }

        var length = 0;
        while (true)
        {
            length += text[length..].IndexOfAny('>', '"', '\'') + 1;
            if (text[length - 1] == '>')
            {
                return length;
            }

            length += text[length..].IndexOf(text[length - 1]) + 1;
        }
    }

    private MarkupElement ReadRoot()
    {
        var skippedLines = MarkupText.Unify(text[..position]).Count('\n');
        var unified = new StringReader(MarkupText.Unify(text).TrimEnd('\x1A'));
        unified.Read(new char[MarkupText.Unify(text[..position]).Length]);

        // This reader, unlike the usual one, keeps line breaks inside attributes, where people write lists of registers.
        using var reader = new XmlTextReader(unified);
        reader.DtdProcessing = DtdProcessing.Prohibit;
        reader.EntityHandling = EntityHandling.ExpandEntities;
        reader.WhitespaceHandling = WhitespaceHandling.None;
        try
        {
            return ReadElements(reader, skippedLines);
        }
        catch (XmlException error) when (error.LineNumber > 0 && skippedLines > 0)
        {
            var cause = error.Message.Replace($" Line {error.LineNumber}, position {error.LinePosition}.", "");
            throw new XmlException(cause, error, error.LineNumber + skippedLines, error.LinePosition);
        }
    }

    private MarkupElement ReadElements(XmlTextReader reader, int skippedLines)
    {
        MarkupElement? root = null;
        MarkupElement? open = null;
        while (reader.Read())
        {
            if (reader.NodeType == XmlNodeType.Element)
            {
                var element = ReadStartTag(reader, open, skippedLines);
                open?.Add(element);
                root ??= element;
                if (!reader.IsEmptyElement)
                {
                    open = element;
                }
            }
            else if (reader.NodeType == XmlNodeType.EndElement)
            {
                open!.ContentEnd = PassTag();
                open.End = position;
                open = open.Parent;
            }
        }

        return root!;
    }

    private MarkupElement ReadStartTag(XmlTextReader reader, MarkupElement? parent, int skippedLines)
    {
        if (reader.Depth > WireXml.MaxDepth)
        {
            throw new XmlException($"Elements are nested more than {WireXml.MaxDepth} deep.", null, reader.LineNumber, 1);
        }

        // Neighbouring rows have the same names and many of the same values, which they can share.
        var values = new string[reader.AttributeCount];
        names.Clear();
        for (var index = 0; reader.MoveToNextAttribute(); index++)
        {
            var value = reader.Value;
            names.Add(reader.LocalName);
            values[index] = index < lastValues.Length && lastValues[index] == value ? lastValues[index] : value;
        }

        reader.MoveToElement();
        if (values.Length > 0)
        {
            lastValues = values;
            if (!names.SequenceEqual(lastNames))
            {
                lastNames = [.. names];
            }
        }

        var start = PassTag();
        return new MarkupElement(text, parent, reader.LocalName, values.Length == 0 ? [] : lastNames, values)
        {
            Line = reader.LineNumber + skippedLines,
            Start = start,
            ContentStart = position,
            ContentEnd = position,
            End = position,
        };
    }

    /// <summary>Moves past the next start or end tag, and returns where it starts.</summary>
    private int PassTag()
    {
        while (true)
        {
            var start = text.IndexOf('<', position);
            position = start + LengthOfMarkup(text.AsSpan(start));
            if (text[start + 1] is not ('!' or '?'))
            {
                return start;
            }
        }
    }
}

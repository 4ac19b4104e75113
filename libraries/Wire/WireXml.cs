using System.Buffers;
using System.Text;
using System.Xml;

namespace Ferrule.Wire;

/// <summary>Reads and writes the XML of control requests.</summary>
internal static class WireXml
{
    public const int MaxDepth = 64;
    public const int MaxElements = 1_000_000;
    public const int MaxAttributes = 1000;

    private const int LongText = 16 << 10;

    private static readonly char[] Special =
        [.. Enumerable.Range(0, 32).Select(code => (char)code), '<', '>', '&', '"', '\uFFFE', '\uFFFF'];

    private static readonly SearchValues<char> SpecialInAttribute = SearchValues.Create(Special);
    private static readonly SearchValues<char> SpecialInContent = SearchValues.Create([.. Special.Except("\n\t")]);

    private static readonly SearchValues<char> NameLetters =
        SearchValues.Create("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_");

    private static readonly XmlReaderSettings Settings = new()
    {
        DtdProcessing = DtdProcessing.Prohibit,
        CheckCharacters = false,
        IgnoreComments = true,
        IgnoreProcessingInstructions = true,
    };

    /// <summary>Parses one element. Throws <see cref="FormatException"/> for bad XML, a DTD, or XML past the limits.</summary>
    public static XElement Parse(string text)
    {
        if (TryParsePlainTag(text) is { } plain)
        {
            return plain;
        }

        XmlCensus.Check(text);
        try
        {
            using var reader = XmlReader.Create(new StringReader(text), Settings);
            return Build(reader);
        }
        catch (XmlException error)
        {
            throw new FormatException(Explain(error, text), error);
        }
    }

    /// <summary>What is wrong with a document, without the parser's advice to programmers.</summary>
    public static string Explain(XmlException error, string text) =>
        error.LineNumber == 0 && text.Contains("<!DOCTYPE", StringComparison.Ordinal) ? "A DTD is not allowed." : error.Message;

    public static string ToText(XElement element)
    {
        var bytes = new ArrayBufferWriter<byte>();
        Write(element, bytes);
        return Encoding.UTF8.GetString(bytes.WrittenSpan);
    }

    /// <summary>Writes UTF-8. A character that XML cannot hold becomes U+FFFD, so that every reply can be parsed.</summary>
    public static void Write(XElement element, ArrayBufferWriter<byte> output)
    {
        var name = element.Name.LocalName;
        output.Write("<"u8);
        Encoding.UTF8.GetBytes(name, output);
        for (var attribute = element.FirstAttribute; attribute is not null; attribute = attribute.NextAttribute)
        {
            output.Write(" "u8);
            Encoding.UTF8.GetBytes(attribute.Name.LocalName, output);
            output.Write("=\""u8);
            WriteText(attribute.Value, output, inAttribute: true);
            output.Write("\""u8);
        }

        if (element.IsEmpty)
        {
            output.Write(" />"u8);
            return;
        }

        output.Write(">"u8);
        WriteContent(element, output);
        output.Write("</"u8);
        Encoding.UTF8.GetBytes(name, output);
        output.Write(">"u8);
    }

    private static void WriteContent(XElement element, ArrayBufferWriter<byte> output)
    {
        // Asking a leaf for its nodes would make it allocate one.
        if (!element.HasElements)
        {
            WriteText(element.Value, output, inAttribute: false);
            return;
        }

        for (var node = element.FirstNode; node is not null; node = node.NextNode)
        {
            if (node is XElement child)
            {
                Write(child, output);
            }
            else if (node is XText text)
            {
                WriteText(text.Value, output, inAttribute: false);
            }
        }
    }

    private static void WriteText(ReadOnlySpan<char> text, ArrayBufferWriter<byte> output, bool inAttribute)
    {
        if (text.Length > LongText)
        {
            // Room for the closing tags too, which would otherwise double and copy the buffer.
            output.GetSpan(text.Length + LongText);
        }

        while (text.IndexOfAny(inAttribute ? SpecialInAttribute : SpecialInContent) is >= 0 and var special)
        {
            Encoding.UTF8.GetBytes(text[..special], output);
            output.Write(text[special] switch
            {
                '<' => "&lt;"u8,
                '>' => "&gt;"u8,
                '&' => "&amp;"u8,
                '"' => "&quot;"u8,
                '\r' => "&#13;"u8,
                '\n' => "&#10;"u8,
                '\t' => "&#9;"u8,
                _ => "\uFFFD"u8,
            });
            text = text[(special + 1)..];
        }

        Encoding.UTF8.GetBytes(text, output);
    }

    /// <summary>
    /// Reads <c>&lt;get path="…"/&gt;</c>, which is what most requests are, and gives null for anything less plain.
    /// Setting up a reader for it would be a quarter of the request's whole cost.
    /// </summary>
    private static XElement? TryParsePlainTag(ReadOnlySpan<char> text)
    {
        const int longest = 1000;
        if (text.Length > longest || text.TrimEnd('\n') is not ['<', .. var rest, '/', '>'] || TakeName(ref rest) is not { } name)
        {
            return null;
        }

        var element = new XElement(name);
        while (rest is [' ', .. var next] && !next.IsEmpty)
        {
            if (TakeName(ref next) is not { } key || next is not ['=', '"', .. var quoted] || element.Attribute(key) is not null)
            {
                return null;
            }

            var end = quoted.IndexOfAny(Special);
            if (end < 0 || quoted[end] != '"' || !Ascii.IsValid(quoted[..end]))
            {
                return null;
            }

            element.Add(new XAttribute(key, quoted[..end].ToString()));
            rest = quoted[(end + 1)..];
        }

        return rest is "" or " " ? element : null;
    }

    private static XName? TakeName(ref ReadOnlySpan<char> text)
    {
        var name = text.IndexOfAnyExcept(NameLetters) is >= 0 and var end ? text[..end] : text;
        text = text[name.Length..];
        return name is "" or "xmlns" ? null : XNamespace.None.GetName(name.ToString());
    }

    private static XElement Build(XmlReader reader)
    {
        XElement? root = null;
        XElement? open = null;
        while (reader.Read())
        {
            if (reader.NodeType == XmlNodeType.Element)
            {
                if (reader.Depth >= MaxDepth)
                {
                    throw new FormatException($"The XML has more than {MaxDepth} levels.");
                }

                var element = ReadTag(reader);
                open?.Add(element);
                root ??= element;
                open = reader.IsEmptyElement ? open : element;
            }
            else if (reader.NodeType == XmlNodeType.EndElement)
            {
                open = open!.Parent;
            }
            else if (reader.NodeType != XmlNodeType.XmlDeclaration)
            {
                open?.Add(new XText(reader.Value));
            }
        }

        return root!;
    }

    private static XElement ReadTag(XmlReader reader)
    {
        var element = new XElement(reader.LocalName);
        while (reader.MoveToNextAttribute())
        {
            if (reader.NamespaceURI.Length == 0)
            {
                element.SetAttributeValue(reader.LocalName, reader.Value);
            }
        }

        reader.MoveToElement();
        return element;
    }
}

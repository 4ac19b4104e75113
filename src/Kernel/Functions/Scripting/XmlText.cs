using System.Net;
using System.Text;
using System.Xml;

namespace Ferrule.Kernel;

/// <summary>
/// Reads and writes a <see cref="ScriptXml"/> as a string of bytes, with the flags of its load and save methods.
/// </summary>
internal static class XmlText
{
    public const int MaxDepth = 200;

    /// <summary>
    /// Loading: texts and comments become children, named <see cref="TextName"/> and <see cref="CommentName"/>.
    /// </summary>
    public const int KeepAll = 1;

    /// <summary>Loading: spaces around a text stay.</summary>
    public const int KeepSpaces = 2;

    public const string TextName = "<*>";
    private const string CommentName = "<!>";

    private const int BreakBeforeOpen = 1;
    private const int BreakAfterOpen = 2;
    private const int BreakAfterClose = 4;
    private const int BreakAfterText = 8;
    private const int Declaration = 0x20;
    private const int Xhtml = 0x40;

    public static string Escape(string bytes, string apostrophe = "&apos;") => EscapeMarkup(bytes)
        .Replace("\"", "&quot;", StringComparison.Ordinal)
        .Replace("'", apostrophe, StringComparison.Ordinal);

    public static void CheckSize(StringBuilder output, int depth)
    {
        ByteText.CheckLength(output.Length);
        CheckDepth(depth);
    }

    public static void CheckDepth(int depth)
    {
        if (depth > MaxDepth)
        {
            throw new FerruleException($"An object holds itself, or is nested more than {MaxDepth} deep.");
        }
    }

    public static ScriptXml Parse(string bytes, int flags)
    {
        using var reader = new XmlTextReader(new StringReader(ByteText.Decode(bytes).TrimStart('\uFEFF', ' ', '\t', '\r', '\n')))
        {
            Namespaces = false,
            DtdProcessing = DtdProcessing.Ignore,
            XmlResolver = null,
        };
        try
        {
            reader.MoveToContent();
            return ReadElement(reader, flags);
        }
        catch (XmlException error)
        {
            throw new FerruleException(error.Message, error);
        }
    }

    public static string Format(ScriptXml root, int flags)
    {
        var output = new StringBuilder((flags & (Declaration | Xhtml)) != 0 ? "<?xml version='1.0' encoding='UTF-8' ?>\n" : "");
        if ((flags & Xhtml) != 0)
        {
            output.Append("<!DOCTYPE html PUBLIC '-//W3C//DTD XHTML 1.0 Transitional//EN' ");
            output.Append("'http://www.w3.org/TR/xhtml1/DTD/xhtml1-transitional.dtd'>\n");
        }

        Write(output, root, flags, 0);
        return output.ToString();
    }

    public static void WriteAttributes(StringBuilder output, ScriptXml element)
    {
        foreach (var key in element.Keys.Where(key => element[key].Length > 0))
        {
            var value = Escape(element[key].AsBytes(), "&#039;").Replace("\n", "&#010;", StringComparison.Ordinal);
            output.Append(' ').Append(key).Append("=\"").Append(value).Append('"');
        }
    }

    private static string EscapeMarkup(string bytes) => bytes
        .Replace("&", "&amp;", StringComparison.Ordinal)
        .Replace("<", "&lt;", StringComparison.Ordinal)
        .Replace(">", "&gt;", StringComparison.Ordinal);

    private static ScriptXml ReadElement(XmlTextReader reader, int flags)
    {
        CheckDepth(reader.Depth);
        var element = new ScriptXml(ByteText.Encode(reader.Name));
        var empty = reader.IsEmptyElement;
        while (reader.MoveToNextAttribute())
        {
            element[ByteText.Encode(reader.Name)] = ScriptValue.FromText(reader.Value);
        }

        var text = new StringBuilder();
        while (!empty && reader.Read() && reader.NodeType != XmlNodeType.EndElement)
        {
            var isText = reader.NodeType is XmlNodeType.Text or XmlNodeType.CDATA or XmlNodeType.Whitespace
                or XmlNodeType.EntityReference;
            var value = reader.NodeType == XmlNodeType.EntityReference ? WebUtility.HtmlDecode($"&{reader.Name};") : reader.Value;
            if (reader.NodeType == XmlNodeType.Element)
            {
                element.Add(ReadElement(reader, flags));
            }
            else if ((flags & KeepAll) != 0 && (isText || reader.NodeType == XmlNodeType.Comment))
            {
                element.Add(new ScriptXml(isText ? TextName : CommentName) { Text = ByteText.Encode(value) });
            }
            else if (isText)
            {
                text.Append(value);
            }
        }

        element.Text = ByteText.Encode((flags & KeepSpaces) != 0 ? text.ToString() : text.ToString().Trim(' ', '\t', '\r', '\n'));
        return element;
    }

    private static void Write(StringBuilder output, ScriptXml element, int flags, int depth)
    {
        string Break(int flag) => (flags & flag) != 0 ? "\n" : "";

        CheckSize(output, depth);
        if (element.Name is TextName or CommentName)
        {
            output.Append(element.Name == TextName ? EscapeMarkup(element.Text) : $"<!--{element.Text}-->")
                .Append(Break(BreakAfterText));
            return;
        }

        output.Append(depth > 0 ? Break(BreakBeforeOpen) : "").Append('<').Append(element.Name);
        WriteAttributes(output, element);
        var children = element.Children;
        if (children.Length == 0 && element.Text.Length == 0)
        {
            output.Append(" />").Append(Break(BreakAfterOpen | BreakAfterClose));
            return;
        }

        output.Append('>').Append(Break(BreakAfterOpen));
        output.Append(EscapeMarkup(element.Text)).Append(element.Text.Length > 0 ? Break(BreakAfterText) : "");
        Array.ForEach(children, child => Write(output, child, flags, depth + 1));
        output.Append("</").Append(element.Name).Append('>').Append(Break(BreakAfterClose));
    }
}

using System.Text;

namespace Ferrule.Kernel;

/// <summary>Collects changes to an XML text and makes them in one pass. Every other character stays as it is.</summary>
internal sealed class MarkupEditor
{
    private readonly string text;
    private readonly string lineEnd;
    private readonly string indentStep;
    private readonly MarkupText style;
    private readonly List<(int Start, int End, string Text)> splices = [];
    private readonly Dictionary<(MarkupElement Parent, MarkupElement? After), List<XElement>> additions = [];

    public MarkupEditor(string text, MarkupElement root, Encoding encoding)
    {
        this.text = text;
        lineEnd = text.AsSpan().IndexOfAny('\r', '\n') switch
        {
            >= 0 and var first when text.AsSpan(first).StartsWith("\r\n") => "\r\n",
            >= 0 and var first => $"{text[first]}",
            _ => "\n",
        };
        indentStep = root.Children is [var child, ..] && OwnIndent(child) is { Length: > 0 } step ? step : "  ";
        style = new MarkupText(encoding, lineEnd);
    }

    /// <summary>Changes or adds an attribute.</summary>
    public void SetAttribute(MarkupElement element, string name, string value, bool onOneLine = false)
    {
        if (FindAttribute(element, name) is not { } found)
        {
            var end = EndOfAttributes(element);
            splices.Add((end, end, $" {name}=\"{OnOneLine(value, '"')}\""));
            return;
        }

        var quote = text[found.End - 1];
        var written = text.AsSpan(found.Value, found.End - 1 - found.Value);
        splices.Add((found.Value, found.End - 1, onOneLine ? OnOneLine(value, quote) : style.Rewrite(written, value, quote)));
    }

    public void RemoveAttribute(MarkupElement element, string name)
    {
        if (FindAttribute(element, name) is { } found)
        {
            splices.Add((found.Start, found.End, ""));
        }
    }

    public void SetText(MarkupElement element, string value)
    {
        if (element.IsSelfClosing)
        {
            splices.Add((EndOfAttributes(element), element.End, $">{style.Write(value, MarkupText.Content)}</{element.Name}>"));
        }
        else
        {
            var written = text.AsSpan(element.ContentStart, element.ContentEnd - element.ContentStart);
            splices.Add((element.ContentStart, element.ContentEnd, style.Rewrite(written, value, MarkupText.Content)));
        }
    }

    /// <summary>Removes an element, and its line if nothing else is on it.</summary>
    public void Remove(MarkupElement element)
    {
        var end = SkipBlanks(element.End);
        if (OwnIndent(element) is not { } indent || !IsLineEnd(end))
        {
            splices.Add((element.Start, element.End, ""));
            return;
        }

        var start = element.Start - indent.Length;
        splices.Add((start - (text.AsSpan(0, start).EndsWith("\r\n") ? 2 : 1), end, ""));
    }

    /// <summary>Adds an element on a line of its own, after a sibling or else first. It can be filled in afterwards.</summary>
    public void Insert(MarkupElement parent, MarkupElement? after, XElement element)
    {
        additions.TryAdd((parent, after), []);
        additions[(parent, after)].Add(element);
    }

    /// <summary>The text with all the changes.</summary>
    public string ToText()
    {
        var output = new StringBuilder(text.Length);
        var copied = 0;
        var all = splices.Concat(additions.Select(each => Splice(each.Key.Parent, each.Key.After, each.Value)));
        foreach (var (start, end, replacement) in all.OrderBy(each => each.Start).ThenBy(each => each.End))
        {
            output.Append(text, copied, start - copied).Append(replacement);
            copied = end;
        }

        return output.Append(text, copied, text.Length - copied).ToString();
    }

    private (int Start, int End, string Text) Splice(MarkupElement parent, MarkupElement? after, List<XElement> elements)
    {
        var neighbour = after ?? (parent.Children is [var first, ..] ? first : null);
        var indent = neighbour is null ? Indent(parent) + indentStep : Indent(neighbour);
        var output = new StringBuilder();
        elements.ForEach(element => Write(output, element, indent));
        if (parent.IsSelfClosing)
        {
            return (EndOfAttributes(parent), parent.End, $">{output}{lineEnd}{Indent(parent)}</{parent.Name}>");
        }

        var place = EndOfLine(after?.End ?? parent.ContentStart);
        if (neighbour is null && place == parent.ContentEnd)
        {
            output.Append(lineEnd).Append(Indent(parent));
        }

        return (place, place, output.ToString());
    }

    private void Write(StringBuilder output, XElement element, string indent)
    {
        output.Append(lineEnd).Append(indent).Append('<').Append(element.Name.LocalName);
        foreach (var attribute in element.Attributes())
        {
            output.Append(' ').Append(attribute.Name.LocalName).Append("=\"");
            output.Append(OnOneLine(attribute.Value, '"')).Append('"');
        }

        if (element.IsEmpty)
        {
            output.Append("/>");
            return;
        }

        output.Append('>');
        if (element.HasElements)
        {
            foreach (var child in element.Elements())
            {
                Write(output, child, indent + indentStep);
            }

            output.Append(lineEnd).Append(indent);
        }
        else
        {
            output.Append(style.Write(element.Value, MarkupText.Content));
        }

        output.Append("</").Append(element.Name.LocalName).Append('>');
    }

    /// <summary>Where an attribute starts with the space before it, where its value starts, and where it ends.</summary>
    private (int Start, int Value, int End)? FindAttribute(MarkupElement element, string name)
    {
        var start = text.IndexOf(element.Name, element.Start, StringComparison.Ordinal) + element.Name.Length;
        foreach (var each in element.AttributeNames)
        {
            var value = start + text.AsSpan(start).IndexOfAny('"', '\'') + 1;
            var end = text.IndexOf(text[value - 1], value) + 1;
            if (each == name)
            {
                return (start, value, end);
            }

            start = end;
        }

        return null;
    }

    private string OnOneLine(string value, char quote) => style.Write(value, quote).Replace(lineEnd, "&#xA;");

    private int EndOfAttributes(MarkupElement element) =>
        text.AsSpan(0, element.ContentStart - (element.IsSelfClosing ? 2 : 1)).TrimEnd().Length;

    /// <summary>The end of the line, if only comments lie before it; otherwise the offset itself.</summary>
    private int EndOfLine(int offset)
    {
        var end = SkipBlanks(offset);
        while (text.AsSpan(end).StartsWith("<!--"))
        {
            end = SkipBlanks(end + MarkupReader.LengthOfMarkup(text.AsSpan(end)));
        }

        return IsLineEnd(end) ? end : offset;
    }

    private bool IsLineEnd(int offset) => text.AsSpan(offset) is ['\r' or '\n', ..];

    private int SkipBlanks(int offset) => text.Length - text.AsSpan(offset).TrimStart(" \t").Length;

    /// <summary>The blanks before an element that starts its line; null if it does not.</summary>
    private string? OwnIndent(MarkupElement element)
    {
        var before = text.AsSpan(0, element.Start).TrimEnd(" \t");
        return before is [.., '\r' or '\n'] ? text[before.Length..element.Start] : null;
    }

    private string Indent(MarkupElement element) =>
        OwnIndent(element) ?? (element.Parent is null ? "" : Indent(element.Parent) + indentStep);
}

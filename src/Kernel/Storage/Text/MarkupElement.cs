namespace Ferrule.Kernel;

/// <summary>An XML element that knows where it is in its text, so that it can be changed without touching the rest.</summary>
internal sealed class MarkupElement(string source, MarkupElement? parent, string name, string[] names, string[] values)
{
    private List<MarkupElement>? children;

    public MarkupElement? Parent => parent;

    public string Name => name;

    public string[] AttributeNames => names;

    public string[] AttributeValues => values;

    public IReadOnlyList<MarkupElement> Children => children ?? (IReadOnlyList<MarkupElement>)[];

    public string Id => Attribute("id") ?? "";

    public int Line { get; init; }

    public int Start { get; init; }

    /// <summary>Where the start tag ends.</summary>
    public int ContentStart { get; init; }

    /// <summary>Where the end tag starts.</summary>
    public int ContentEnd { get; set; }

    public int End { get; set; }

    public bool IsSelfClosing => ContentStart == End;

    /// <summary>All the text inside the element.</summary>
    public string Text => MarkupText.Decode(source.AsSpan(ContentStart, ContentEnd - ContentStart));

    public string? Attribute(string wanted) => Array.IndexOf(names, wanted) is >= 0 and var index ? values[index] : null;

    public MarkupElement? Child(string wanted) => children?.Find(child => child.Name == wanted);

    public void Add(MarkupElement child) => (children ??= []).Add(child);
}

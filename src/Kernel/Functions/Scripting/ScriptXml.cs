using System.Xml;

namespace Ferrule.Kernel;

/// <summary>The XMLNode of procedures: an element whose attributes are its properties. All its strings hold bytes.</summary>
public sealed class ScriptXml(string name = "") : ScriptObject
{
    private readonly List<ScriptXml> children = [];
    private ScriptXml? parent;

    /// <inheritdoc/>
    public override string TypeName => "XMLNode";

    /// <summary>The element's name.</summary>
    public string Name { get; set; } = name;

    /// <summary>The element's own text.</summary>
    public string Text { get; set; } = "";

    internal ScriptXml[] Children
    {
        get
        {
            lock (children)
            {
                return [.. children];
            }
        }
    }

    /// <summary>Takes the name, text, attributes and children of an element in place of its own.</summary>
    /// <param name="element">The element.</param>
    /// <param name="asBytes">Whether its text and values hold one byte in each character, as a protocol's requests do.</param>
    public ScriptXml Load(XElement element, bool asBytes = false)
    {
        string Bytes(string text) =>
            asBytes && !text.AsSpan().ContainsAnyExceptInRange('\0', '\xFF') ? text : ByteText.Encode(text);

        Clear(attributes: true);
        Name = ByteText.Encode(XmlConvert.DecodeName(element.Name.LocalName));
        Text = Bytes(string.Concat(element.Nodes().OfType<XText>().Select(text => text.Value)));
        foreach (var attribute in element.Attributes())
        {
            var id = ByteText.Encode(XmlConvert.DecodeName(attribute.Name.LocalName));
            this[id] = ScriptValue.FromBytes(Bytes(attribute.Value));
        }

        foreach (var child in element.Elements())
        {
            Add(new ScriptXml().Load(child, asBytes));
        }

        return this;
    }

    /// <summary>A copy as an element.</summary>
    /// <param name="asBytes">
    /// Whether its text and values are to hold one byte in each character, as a protocol's requests do.
    /// </param>
    public XElement ToElement(bool asBytes = false)
    {
        ByteText.CheckLength(All().Sum(element => (long)element.Text.Length));
        return CopyToElement(asBytes ? bytes => bytes : ByteText.Decode);
    }

    /// <inheritdoc/>
    public override ScriptValue Call(string method, ScriptArguments arguments)
    {
        switch (method)
        {
            case "setName":
                Name = arguments.Bytes(0);
                return this;
            case "setText":
                Text = arguments.Bytes(0);
                return this;
            case "setAttr":
                this[arguments.Bytes(0)] = ScriptValue.FromBytes(arguments.Bytes(1));
                return this;
            case "clear":
                Clear(arguments[0].IsTrue);
                return this;
            case "childDel":
                RemoveChild(arguments.Int32(0));
                return this;
        }

        return method switch
        {
            "name" => ScriptValue.FromBytes(Name),
            "text" => ScriptValue.FromBytes(arguments[0].IsTrue ? string.Concat(All().Select(node => node.Text)) : Text),
            "attr" => ScriptValue.FromBytes(Attribute(arguments.Bytes(0))),
            "childSize" => children.Count,
            "childAdd" => Add(arguments[0].Object as ScriptXml ?? new(arguments.Bytes(0))),
            "childIns" => Add(arguments[1].Object as ScriptXml ?? new(arguments.Bytes(1)), arguments.Int32(0)),
            "childGet" when arguments[0].Kind == ScriptKind.String => Child(arguments.Bytes(0), arguments.Int32(1)),
            "childGet" => Child(arguments.Integer(0)),
            "parent" => parent is null ? false : parent,
            "getElementBy" => Find("", arguments.Bytes(0), arguments.Bytes(1, "id")).FirstOrDefault(),
            "getElementsBy" => new ScriptArray(Find(arguments.Bytes(0), arguments.Bytes(1), arguments.Bytes(2, "id"))
                .Select(node => (ScriptValue)node)),
            "load" => ScriptValue.FromText(Load(arguments)),
            "save" => Save(arguments),
            _ => base.Call(method, arguments),
        };
    }

    internal ScriptXml Add(ScriptXml child, int position = -1)
    {
        lock (children)
        {
            CheckCount(children.Count);
            children.Insert(position < 0 ? children.Count : Math.Min(position, children.Count), child);
        }

        child.parent = this;
        return child;
    }

    private static string XmlName(string bytes) =>
        bytes.Length == 0 ? "_" : XmlConvert.EncodeLocalName(ByteText.Decode(bytes));

    private XElement CopyToElement(Func<string, string> convert) => new(
        XmlName(Name),
        Keys.Select(key => new XAttribute(XmlName(key), convert(this[key].AsBytes()))),
        Text.Length > 0 ? convert(Text) : null,
        Children.Select(child => child.CopyToElement(convert)));

    private string Attribute(string id) => this[id] is { Kind: not ScriptKind.Null } value ? value.AsBytes() : "";

    private ScriptXml Child(long index)
    {
        lock (children)
        {
            return index >= 0 && index < children.Count ? children[(int)index] : throw new FerruleException($"No child {index}.");
        }
    }

    private ScriptXml Child(string tag, int number) =>
        Children.Where(child => child.Name.Equals(tag, StringComparison.OrdinalIgnoreCase)).ElementAtOrDefault(number)
        ?? throw new FerruleException($"No child '{ByteText.Decode(tag)}' number {number}.");

    // One element may stand in many places, even inside itself, so every walk is limited.
    private IEnumerable<ScriptXml> All()
    {
        var pending = new Stack<(ScriptXml Element, int Depth)>([(this, 0)]);
        for (long visited = 0; pending.TryPop(out var next); CheckCount(++visited + pending.Count))
        {
            XmlText.CheckDepth(next.Depth);
            yield return next.Element;
            foreach (var child in Enumerable.Reverse(next.Element.Children))
            {
                pending.Push((child, next.Depth + 1));
            }
        }
    }

    private IEnumerable<ScriptXml> Find(string tag, string value, string id) => All().Where(node =>
        (tag.Length == 0 || node.Name == tag) && ((value.Length == 0 && tag.Length > 0) || node.Attribute(id) == value));

    private void RemoveChild(int index)
    {
        lock (children)
        {
            Disown(Child(index));
            children.RemoveAt(index);
        }
    }

    private void Disown(ScriptXml child) => child.parent = child.parent == this ? null : child.parent;

    private void Clear(bool attributes)
    {
        lock (children)
        {
            children.ForEach(Disown);
            children.Clear();
        }

        Text = "";
        foreach (var key in attributes ? Keys : [])
        {
            Remove(key);
        }
    }

    private string Load(ScriptArguments arguments)
    {
        try
        {
            var source = arguments[1].IsTrue ? arguments.Frame.CallSystem("fileRead", arguments[0]) : arguments[0];
            var loaded = XmlText.Parse(source.AsBytes(), arguments.Int32(2));
            Clear(attributes: true);
            (Name, Text) = (loaded.Name, loaded.Text);
            foreach (var key in loaded.Keys)
            {
                this[key] = loaded[key];
            }

            Array.ForEach(loaded.Children, child => Add(child));
            return "0";
        }
        catch (FerruleException error) when (error is not ProcedureAbortedException)
        {
            return $"1:{error.Message}";
        }
    }

    private ScriptValue Save(ScriptArguments arguments)
    {
        var text = ScriptValue.FromBytes(XmlText.Format(this, arguments.Int32(0)));
        if (arguments.Bytes(1).Length > 0
            && arguments.Frame.CallSystem("fileWrite", arguments[1], text).AsInteger() != text.Length)
        {
            return ScriptValue.FromBytes("");
        }

        return text;
    }
}

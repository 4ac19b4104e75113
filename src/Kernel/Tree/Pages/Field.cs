namespace Ferrule.Kernel;

/// <summary>One value on a page.</summary>
public sealed record Field : PageElement
{
    /// <summary>What a secret reads as. Writing it back changes nothing.</summary>
    public const string Mask = SecretParts.Mask;

    private readonly Func<string> get;
    private readonly Func<string, string?>? set;

    /// <summary>
    /// Makes a field from its text. <paramref name="set"/> may return a remark, which makes the reply a warning.
    /// </summary>
    public Field(string path, string label, FieldType type, Func<string> get, Func<string, string?>? set = null)
        : base(path, label)
    {
        Type = type;
        this.get = get;
        this.set = set;
    }

    /// <summary>How the text is shown and entered.</summary>
    public FieldType Type { get; init; }

    /// <summary>Whether the text has several lines.</summary>
    public bool Multiline { get; init; }

    /// <summary>Whether the value is kept out of replies and messages.</summary>
    public bool Secret { get; init; }

    /// <summary>The values that the configurator lets users pick from.</summary>
    public Func<IEnumerable<Choice>>? Choices { get; init; }

    /// <summary>Values that the configurator offers, while letting users type others.</summary>
    public Func<IEnumerable<Choice>>? Suggestions { get; init; }

    /// <summary>The <c>rule</c> and <c>blk</c> elements with which an editor colours the text.</summary>
    public Func<IEnumerable<XElement>>? Highlighting { get; init; }

    /// <summary>Whether what is written holds a password, so that the reply has to show the field as it reads.</summary>
    internal bool HasSecretPart { get; init; }

    internal double Min { get; init; } = double.NegativeInfinity;

    internal double Max { get; init; } = double.PositiveInfinity;

    /// <summary>Takes the place of the setter, for one that needs to know who is asking.</summary>
    internal Action<Request>? SetAs { get; init; }

    internal override string Tag => "fld";

    internal override bool IsWritable => set is not null || SetAs is not null;

    /// <summary>Makes a field of a string, bool, int, long, double, enum or <see cref="DateTimeOffset"/>.</summary>
    public static Field Of<T>(string path, string label, Func<T> get, Action<T>? set = null)
    {
        var choices = FieldText.ChoicesOf(typeof(T));
        return new Field(path, label, FieldText.TypeOf(typeof(T)), () => FieldText.Format(get()), set is null ? null : Assign)
        {
            Choices = choices is null ? null : () => choices,
        };

        string? Assign(string text)
        {
            var value = FieldText.Parse(text, typeof(T), double.NegativeInfinity, double.PositiveInfinity, out var remark);
            if (choices is not null && !Enum.IsDefined(typeof(T), value))
            {
                throw new FerruleException($"'{text}' is not one of {string.Join(", ", choices.Select(each => each.Id))}.");
            }

            set((T)value);
            return remark;
        }
    }

    /// <summary>How a value of a type is shown and entered.</summary>
    public static FieldType TypeOf(DataType type) => type switch
    {
        DataType.Boolean => FieldType.Boolean,
        DataType.Integer => FieldType.Integer,
        DataType.Real => FieldType.Real,
        _ => FieldType.Text,
    };

    internal string Read()
    {
        var text = get();
        return Secret && text.Length > 0 ? Mask : text;
    }

    internal override void Execute(Request request)
    {
        switch (request.Command)
        {
            case "get":
                request.Text = Read();
                break;
            case "SnthHgl" when Highlighting is not null:
                request["font"] = "monospace";
                request.Xml.ReplaceNodes(Highlighting());
                break;
            case "set" when IsWritable:
                Write(request);
                break;
            default:
                throw Unsupported(request);
        }
    }

    internal void Write(Request request)
    {
        var text = request.Text;
        var shown = Secret || Private ? "" : $"to \"{FieldText.Shorten(text)}\"";
        request.AuditDetail = $"{request.AuditDetail} {shown}".Trim();
        if (!request.IsAudited)
        {
            // All users may read the audit, so it has only what all may read here.
            var values = Secret || Private ? new AuditChange() : DescribeChange(text);
            request.AuditChange = values with { Name = Label };
        }

        if (!Secret || text != Mask)
        {
            SetAs?.Invoke(request);
            if (set?.Invoke(text) is { } remark)
            {
                request.Warn(remark);
            }
        }

        if (Secret || HasSecretPart)
        {
            request.Text = Secret ? "" : Read();
        }
    }

    internal override XElement Info(string fullPath, bool mayWrite)
    {
        var info = base.Info(fullPath, mayWrite);
        info.SetAttributeValue("tp", Type switch
        {
            FieldType.Integer => "dec",
            FieldType.Real => "real",
            FieldType.Boolean => "bool",
            FieldType.Time => "time",
            FieldType.Hexadecimal => "hex",
            FieldType.Octal => "oct",
            _ => "str",
        });
        info.SetAttributeValue("min", double.IsFinite(Min) ? FieldText.Format(Min) : null);
        info.SetAttributeValue("max", double.IsFinite(Max) ? FieldText.Format(Max) : null);
        info.SetAttributeValue("rows", Multiline ? (Highlighting is null ? 4 : 15) : null);
        info.SetAttributeValue("SnthHgl", Highlighting is null ? null : 1);
        info.SetAttributeValue("secret", Secret ? 1 : null);
        if ((Choices ?? Suggestions) is not null)
        {
            info.SetAttributeValue("dest", Choices is null ? "sel_ed" : "select");
            info.SetAttributeValue("select", Page.ChoicesPath(fullPath));
        }

        return info;
    }

    private AuditChange DescribeChange(string text)
    {
        try
        {
            return AuditChange.Between(get(), text);
        }
        catch (FerruleException)
        {
            // A field that cannot be read may still be set.
            return new AuditChange { New = FieldText.Shorten(text) };
        }
    }
}

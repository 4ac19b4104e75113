namespace Ferrule.Modules.OpcUa;

/// <summary>One line of a parameter's list: a variable of the server, and the tag that shows it.</summary>
internal sealed class RemoteItem(string line, ExpandedNodeId address)
{
    public string Line => line;

    public ExpandedNodeId Address => address;

    /// <summary>Null until the server has said what the variable is, in this run or an earlier one.</summary>
    public Tag? Tag { get; set; }

    /// <summary>Its id in the present session.</summary>
    public NodeId Node { get; set; }

    /// <summary>The type in which it is written; <see cref="BuiltIn.Null"/> if it cannot be.</summary>
    public BuiltIn Type { get; set; }

    public bool HasHistory { get; set; }

    public uint Handle { get; set; }

    /// <summary>Why it has no values, if the server has refused it.</summary>
    public string? Problem { get; set; }

    /// <summary>Reads the standard's form, or OpenSCADA's <c>2:100</c>, <c>2:"name"</c> and <c>2:{guid}</c>.</summary>
    public static ExpandedNodeId? ParseAddress(string text)
    {
        if (NodeId.Parse(text) is { } standard)
        {
            return standard;
        }

        var parts = text.Split(':', 2);
        var (space, id) = parts.Length == 2
            && Number(parts[0]) is <= ushort.MaxValue and var index ? ((ushort)index, parts[1]) : ((ushort)0, text);
        NodeId? node = id switch
        {
            ['{', .., '}'] when Guid.TryParse(id, out var guid) => new NodeId(space, 0, guid),
            ['"', .. { Length: > 0 } hex, '"'] when hex.Length % 2 == 0 && hex.All(char.IsAsciiHexDigit) =>
                new NodeId(space, 0, new OpaqueId(Convert.FromHexString(hex))),
            ['"', .. var name, '"'] => new NodeId(space, name),
            _ when Number(id) is { } number => new NodeId(space, number),
            _ => id.Length < text.Length ? new NodeId(space, id) : default(NodeId?),
        };
        return node is { } known ? new ExpandedNodeId(known) : null;

        static uint? Number(string digits) => digits is ['0', 'x', .. var hex]
            ? uint.TryParse(hex, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out var value) ? value : null
            : uint.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out value) ? value : null;
    }

    public void Publish(in Batch batch, in DataValue value)
    {
        if (Tag is not { } tag)
        {
            return;
        }

        // A value that has stood since before a gap ends the gap now, and then shows its own time.
        var sample = value.ToSample(batch.Time);
        if (tag.Read() is { HasValue: false } gap && sample.Time < gap.Time)
        {
            batch.Set(tag, sample with { Time = batch.Time });
        }

        batch.Set(tag, sample);
    }

    /// <summary>A value in the variable's own type. It is refused rather than cut to fit.</summary>
    public Variant Encode(Value value)
    {
        try
        {
            return new Variant(Type, Type switch
            {
                BuiltIn.Boolean => value.AsBoolean(),
                BuiltIn.Float => float.IsFinite((float)value.AsReal()) ? (float)value.AsReal() : throw new OverflowException(),
                BuiltIn.Double => value.AsReal(),
                BuiltIn.String => value.ToString(),
                >= BuiltIn.SByte and <= BuiltIn.UInt64 =>
                    Convert.ChangeType(value.AsInteger(), Codec.For(Type).Type, CultureInfo.InvariantCulture),
                _ => throw new FerruleException($"{Line} is not a number, a boolean or a string, so it cannot be written."),
            });
        }
        catch (OverflowException)
        {
            throw new FerruleException($"{value} does not fit {Line}, which is of type {Type}.");
        }
    }
}

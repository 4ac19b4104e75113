using System.Buffers.Text;

namespace Ferrule.Modules.OpcUa;

/// <summary>Bytes as the identifier of a node, which compare by content.</summary>
internal sealed record OpaqueId(string Base64Text)
{
    public OpaqueId(ReadOnlySpan<byte> bytes)
        : this(Convert.ToBase64String(bytes))
    {
    }

    public byte[] ToBytes() => Convert.FromBase64String(Base64Text);
}

/// <summary>The identity of a node: a number, or else a key that is a string, a <see cref="Guid"/> or opaque.</summary>
internal readonly record struct NodeId(ushort Namespace, uint Number, object? Key = null)
{
    public NodeId(ushort space, string name)
        : this(space, 0, name)
    {
    }

    public bool IsNull => this == default;

    /// <summary>The number, if this is a node of the standard; otherwise 0.</summary>
    public uint Standard => Namespace == 0 ? Number : 0;

    public static implicit operator NodeId(uint standard) => new(0, standard);

    /// <summary>
    /// Reads <c>i=85</c>, <c>ns=2;s=Level</c> or <c>nsu=urn:plc;s=Level</c>; null if the text is none of these.
    /// </summary>
    public static ExpandedNodeId? Parse(string text)
    {
        ushort space = 0;
        string? uri = null;
        if (text.Split(';', 2) is [['n', 's', .. var prefix], var rest])
        {
            text = rest;
            if (prefix is ['u', '=', .. { Length: > 0 } escaped])
            {
                uri = Uri.UnescapeDataString(escaped);
            }
            else if (prefix is not ['=', .. var index] || !ushort.TryParse(index, CultureInfo.InvariantCulture, out space))
            {
                return null;
            }
        }

        NodeId? id = text switch
        {
            ['i', '=', .. var digits] when uint.TryParse(digits, CultureInfo.InvariantCulture, out var number) =>
                new NodeId(space, number),
            ['s', '=', .. var name] => new NodeId(space, name),
            ['g', '=', .. var digits] when Guid.TryParse(digits, out var guid) => new NodeId(space, 0, guid),
            ['b', '=', .. var bytes] when Base64.IsValid(bytes) =>
                new NodeId(space, 0, new OpaqueId(Convert.FromBase64String(bytes))),
            _ => default(NodeId?),
        };
        return id is { } known ? new ExpandedNodeId(known, uri) : null;
    }

    public override string ToString() => ToString(null);

    /// <summary>The standard's text form, with the namespace's URI in place of its index if one is given.</summary>
    public string ToString(string? namespaceUri)
    {
        var space = namespaceUri is not null ? $"nsu={namespaceUri.Replace("%", "%25").Replace(";", "%3B")};"
            : Namespace == 0 ? ""
            : $"ns={Namespace};";
        return space + Key switch
        {
            null => $"i={Number}",
            Guid guid => $"g={guid}",
            OpaqueId opaque => $"b={opaque.Base64Text}",
            _ => $"s={Key}",
        };
    }
}

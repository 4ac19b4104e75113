using System.Collections.Concurrent;

namespace Ferrule.Modules.OpcUa;

/// <summary>A server's data types, learnt from their supertypes and definitions. No variable's value is read for that.</summary>
internal sealed class ServerTypes(UaClient client)
{
    private const int MaxSupertypes = 32;
    private const int MaxTypes = 10_000;
    private const uint UtcTime = 294;

    private static readonly UaType AnyNumber = new(BuiltIn.Variant) { IsAnyNumber = true };

    /// <summary>For servers that are too small or too old to describe the standard's own types.</summary>
    private static readonly Dictionary<NodeId, UaType> Standard = new()
    {
        [Ids.Number] = AnyNumber,
        [Ids.Integer] = AnyNumber,
        [Ids.UInteger] = AnyNumber,
        [Ids.Enumeration] = new(BuiltIn.Int32),
        [Ids.Duration] = new(BuiltIn.Double),
        [UtcTime] = new(BuiltIn.DateTime),
        [Ids.Range] = new(BuiltIn.ExtensionObject)
        {
            Structure = new(
                Codec.EncodingOf(typeof(ValueRange)), Ids.Structure, StructureKind.Plain, [Double("Low"), Double("High")]),
        },
    };

    private readonly ConcurrentDictionary<NodeId, UaType> known = new(Standard);
    private readonly ConcurrentDictionary<NodeId, StructureDefinition> byEncoding = [];

    /// <summary>A type that has been loaded.</summary>
    public UaType this[NodeId id] => id.Standard is > 0 and <= (uint)BuiltIn.DiagnosticInfo
        ? new UaType((BuiltIn)id.Standard)
        : known.GetValueOrDefault(id, UaType.Unknown);

    public ValueShape ShapeOf(StructureField field) => new(this[field.Type], field.Rank) { Dimensions = field.Dimensions };

    /// <summary>The loaded structure that has this encoding.</summary>
    public StructureDefinition? FindEncoded(NodeId encoding) => byEncoding.GetValueOrDefault(encoding);

    /// <summary>Learns a type and, if it is a structure, the types of its fields at every depth.</summary>
    public async Task<UaType> LoadAsync(NodeId id, CancellationToken cancellation)
    {
        var waiting = new Queue<NodeId>([id]);
        while (waiting.TryDequeue(out var next))
        {
            if (this[next].BuiltIn != BuiltIn.Null || known.ContainsKey(next) || known.Count >= MaxTypes)
            {
                continue;
            }

            var type = await DescribeAsync(next, cancellation);
            known[next] = type;
            if (type.Structure is { } structure)
            {
                byEncoding[structure.Encoding] = structure;
                Array.ForEach(structure.Fields, field => waiting.Enqueue(field.Type));
            }
        }

        return this[id];
    }

    private static StructureField Double(string name) =>
        new(name, default, (uint)BuiltIn.Double, ValueShape.Scalar, [], 0, IsOptional: false);

    private async Task<UaType> DescribeAsync(NodeId id, CancellationToken cancellation)
    {
        var root = await FindKnownSupertypeAsync(id, cancellation);
        if (root.BuiltIn is not (BuiltIn.ExtensionObject or BuiltIn.Null))
        {
            return root;
        }

        var definition = (await client.ReadAsync([new(id, AttributeId.DataTypeDefinition)], cancellation))[0];
        try
        {
            var structure = (definition.Value.Value as ExtensionObject)?.As<StructureDefinition>();
            return structure is null ? new UaType(root.BuiltIn) : new UaType(BuiltIn.ExtensionObject) { Structure = structure };
        }
        catch (UaException)
        {
            return new UaType(root.BuiltIn);
        }
    }

    private async Task<UaType> FindKnownSupertypeAsync(NodeId id, CancellationToken cancellation)
    {
        try
        {
            for (var depth = 0; depth < MaxSupertypes && this[id].BuiltIn == BuiltIn.Null; depth++)
            {
                var parents = await client.BrowseAsync(new(id, BrowseDirection.Inverse, Ids.HasSubtype), 1, cancellation);
                if (parents.Count == 0)
                {
                    break;
                }

                id = client.Resolve(parents[0].Target);
            }
        }
        catch (FerruleException error) when (error is not UaException refusal || client.IsRefusal(refusal))
        {
            return UaType.Unknown;
        }

        return this[id];
    }
}

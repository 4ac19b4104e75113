using System.Text.Json;

namespace Ferrule.Modules.OpcUa;

/// <summary>Takes parts from one value of a variable. Each structure in it is decoded only once.</summary>
internal sealed class PartReader(DataValue whole, ValueShape shape, ServerTypes types)
{
    private readonly Dictionary<ExtensionObject, StructureValue> decoded = new(ReferenceEqualityComparer.Instance);

    /// <summary>The part, with the status and times of the whole. It throws if this value has no such part.</summary>
    public DataValue Read(PartPath path)
    {
        if (path.IsWhole || whole.Status.IsBad())
        {
            return whole;
        }

        var value = whole.Value;
        var declared = shape.Type.Structure;
        var position = 0;
        while (position < path.Steps.Length)
        {
            if (path.Steps[position].Field is { } name)
            {
                value = Field(Decode(value, declared), name);
                declared = declared?.Fields.Where(each => each.Name == name).Select(each => types[each.Type].Structure)
                    .FirstOrDefault();
                position++;
            }
            else
            {
                var indexes = path.IndexesFrom(position);
                value = Element(value, indexes);
                position += indexes.Length;
            }

            while (value is { IsArray: false, Value: Variant inner })
            {
                value = inner;
            }
        }

        return whole with { Value = value.Type == BuiltIn.ExtensionObject ? Variant.Of(ToJson(value, declared)) : value };
    }

    private static Variant Field(StructureValue structure, string name)
    {
        if (structure.TryGetValue(name, out var field))
        {
            return field;
        }

        throw structure.Damage is { } damage
            ? new PartException(Quality.DeviceFailure, $"The structure cannot be decoded. {damage}")
            : new PartException(Quality.NotConnected, $"The field {name} is absent from the present value.");
    }

    private static Variant Element(Variant value, int[] indexes)
    {
        if (value.Value is not Array array)
        {
            throw new PartException(Quality.ConfigurationError, "The value is not an array.");
        }

        // One index needs no dimensions, so it does not matter if a server gives a wrong one.
        int[] dimensions = value.Dimensions is { Length: > 1 } given ? given : [array.Length];
        if (dimensions.Aggregate(1.0, (size, each) => size * Math.Max(each, 0)) != array.Length)
        {
            throw new PartException(Quality.DeviceFailure, "The array's dimensions do not fit its length.");
        }

        if (indexes.Length != dimensions.Length || indexes.Zip(dimensions).Any(each => each.First >= each.Second))
        {
            var size = PeerText.Printable(string.Join(" by ", dimensions));
            throw new PartException(Quality.ConfigurationError, $"The array has {size} elements, counted from 0.");
        }

        var offset = indexes.Zip(dimensions).Aggregate(0, (sum, each) => (sum * each.Second) + each.First);
        return new Variant(value.IsArray ? value.Type : BuiltIn.Byte, array.GetValue(offset));
    }

    /// <summary>A subtype begins with the fields of the declared type, so that serves for an unknown encoding.</summary>
    private StructureValue Decode(Variant value, StructureDefinition? declared)
    {
        if (value.Value is StructureValue nested)
        {
            return nested;
        }

        if (value.Value is not ExtensionObject { Body: { } body, IsXml: false } encoded
            || (types.FindEncoded(encoded.Encoding) ?? declared) is not { } definition)
        {
            throw new PartException(Quality.NotConnected, "The value is not a structure in the binary encoding.");
        }

        if (!decoded.TryGetValue(encoded, out var structure))
        {
            structure = new StructureDecoder(types, new UaReader(body)).Read(definition);
            decoded[encoded] = structure;
        }

        return structure;
    }

    private string ToJson(Variant value, StructureDefinition? declared)
    {
        if (value is { Type: BuiltIn.ExtensionObject, Value: Array array })
        {
            return $"[{string.Join(',', array.Cast<object?>().Select(each => ToJson(new(value.Type, each), declared)))}]";
        }

        if (value.Value is not StructureValue && (value.Type != BuiltIn.ExtensionObject || declared is null))
        {
            return VariantText.ToJson(value);
        }

        var structure = Decode(value, declared);
        if (structure.Damage is { } damage)
        {
            throw new PartException(Quality.DeviceFailure, $"The structure cannot be decoded. {damage}");
        }

        var fields = structure.Select(each => $"\"{JsonEncodedText.Encode(each.Key)}\":{ToJson(each.Value, null)}");
        return $"{{{string.Join(',', fields)}}}";
    }
}

/// <summary>Why a value lacks the part that a tag shows.</summary>
internal sealed class PartException(Quality quality, string cause) : FerruleException(cause)
{
    public Quality Quality => quality;
}

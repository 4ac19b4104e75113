namespace Ferrule.Modules.OpcUa;

/// <summary>A decoded structure. An optional field that is absent, or a union's other field, has no entry.</summary>
internal sealed class StructureValue : OrderedDictionary<string, Variant>
{
    /// <summary>Why the fields after the last entry could not be decoded, if that is so.</summary>
    public string? Damage { get; set; }
}

/// <summary>
/// Decodes structures by their definitions. A nested one becomes a <see cref="StructureValue"/> in a variant of the type
/// ExtensionObject. Fields ahead of a damaged one, or of one whose type is unknown, are kept.
/// </summary>
internal sealed class StructureDecoder(ServerTypes types, UaReader reader)
{
    private int valuesLeft = UaReader.MaxElements;
    private string? damage;

    public StructureValue Read(StructureDefinition definition, int depth = 0)
    {
        var structure = new StructureValue();
        try
        {
            if (depth > UaReader.MaxDepth)
            {
                throw new UaException(BadEncodingLimitsExceeded, $"Structures are nested more than {UaReader.MaxDepth} deep.");
            }

            var allowsSubtypes = definition.Kind is StructureKind.WithSubtypedValues or StructureKind.UnionWithSubtypedValues;
            foreach (var field in PresentFields(definition).TakeWhile(_ => damage is null))
            {
                structure[field.Name ?? ""] = ReadField(field, allowsSubtypes && field.IsOptional, depth);
            }
        }
        catch (UaException error)
        {
            damage ??= error.Message;
        }

        structure.Damage = damage;
        return structure;
    }

    private IEnumerable<StructureField> PresentFields(StructureDefinition definition)
    {
        if (definition.Kind is StructureKind.Union or StructureKind.UnionWithSubtypedValues)
        {
            var chosen = reader.Fixed<uint>();
            return definition.Fields.Where((_, index) => index + 1 == chosen);
        }

        if (definition.Kind != StructureKind.WithOptionalFields)
        {
            return definition.Fields;
        }

        // Each optional field has a bit, from the lowest up.
        var mask = reader.Fixed<uint>();
        var present = new List<StructureField>();
        foreach (var field in definition.Fields)
        {
            if (!field.IsOptional || (mask & 1) != 0)
            {
                present.Add(field);
            }

            mask >>= field.IsOptional ? 1 : 0;
        }

        return mask == 0 ? present : throw new UaException(BadDecodingError, "The value has fields that its definition lacks.");
    }

    private Variant ReadField(StructureField field, bool isWrapped, int depth)
    {
        var type = types[field.Type];
        var isDescribed = type.Structure is not null || field.Type == Ids.Structure || isWrapped;
        if (type.BuiltIn == BuiltIn.Null || (type.BuiltIn == BuiltIn.ExtensionObject && !isDescribed))
        {
            throw new UaException(BadDataTypeIdUnknown, $"The server does not describe {PeerText.Printable(field.Name)}.");
        }

        if (field.Rank < 1)
        {
            Spend(1);
            return new Variant(type.BuiltIn, ReadOne());
        }

        int[] dimensions = field.Rank == 1 ? [reader.Fixed<int>()] : reader.Read<int[]>();
        var length = dimensions.Length == 0 ? 0 : dimensions.Aggregate(1.0, (size, each) => size * Math.Max(each, 0));
        Spend(length + 1);
        var elements = new List<object?>();
        while (elements.Count < length && damage is null)
        {
            elements.Add(ReadOne());
        }

        return new Variant(type.BuiltIn, elements.ToArray(), IsArray: true, field.Rank == 1 ? null : dimensions);

        object? ReadOne() =>
            type.Structure is { } inner && !isWrapped ? Read(inner, depth + 1) : Codec.For(type.BuiltIn).Read(reader);
    }

    /// <summary>A structure without fields takes no bytes, so the length of the message is no limit.</summary>
    private void Spend(double values)
    {
        if (!(values <= valuesLeft))
        {
            throw new UaException(BadEncodingLimitsExceeded, $"A structure has more than {UaReader.MaxElements} values.");
        }

        valuesLeft -= (int)values;
    }
}

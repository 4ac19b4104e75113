namespace Ferrule.Modules.OpcUa;

internal enum StructureKind
{
    Plain,
    WithOptionalFields,
    Union,
    WithSubtypedValues,
    UnionWithSubtypedValues,
}

internal sealed record StructureField(
    string? Name, LocalizedText Description, NodeId Type, int Rank, uint[] Dimensions, uint MaxStringLength, bool IsOptional);

/// <summary>The attribute DataTypeDefinition of a structure's data type. Its fields include the inherited ones.</summary>
[EncodedAs(122)]
internal sealed record StructureDefinition(NodeId Encoding, NodeId BaseType, StructureKind Kind, StructureField[] Fields);

/// <summary>What is known of one of a server's data types.</summary>
/// <param name="BuiltIn">How it is encoded: Variant if each value says that for itself, and Null if it is unknown.</param>
internal sealed record UaType(BuiltIn BuiltIn)
{
    public static UaType Unknown { get; } = new(BuiltIn.Null);

    public StructureDefinition? Structure { get; init; }

    /// <summary>Whether it is one of the abstract kinds of number.</summary>
    public bool IsAnyNumber { get; init; }

    /// <summary>Whether only a value can tell the type.</summary>
    public bool IsOpen => BuiltIn is BuiltIn.Null or BuiltIn.Variant;
}

/// <summary>A data type, and whether there is one value of it or an array.</summary>
/// <param name="Type">The type of each value.</param>
/// <param name="Rank">The number of dimensions; 0 is one or more, -1 none, and less leaves it open.</param>
internal sealed record ValueShape(UaType Type, int Rank)
{
    public const int Scalar = -1;

    /// <summary>The declared length of each dimension; 0 or none is unknown.</summary>
    public uint[] Dimensions { get; init; } = [];

    public bool IsArray => Rank >= 0;
}

namespace Ferrule.Modules.OpcUa;

/// <summary>A reference from a node. Its target is made only when it is asked for.</summary>
internal readonly record struct Reference(uint Type, NodeId Target, bool IsForward = true);

/// <summary>
/// A node of the address space. Those of the plant are made for each request, so a tag costs nothing meanwhile.
/// </summary>
internal sealed record UaNode(NodeId Id, NodeClass Class, QualifiedName BrowseName)
{
    private const int Scalar = -1;

    public string? DisplayName { get; init; }

    public string Description { get; init; } = "";

    /// <summary>Its type definition, if it is an object or a variable.</summary>
    public uint Type { get; init; }

    public uint DataType { get; init; } = Ids.BaseDataType;

    public int Rank { get; init; } = Scalar;

    public bool IsAbstract { get; init; }

    public string? InverseName { get; init; }

    public Func<object?> Value { get; init; } = () => null;

    /// <summary>What gives its value, if it stands for a tag.</summary>
    public TagItem? Item { get; init; }

    /// <summary>All but the one to its type.</summary>
    public IEnumerable<Reference> Links { get; init; } = [];

    public IEnumerable<Reference> References => Type == 0 ? Links : Links.Prepend(new(Ids.HasTypeDefinition, Type));

    public LocalizedText Title => new(DisplayName ?? BrowseName.Name);

    public DataValue Read(AttributeId attribute, Session session)
    {
        var isVariable = Class == NodeClass.Variable;
        var hasType = isVariable || Class == NodeClass.VariableType;
        return attribute switch
        {
            AttributeId.Value when hasType => Item?.Read().ToDataValue()
                ?? new DataValue(Variant.Of(Value()), SourceTime: UaTime.Now(session.Server.Clock)),
            AttributeId.NodeId => DataValue.Of(Id),
            AttributeId.NodeClass => DataValue.Of(Class),
            AttributeId.BrowseName => DataValue.Of(BrowseName),
            AttributeId.DisplayName => DataValue.Of(Title),
            AttributeId.Description => DataValue.Of(new LocalizedText(Description)),
            AttributeId.WriteMask or AttributeId.UserWriteMask => DataValue.Of(0u),
            AttributeId.IsAbstract when Class >= NodeClass.ObjectType => DataValue.Of(IsAbstract),
            AttributeId.Symmetric when Class == NodeClass.ReferenceType => DataValue.Of(InverseName is null),
            AttributeId.InverseName when Class == NodeClass.ReferenceType => DataValue.Of(new LocalizedText(InverseName)),
            AttributeId.EventNotifier when Class == NodeClass.Object => DataValue.Of((byte)(Id == Ids.Server ? 1 : 0)),
            AttributeId.DataType when hasType => DataValue.Of((NodeId)DataType),
            AttributeId.ValueRank when hasType => DataValue.Of(Rank),
            AttributeId.ArrayDimensions when hasType => DataValue.Of(Rank == 1 ? new uint[1] : null),
            AttributeId.AccessLevel when isVariable => DataValue.Of((byte)Access(caller: null)),
            AttributeId.UserAccessLevel when isVariable => DataValue.Of((byte)Access(session.Caller)),
            AttributeId.MinimumSamplingInterval when isVariable => DataValue.Of((double)Limits.LeastIntervalMilliseconds),
            AttributeId.Historizing when isVariable => DataValue.Of(Archive is not null),
            AttributeId.Executable or AttributeId.UserExecutable when Class == NodeClass.Method => DataValue.Of(true),
            _ => DataValue.Failure(BadAttributeIdInvalid),
        };
    }

    private ValueArchive? Archive => Item?.Tag is { } tag ? tag.Parameter.Station.Archives.FindArchive(tag) : null;

    /// <summary>What a caller may do with the variable, or, without one, what anybody could.</summary>
    private AccessLevels Access(Caller? caller)
    {
        var levels = AccessLevels.Read;
        if (Item is { IsWritable: true, Tag: { } tag } && (caller is null || tag.Parameter.Station.Access.MayWrite(caller, tag)))
        {
            levels |= AccessLevels.Write;
        }

        if (Archive is { } archive)
        {
            var mayEdit = caller is null || archive.Station.Security.Allows(caller, archive.Group);
            levels |= AccessLevels.HistoryRead | (mayEdit ? AccessLevels.HistoryWrite : 0);
        }

        return levels;
    }
}

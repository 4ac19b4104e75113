namespace Ferrule.Modules.OpcUa;

internal enum NodeClass
{
    Unspecified = 0,
    Object = 1,
    Variable = 2,
    Method = 4,
    ObjectType = 8,
    VariableType = 16,
    ReferenceType = 32,
    DataType = 64,
}

internal enum AttributeId
{
    NodeId = 1,
    NodeClass,
    BrowseName,
    DisplayName,
    Description,
    WriteMask,
    UserWriteMask,
    IsAbstract,
    Symmetric,
    InverseName,
    ContainsNoLoops,
    EventNotifier,
    Value,
    DataType,
    ValueRank,
    ArrayDimensions,
    AccessLevel,
    UserAccessLevel,
    MinimumSamplingInterval,
    Historizing,
    Executable,
    UserExecutable,
    DataTypeDefinition,
}

[Flags]
internal enum AccessLevels
{
    Read = 1,
    Write = 2,
    HistoryRead = 4,
    HistoryWrite = 8,
}

internal enum BrowseDirection
{
    Forward,
    Inverse,
    Both,
}

internal enum Timestamps
{
    Source,
    Server,
    Both,
    Neither,
}

internal sealed record ViewDescription(NodeId View = default, UaTime Time = default, uint Version = 0);

internal sealed record BrowseDescription(
    NodeId Node, BrowseDirection Direction, NodeId Reference, bool WithSubtypes = true, uint Classes = 0, uint Fields = 0x3F);

internal sealed record ReferenceDescription(
    NodeId Reference,
    bool IsForward,
    ExpandedNodeId Target,
    QualifiedName BrowseName,
    LocalizedText DisplayName,
    NodeClass Class,
    ExpandedNodeId Type);

internal sealed record BrowseResult(StatusCode Status, byte[]? Continuation, ReferenceDescription[] References);

[EncodedAs(527)]
internal sealed record BrowseRequest(ViewDescription View, uint MaxReferences, BrowseDescription[] Nodes)
    : IRequest<BrowseResponse>;

[EncodedAs(530)]
internal sealed record BrowseResponse(BrowseResult[] Results, DiagnosticInfo[] Diagnostics);

[EncodedAs(533)]
internal sealed record BrowseNextRequest(bool Release, byte[]?[] Continuations) : IRequest<BrowseNextResponse>;

[EncodedAs(536)]
internal sealed record BrowseNextResponse(BrowseResult[] Results, DiagnosticInfo[] Diagnostics);

internal sealed record PathStep(NodeId Reference, bool IsInverse, bool WithSubtypes, QualifiedName Target);

internal sealed record BrowsePath(NodeId Start, PathStep[] Steps);

internal sealed record PathTarget(ExpandedNodeId Node, uint RemainingIndex = uint.MaxValue);

internal sealed record PathResult(StatusCode Status, PathTarget[] Targets);

[EncodedAs(554)]
internal sealed record TranslateRequest(BrowsePath[] Paths) : IRequest<TranslateResponse>;

[EncodedAs(557)]
internal sealed record TranslateResponse(PathResult[] Results, DiagnosticInfo[] Diagnostics);

[EncodedAs(560)]
internal sealed record RegisterNodesRequest(NodeId[] Nodes) : IRequest<RegisterNodesResponse>;

[EncodedAs(563)]
internal sealed record RegisterNodesResponse(NodeId[] Nodes);

[EncodedAs(566)]
internal sealed record UnregisterNodesRequest(NodeId[] Nodes) : IRequest<UnregisterNodesResponse>;

[EncodedAs(569)]
internal sealed record UnregisterNodesResponse;

internal sealed record ReadValueId(
    NodeId Node, AttributeId Attribute = AttributeId.Value, string? IndexRange = null, QualifiedName Encoding = default);

[EncodedAs(631)]
internal sealed record ReadRequest(double MaxAge, Timestamps Timestamps, ReadValueId[] Nodes) : IRequest<ReadResponse>;

[EncodedAs(634)]
internal sealed record ReadResponse(DataValue[] Results, DiagnosticInfo[] Diagnostics);

internal sealed record WriteValue(NodeId Node, AttributeId Attribute, string? IndexRange, DataValue Value);

[EncodedAs(673)]
internal sealed record WriteRequest(WriteValue[] Nodes) : IRequest<WriteResponse>;

[EncodedAs(676)]
internal sealed record WriteResponse(StatusCode[] Results, DiagnosticInfo[] Diagnostics);

internal sealed record MethodCall(NodeId Target, NodeId Method, Variant[] Arguments);

internal sealed record MethodResult(StatusCode Status, StatusCode[] Arguments, DiagnosticInfo[] Diagnostics, Variant[] Outputs);

[EncodedAs(712)]
internal sealed record CallRequest(MethodCall[] Calls) : IRequest<CallResponse>;

[EncodedAs(715)]
internal sealed record CallResponse(MethodResult[] Results, DiagnosticInfo[] Diagnostics);

[EncodedAs(298)]
internal sealed record Argument(string? Name, NodeId Type, int Rank, uint[] Dimensions, LocalizedText Description);

[EncodedAs(886)]
internal sealed record ValueRange(double Low, double High);

[EncodedAs(889)]
internal sealed record UnitInformation(string? Namespace, int Id, LocalizedText Name, LocalizedText Description);

[EncodedAs(340)]
internal sealed record BuildInfo(string? Uri, string? Maker, string? Product, string? Version, string? Number, UaTime Date);

[EncodedAs(864)]
internal sealed record ServerStatus(
    UaTime Started, UaTime Now, int State, BuildInfo Build, uint SecondsToShutdown, LocalizedText ShutdownReason);

namespace Ferrule.Modules.OpcUa;

internal enum UpdateType
{
    Insert = 1,
    Replace,
    Update,
    Delete,
}

[EncodedAs(649)]
internal sealed record RawDetails(bool IsModified, UaTime Start, UaTime End, uint MaxValues, bool Bounds);

internal sealed record AggregateSettings(
    bool UseDefaults, bool UncertainIsBad, byte PercentBad, byte PercentGood, bool SlopedExtrapolation);

[EncodedAs(652)]
internal sealed record ProcessedDetails(
    UaTime Start, UaTime End, double Interval, NodeId[] Aggregates, AggregateSettings Settings);

[EncodedAs(655)]
internal sealed record AtTimeDetails(UaTime[] Times, bool SimpleBounds);

internal sealed record HistoryNode(
    NodeId Node, string? IndexRange = null, QualifiedName Encoding = default, byte[]? Continuation = null);

[EncodedAs(664)]
internal sealed record HistoryReadRequest(ExtensionObject Details, Timestamps Timestamps, bool Release, HistoryNode[] Nodes)
    : IRequest<HistoryReadResponse>;

[EncodedAs(658)]
internal sealed record HistoryData(DataValue[] Values);

internal sealed record ModificationInfo(UaTime Time, UpdateType Type, string? User);

[EncodedAs(11227)]
internal sealed record ModifiedData(DataValue[] Values, ModificationInfo[] Changes);

internal sealed record HistoryResult(StatusCode Status, byte[]? Continuation, ExtensionObject Data);

[EncodedAs(667)]
internal sealed record HistoryReadResponse(HistoryResult[] Results, DiagnosticInfo[] Diagnostics);

[EncodedAs(682)]
internal sealed record UpdateDetails(NodeId Node, UpdateType Type, DataValue[] Values);

[EncodedAs(688)]
internal sealed record DeleteRangeDetails(NodeId Node, bool IsModified, UaTime Start, UaTime End);

[EncodedAs(691)]
internal sealed record DeleteAtTimeDetails(NodeId Node, UaTime[] Times);

[EncodedAs(700)]
internal sealed record HistoryUpdateRequest(ExtensionObject[] Details) : IRequest<HistoryUpdateResponse>;

internal sealed record UpdateResult(StatusCode Status, StatusCode[] Results, DiagnosticInfo[] Diagnostics);

[EncodedAs(703)]
internal sealed record HistoryUpdateResponse(UpdateResult[] Results, DiagnosticInfo[] Diagnostics);

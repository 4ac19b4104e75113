namespace Ferrule.Modules.OpcUa;

internal enum MonitoringMode
{
    Disabled,
    Sampling,
    Reporting,
}

internal enum Trigger
{
    Status,
    StatusValue,
    StatusValueTime,
}

internal enum DeadbandType
{
    None,
    Absolute,
    Percent,
}

internal enum FilterOperator
{
    Equal,
    IsNull,
    Greater,
    Less,
    GreaterOrEqual,
    LessOrEqual,
    Like,
    Not,
    Between,
    InList,
    And,
    Or,
    OfType = 14,
}

[EncodedAs(724)]
internal sealed record DataChangeFilter(Trigger Trigger, DeadbandType DeadbandType, double Deadband);

[EncodedAs(594)]
internal sealed record ElementOperand(uint Index);

[EncodedAs(597)]
internal sealed record LiteralOperand(Variant Value);

[EncodedAs(603)]
internal sealed record FieldOperand(NodeId Type, QualifiedName[] Path, AttributeId Attribute, string? IndexRange);

internal sealed record FilterElement(FilterOperator Operator, ExtensionObject[] Operands);

[EncodedAs(727)]
internal sealed record EventFilter(FieldOperand[] Select, FilterElement[] Where);

internal sealed record ElementResult(StatusCode Status, StatusCode[] Operands, DiagnosticInfo[] Diagnostics);

[EncodedAs(736)]
internal sealed record EventFilterResult(
    StatusCode[] Select, DiagnosticInfo[] SelectDiagnostics, ElementResult[] Where, DiagnosticInfo[] WhereDiagnostics);

internal sealed record ItemSettings(uint Handle, double Interval, ExtensionObject Filter, uint QueueSize, bool DiscardOldest);

internal sealed record ItemToCreate(ReadValueId Source, MonitoringMode Mode, ItemSettings Settings);

internal sealed record CreatedItem(StatusCode Status, uint Id, double Interval, uint QueueSize, ExtensionObject FilterResult);

[EncodedAs(751)]
internal sealed record CreateItemsRequest(uint Subscription, Timestamps Timestamps, ItemToCreate[] Items)
    : IRequest<CreateItemsResponse>;

[EncodedAs(754)]
internal sealed record CreateItemsResponse(CreatedItem[] Results, DiagnosticInfo[] Diagnostics);

internal sealed record ItemToModify(uint Id, ItemSettings Settings);

internal sealed record ModifiedItem(StatusCode Status, double Interval, uint QueueSize, ExtensionObject FilterResult);

[EncodedAs(763)]
internal sealed record ModifyItemsRequest(uint Subscription, Timestamps Timestamps, ItemToModify[] Items)
    : IRequest<ModifyItemsResponse>;

[EncodedAs(766)]
internal sealed record ModifyItemsResponse(ModifiedItem[] Results, DiagnosticInfo[] Diagnostics);

[EncodedAs(769)]
internal sealed record SetMonitoringRequest(uint Subscription, MonitoringMode Mode, uint[] Ids) : IRequest<SetMonitoringResponse>;

[EncodedAs(772)]
internal sealed record SetMonitoringResponse(StatusCode[] Results, DiagnosticInfo[] Diagnostics);

[EncodedAs(781)]
internal sealed record DeleteItemsRequest(uint Subscription, uint[] Ids) : IRequest<DeleteItemsResponse>;

[EncodedAs(784)]
internal sealed record DeleteItemsResponse(StatusCode[] Results, DiagnosticInfo[] Diagnostics);

namespace Ferrule.Modules.OpcUa;

[EncodedAs(787)]
internal sealed record CreateSubscriptionRequest(
    double Interval, uint Lifetime, uint KeepAlive, uint MaxNotifications, bool IsPublishing, byte Priority)
    : IRequest<CreateSubscriptionResponse>;

[EncodedAs(790)]
internal sealed record CreateSubscriptionResponse(uint Id, double Interval, uint Lifetime, uint KeepAlive);

[EncodedAs(793)]
internal sealed record ModifySubscriptionRequest(
    uint Id, double Interval, uint Lifetime, uint KeepAlive, uint MaxNotifications, byte Priority)
    : IRequest<ModifySubscriptionResponse>;

[EncodedAs(796)]
internal sealed record ModifySubscriptionResponse(double Interval, uint Lifetime, uint KeepAlive);

[EncodedAs(799)]
internal sealed record SetPublishingRequest(bool IsPublishing, uint[] Ids) : IRequest<SetPublishingResponse>;

[EncodedAs(802)]
internal sealed record SetPublishingResponse(StatusCode[] Results, DiagnosticInfo[] Diagnostics);

[EncodedAs(847)]
internal sealed record DeleteSubscriptionsRequest(uint[] Ids) : IRequest<DeleteSubscriptionsResponse>;

[EncodedAs(850)]
internal sealed record DeleteSubscriptionsResponse(StatusCode[] Results, DiagnosticInfo[] Diagnostics);

internal sealed record Acknowledgement(uint Subscription, uint Sequence);

[EncodedAs(826)]
internal sealed record PublishRequest(Acknowledgement[] Acknowledgements) : IRequest<PublishResponse>;

/// <summary>Without notifications it is a sign of life, and has the number that the next message will have.</summary>
internal sealed record NotificationMessage(uint Sequence, UaTime Time, ExtensionObject[] Notifications)
{
    public static uint After(uint sequence) => sequence == uint.MaxValue ? 1 : sequence + 1;
}

[EncodedAs(829)]
internal sealed record PublishResponse(
    uint Subscription,
    uint[] Available,
    bool HasMore,
    NotificationMessage Message,
    StatusCode[] Results,
    DiagnosticInfo[] Diagnostics);

[EncodedAs(832)]
internal sealed record RepublishRequest(uint Subscription, uint Sequence) : IRequest<RepublishResponse>;

[EncodedAs(835)]
internal sealed record RepublishResponse(NotificationMessage Message);

internal sealed record ItemValue(uint Handle, DataValue Value);

[EncodedAs(811)]
internal sealed record DataChanges(ItemValue[] Items, DiagnosticInfo[] Diagnostics);

internal sealed record EventFields(uint Handle, Variant[] Fields);

[EncodedAs(916)]
internal sealed record EventList(EventFields[] Events);

[EncodedAs(820)]
internal sealed record StatusChange(StatusCode Status, DiagnosticInfo Diagnostics = default);

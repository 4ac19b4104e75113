namespace Ferrule.Modules.OpcUa;

/// <summary>A request's surroundings.</summary>
internal sealed record Call(UaServer Server, ServerConnection Connection, RequestHeader Header);

internal sealed record Service(Type RequestType, Func<Call, object, Task<object>> Run);

/// <summary>Every service that the server has, by the encoding of its request.</summary>
internal static class Services
{
    private static readonly Dictionary<NodeId, Service> All = new Service[]
    {
        Open<FindServersRequest>((call, request) =>
            new FindServersResponse([call.Server.Describe(call.Connection.UrlFor(request.Url))])),
        Open<GetEndpointsRequest>((call, request) =>
            new GetEndpointsResponse(call.Server.DescribeEndpoints(call.Connection.UrlFor(request.Url)))),
        Open<CreateSessionRequest>((call, request) => call.Server.Sessions.Create(call.Connection, request)),
        new(typeof(ActivateSessionRequest), (call, request) =>
            call.Server.Sessions.ActivateAsync(call, (ActivateSessionRequest)request)),
        Open<CloseSessionRequest>((call, _) => call.Server.Sessions.Close(call)),
        Quick<CancelRequest>((_, _) => new CancelResponse(0)),

        Quick<BrowseRequest>(Browsing.Browse),
        Quick<BrowseNextRequest>(Browsing.BrowseNext),
        Quick<TranslateRequest>(Browsing.Translate),
        Quick<RegisterNodesRequest>((_, request) => new RegisterNodesResponse(Limits.Checked(request.Nodes))),
        Quick<UnregisterNodesRequest>((_, _) => new UnregisterNodesResponse()),
        Awaited<ReadRequest>(Access.ReadAsync),
        Awaited<WriteRequest>(Access.WriteAsync),
        Blocking<HistoryReadRequest>(HistoryReads.Read),
        Blocking<HistoryUpdateRequest>(HistoryUpdates.Update),
        Blocking<CallRequest>(Methods.Call),

        Locked<CreateSubscriptionRequest>((publisher, request) => publisher.Create(request)),
        Locked<ModifySubscriptionRequest>((publisher, request) => publisher.Get(request.Id).Modify(request)),
        Locked<SetPublishingRequest>((publisher, request) =>
            new SetPublishingResponse(Limits.Each(request.Ids, id => publisher.Get(id).IsPublishing = request.IsPublishing), [])),
        Locked<DeleteSubscriptionsRequest>((publisher, request) =>
            new DeleteSubscriptionsResponse(Limits.Each(request.Ids, id => publisher.Delete(publisher.Get(id))), [])),
        Locked<RepublishRequest>((publisher, request) => publisher.Get(request.Subscription).Republish(request.Sequence)),
        Locked<CreateItemsRequest>((publisher, request) => publisher.Get(request.Subscription).Items.Create(request)),
        Locked<ModifyItemsRequest>((publisher, request) => publisher.Get(request.Subscription).Items.Modify(request)),
        Locked<SetMonitoringRequest>((publisher, request) => publisher.Get(request.Subscription).Items.SetMode(request)),
        Locked<DeleteItemsRequest>((publisher, request) => publisher.Get(request.Subscription).Items.Delete(request)),
        new(typeof(PublishRequest), (call, request) =>
            call.Server.Sessions.Find(call).Publisher.PublishAsync(call, (PublishRequest)request)),
    }.ToDictionary(service => (NodeId)Codec.EncodingOf(service.RequestType));

    public static Service? Find(NodeId encoding) => All.GetValueOrDefault(encoding);

    private static Service Open<T>(Func<Call, T, object> run) =>
        new(typeof(T), (call, request) => Task.FromResult(run(call, (T)request)));

    private static Service Awaited<T>(Func<Session, T, Task<object>> run) =>
        new(typeof(T), (call, request) => run(call.Server.Sessions.Find(call), (T)request));

    private static Service Quick<T>(Func<Session, T, object> run) =>
        Awaited<T>((session, request) => Task.FromResult(run(session, request)));

    private static Service Blocking<T>(Func<Session, T, object> run) =>
        Awaited<T>((session, request) => Workers.RunAsync(() => run(session, request)));

    private static Service Locked<T>(Func<Publisher, T, object> run) => Quick<T>((session, request) =>
    {
        lock (session.Server.Gate)
        {
            return run(session.Publisher, request);
        }
    });
}

namespace Ferrule.Modules.OpcUa;

/// <summary>Finds the nodes that one user may see, and gives the standard's variables this server's values.</summary>
internal sealed class AddressSpace(UaServer server, Caller caller)
{
    private const string StandardUri = "http://opcfoundation.org/UA/";
    private const uint AcknowledgeArguments = 9112;
    private const uint RefreshArguments = 3876;
    private const uint RefreshItemArguments = 12913;
    private const uint ShelveArguments = 2991;

    private static readonly string Version = typeof(Station).Assembly.GetName().Version!.ToString(3);

    private readonly PlantNodes plant = new(server.Station, caller);
    private readonly UaTime started = server.Started;

    public Caller Caller => caller;

    public CatalogueView Catalogue => plant.Catalogue;

    private BuildInfo Build => new(OwnCertificate.Product, "Ferrule", "Ferrule", Version, Version, started);

    public UaNode? Find(NodeId id) => id switch
    {
        { Namespace: PlantNodes.Namespace, Key: string name } => plant.Find(name),
        { Key: null } when StandardNodes.Find(id.Standard) is { } node =>
            node.Class == NodeClass.Variable ? node with { Value = () => ValueOf(node) } : node,
        _ => null,
    };

    public UaNode Get(NodeId id) => Find(id) ?? throw new UaException(BadNodeIdUnknown);

    public Alarm GetAlarm(NodeId condition) =>
        plant.FindAlarm(PlantNodes.SourceOf(condition) ?? "") ?? throw new UaException(BadNodeIdUnknown);

    private static Argument Takes(string name, BuiltIn type) => new(name, (uint)type, -1, [], default);

    private object? ValueOf(UaNode node) => node.BrowseName.Name switch
    {
        "ServerArray" => new[] { server.ApplicationUri },
        "NamespaceArray" => new[] { StandardUri, server.ApplicationUri, PlantNodes.Uri },
        "ServerStatus" => new ServerStatus(started, UaTime.Now(server.Clock), 0, Build, 0, default),
        "StartTime" or "BuildDate" => started,
        "CurrentTime" => UaTime.Now(server.Clock),
        "State" or "RedundancySupport" => 0,
        "BuildInfo" => Build,
        "ProductName" or "ManufacturerName" => Build.Product,
        "ProductUri" => Build.Uri,
        "SoftwareVersion" or "BuildNumber" => Version,
        "SecondsTillShutdown" => 0u,
        "ShutdownReason" => default(LocalizedText),
        "ServiceLevel" => byte.MaxValue,
        "ServerProfileArray" or "LocaleIdArray" => Array.Empty<string>(),
        "SoftwareCertificates" => Array.Empty<ExtensionObject>(),
        "MinSupportedSampleRate" => (double)Limits.LeastIntervalMilliseconds,
        "MaxBrowseContinuationPoints" or "MaxHistoryContinuationPoints" => (ushort)Limits.ContinuationPoints,
        "MaxQueryContinuationPoints" => (ushort)0,
        "MaxReturnDataValues" => (uint)Limits.ResultsInResponse,
        "MaxArrayLength" => (uint)UaReader.MaxElements,
        "MaxStringLength" => (uint)UaReader.MaxStringBytes,
        "MaxSessions" => (uint)Limits.Sessions,
        "MaxSubscriptions" => (uint)(Limits.Sessions * Limits.SubscriptionsInSession),
        "MaxMonitoredItems" => (uint)Limits.MonitoredItems,
        "MaxNodesPerHistoryReadData" or "MaxNodesPerHistoryUpdateData" => (uint)Limits.HistoryNodes,
        ['M', 'a', 'x', ..] => (uint)Limits.Operations,
        "AccessHistoryEventsCapability" or "InsertAnnotationCapability" or "ServerTimestampSupported" or "EnabledFlag"
            or "Auditing" => false,
        { } name when name.EndsWith("Capability", StringComparison.Ordinal) => true,
        _ => node.Id.Standard switch
        {
            AcknowledgeArguments => new[] { Takes("EventId", BuiltIn.ByteString), Takes("Comment", BuiltIn.LocalizedText) },
            RefreshArguments => [Takes("SubscriptionId", BuiltIn.UInt32)],
            RefreshItemArguments => [Takes("SubscriptionId", BuiltIn.UInt32), Takes("MonitoredItemId", BuiltIn.UInt32)],
            ShelveArguments => [Takes("ShelvingTime", BuiltIn.Double)],
            _ => null,
        },
    };
}

namespace Ferrule.Modules.OpcUa;

/// <summary>One monitored item on the server: a variable, and the items that show it or its parts.</summary>
internal sealed record MonitoredVariable(RemoteVariable Variable, ItemFeed[] Feeds, ServerTypes Types)
{
    /// <summary>Whether the server has said that the definition by which its parts are decoded is out of date.</summary>
    public bool HasChangedStructure { get; set; }

    public uint Handle { get; set; }

    /// <summary>The server's id for it.</summary>
    public uint Id { get; set; }

    /// <summary>Whether the server is asked to apply the parameter's deadband.</summary>
    public bool IsFiltered { get; set; }
}

/// <summary>A parameter's items in one session: those that are monitored, and why the others are not.</summary>
internal sealed class MonitoredGroup(ItemGroup group, RemoteSubscription subscription, ServerLink link)
{
    private const uint QueueSize = 10;
    private const int MostNamed = 3;

    /// <summary>A server may read values from its device before it answers. The link is watched meanwhile.</summary>
    private static readonly TimeSpan DevicePatience = TimeSpan.FromMinutes(10);

    private readonly List<MonitoredVariable> monitored = [];
    private readonly Dictionary<RemoteItem, string> problems = [];

    public RemoteItem[] Items { get; } = group.Items;

    public RemoteSubscription Subscription => subscription;

    public IEnumerable<RemoteItem> Refused => problems.Keys;

    public bool HasChangedStructure => monitored.Exists(each => each.HasChangedStructure);

    private UaClient Client => link.Client;

    /// <summary>Has the server monitor items. One that it refuses gets a cause, and leaves the others alone.</summary>
    public async Task AddAsync(RemoteItem[] items, CancellationToken cancellation)
    {
        var resolver = new ItemResolver(Client, link.Types, cancellation);
        var resolutions = await resolver.ResolveAsync([.. items.Select(item => item.Line.Address)]);
        var feeds = new List<ItemFeed>();
        foreach (var (item, (source, problem)) in items.Zip(resolutions))
        {
            problems.Remove(item);
            if (source is null || item.Line.Mistake is not null)
            {
                problems[item] = item.Line.Mistake ?? problem!;
                continue;
            }

            if ((source.TagType ?? item.Tag?.RawType) is { } type)
            {
                group.FitTag(item, source, type);
            }

            feeds.Add(new ItemFeed(group, item, source, Client, link.Types));
        }

        var variables = feeds.GroupBy(feed => (feed.Source.Variable.Node, feed.Source.Part.IsWhole))
            .Select(same => new MonitoredVariable(same.First().Source.Variable, [.. same], link.Types)).ToList();
        if (link.ChecksSizes)
        {
            variables = await DropOversizedAsync(variables, cancellation);
        }

        await link.Filler.AddGapsAsync(variables.SelectMany(each => each.Feeds));
        await CreateAsync(variables, cancellation);
        ShowProblems();
    }

    /// <summary>Takes no more values, and returns the server's ids of what was monitored.</summary>
    public uint[] Release()
    {
        monitored.ForEach(link.Dispatcher.Remove);
        return [.. monitored.Select(each => each.Id)];
    }

    private static bool TakesDeadband(MonitoredVariable variable) =>
        variable.Feeds[0].Source is { Part.IsWhole: true, TagType: DataType.Real or DataType.Integer or null };

    private static bool IsFilterRefusal(StatusCode status) => status.Code()
        is BadFilterNotAllowed or BadMonitoredItemFilterUnsupported or BadMonitoredItemFilterInvalid or BadDeadbandFilterInvalid;

    private async Task CreateAsync(List<MonitoredVariable> variables, CancellationToken cancellation)
    {
        var filter = group.Filter;
        variables.ForEach(each => each.IsFiltered = !filter.IsNull && TakesDeadband(each));
        variables.ForEach(link.Dispatcher.Add);
        while (variables.Count > 0)
        {
            var results = await Client.InBatchesAsync(variables, SendAsync, Failure);
            var again = new List<MonitoredVariable>();
            foreach (var (variable, result) in variables.Zip(results))
            {
                if (!result.Status.IsBad())
                {
                    variable.Id = result.Id;
                    monitored.Add(variable);
                    continue;
                }

                // A variable of no fixed type may turn out not to be a number.
                if (variable is { IsFiltered: true, Feeds: [{ Source.TagType: null }, ..] } && IsFilterRefusal(result.Status))
                {
                    variable.IsFiltered = false;
                    again.Add(variable);
                }
                else
                {
                    link.Dispatcher.Remove(variable);
                    Refuse(variable, $"{result.Status.Name()}.");
                }
            }

            variables = again;
        }

        async Task<CreatedItem[]> SendAsync(MonitoredVariable[] batch)
        {
            var request = new CreateItemsRequest(subscription.Id, Timestamps.Both, Array.ConvertAll(batch, Describe));
            return (await Client.RequestAsync(request, cancellation, DevicePatience)).Results;
        }

        ItemToCreate Describe(MonitoredVariable each) => new(
            new(each.Variable.Node),
            MonitoringMode.Reporting,
            new(each.Handle, group.Rate, each.IsFiltered ? filter : ExtensionObject.Null, QueueSize, DiscardOldest: true));

        static CreatedItem Failure(StatusCode status) => new(status, 0, 0, 0, ExtensionObject.Null);
    }

    /// <summary>Leaves out the values that cannot be sent or decoded, which would spoil the messages of others.</summary>
    private async Task<List<MonitoredVariable>> DropOversizedAsync(
        List<MonitoredVariable> variables, CancellationToken cancellation)
    {
        var kept = variables.FindAll(each => !each.Variable.MayBeLarge);
        var suspects = variables.FindAll(each => each.Variable.MayBeLarge);
        var reads = suspects.Select(each => new ReadValueId(each.Variable.Node));
        var values = await Client.ReadAsync(reads, cancellation, DevicePatience);
        foreach (var (variable, value) in suspects.Zip(values))
        {
            if (value.Status is BadResponseTooLarge or BadEncodingLimitsExceeded or BadTcpMessageTooLarge or BadDecodingError
                or BadEncodingError)
            {
                Refuse(variable, $"Its value is too large for a message, or is malformed ({value.Status.Name()}).");
            }
            else
            {
                kept.Add(variable);
            }
        }

        return kept;
    }

    private void Refuse(MonitoredVariable variable, string cause) =>
        Array.ForEach(variable.Feeds, feed => problems[feed.Item] = cause);

    /// <summary>The kernel names the tags that have a cause. Lines that have never had a tag are named here.</summary>
    private void ShowProblems()
    {
        using var batch = link.Session.Publish();
        foreach (var (item, cause) in problems)
        {
            if (item.Tag is { } tag)
            {
                batch.SetBad(tag, Quality.ConfigurationError, $"{PeerText.Printable(item.Line.Address)}: {cause}");
            }
        }

        if (problems.Keys.All(item => item.Tag is not null))
        {
            group.ReportError(batch, "0");
            return;
        }

        var named = problems.Take(MostNamed).Select(each => $"{PeerText.Printable(each.Key.Line.Address)}: {each.Value}");
        var more = problems.Count > MostNamed ? $" And {problems.Count - MostNamed} more." : "";
        group.ReportError(batch, $"12:{string.Join(' ', named)}{more}");
    }
}

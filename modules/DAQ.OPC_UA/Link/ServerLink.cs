namespace Ferrule.Modules.OpcUa;

/// <summary>One session with a server, which keeps the monitored items in line with the controller's parameters.</summary>
internal sealed class ServerLink
{
    private static readonly TimeSpan UpkeepInterval = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan LossMemory = TimeSpan.FromMinutes(1);

    private readonly UaController controller;
    private readonly SubscriptionSet subscriptions;
    private readonly NotificationReceiver receiver;
    private readonly Dictionary<ItemGroup, MonitoredGroup> groups = [];
    private long? lostAt;

    public ServerLink(UaController controller, LinkSession session, UaClient client)
    {
        this.controller = controller;
        Session = session;
        Client = client;
        Types = new ServerTypes(client);
        Filler = new HistoryFiller(controller, client);
        Dispatcher = new ValueDispatcher(controller, session, Filler);
        subscriptions = new SubscriptionSet(client, Clock);
        receiver = new NotificationReceiver(client, subscriptions, Clock, Dispatcher.Dispatch);
    }

    public LinkSession Session { get; }

    public UaClient Client { get; }

    /// <summary>Learnt afresh when there is a doubt. Items that are monitored keep the ones that they began with.</summary>
    public ServerTypes Types { get; private set; }

    public HistoryFiller Filler { get; }

    public ValueDispatcher Dispatcher { get; }

    /// <summary>Whether a message has been too large, so that values are looked at before they are subscribed to.</summary>
    public bool ChecksSizes => lostAt is not null;

    public string Status => $"{Dispatcher.Status} {Filler.Status}".Trim();

    private TimeProvider Clock => controller.Station.Clock;

    /// <summary>Runs until the link is lost, and throws the cause.</summary>
    public async Task RunAsync()
    {
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(Session.Cancellation);
        Task[] parts =
        [
            FollowParametersAsync(ending.Token),
            receiver.RunAsync(ending.Token),
            receiver.WatchAsync(controller.ReplyTimeout, ending.Token),
            Filler.RunAsync(ending.Token),
            Client.Failure.WaitAsync(ending.Token),
        ];
        var first = await Task.WhenAny(parts);
        await ending.CancelAsync();
        await Task.WhenAll(parts).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        Dispatcher.RemoveAll();
        await first;
    }

    private async Task FollowParametersAsync(CancellationToken cancellation)
    {
        var retriedAt = Clock.GetTimestamp();
        while (true)
        {
            var wanted = controller.EnabledParameters;
            await MatchAsync(wanted, cancellation);
            Session.ReportConnected();
            var changed = Session.WaitForParametersAsync(wanted);
            do
            {
                if (receiver.TakeLoss() is { } cause)
                {
                    await ResubscribeAsync(wanted, cause, cancellation);
                }

                if (groups.Values.Any(group => group.HasChangedStructure))
                {
                    Types = new ServerTypes(Client);
                    await MatchAsync(wanted, cancellation);
                }

                if (controller.RetrySeconds > 0 && Clock.GetElapsedTime(retriedAt).TotalSeconds >= controller.RetrySeconds)
                {
                    await RetryRefusedAsync(cancellation);
                    retriedAt = Clock.GetTimestamp();
                }

                groups.Keys.ToList().ForEach(group => group.RememberTags());
                await Task.WhenAny(changed, Task.Delay(UpkeepInterval, cancellation));
                cancellation.ThrowIfCancellationRequested();
            }
            while (!changed.IsCompleted);

            await changed;
        }
    }

    private async Task MatchAsync(IReadOnlyList<Parameter> parameters, CancellationToken cancellation)
    {
        var wanted = parameters.Cast<ItemGroup>().Where(group => group.Items.Length > 0).ToHashSet();
        foreach (var (group, known) in groups.ToList())
        {
            if (!wanted.Contains(group) || known.Items != group.Items || known.HasChangedStructure)
            {
                groups.Remove(group);
                await DeleteItemsAsync(known, cancellation);
            }
        }

        await subscriptions.KeepOnlyAsync(groups.Values.Select(each => each.Subscription), cancellation);

        // The fastest go first, since slower ones can share their subscriptions if the server has no more.
        foreach (var group in wanted.Where(each => !groups.ContainsKey(each)).OrderBy(each => each.Rate).ToList())
        {
            var added = new MonitoredGroup(group, await subscriptions.ObtainAsync(group.Rate, cancellation), this);
            Session.ReportConnected();
            groups[group] = added;
            await added.AddAsync(added.Items, cancellation);
            group.RememberTags();
        }
    }

    private async Task DeleteItemsAsync(MonitoredGroup group, CancellationToken cancellation) => await Client.InBatchesAsync(
        group.Release(),
        async ids => (await Client.RequestAsync(new DeleteItemsRequest(group.Subscription.Id, ids), cancellation)).Results,
        status => status);

    private async Task RetryRefusedAsync(CancellationToken cancellation)
    {
        var incomplete = groups.Values.Where(each => each.Refused.Any()).ToList();
        if (incomplete.Count > 0)
        {
            await Client.ReadTraitsAsync(cancellation);
            Types = new ServerTypes(Client);
        }

        foreach (var group in incomplete)
        {
            await group.AddAsync([.. group.Refused], cancellation);
        }
    }

    /// <summary>
    /// There is no telling whose values a lost message held, so all begin afresh. Unless it was simply missing, a variable at
    /// fault is looked for and left out. If that does not help, smaller messages are asked for.
    /// </summary>
    private async Task ResubscribeAsync(IReadOnlyList<Parameter> wanted, StatusCode cause, CancellationToken cancellation)
    {
        if (cause == BadDataLost)
        {
            throw new UaException(cause, "A message of the server is missing.");
        }

        var tags = groups.Values.SelectMany(group => group.Items).Where(item => item.Feed is not null).Select(item => item.Tag);
        MarkLost([.. tags.OfType<Tag>()], cause);
        groups.Clear();
        await subscriptions.KeepOnlyAsync([], cancellation);
        receiver.TakeLoss();
        var isSoonAgain = lostAt is { } since && Clock.GetElapsedTime(since) < LossMemory;
        if (isSoonAgain && !subscriptions.ShrinkMessages())
        {
            throw new UaException(cause, "The server cannot deliver its values.");
        }

        lostAt = Clock.GetTimestamp();
        await MatchAsync(wanted, cancellation);
    }

    private void MarkLost(Tag[] tags, StatusCode cause)
    {
        Dispatcher.RemoveAll();
        using var batch = Session.Publish();
        foreach (var tag in tags)
        {
            batch.SetBad(tag, Quality.CommunicationFailure, $"A message of the server is lost ({cause.Name()}).");
        }
    }
}

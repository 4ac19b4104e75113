using System.Collections.Concurrent;

namespace Ferrule.Modules.OpcUa;

/// <summary>
/// The subscriptions of one session, one for each rate. At any doubt, such as a missing message, the link fails: a new one
/// begins with every value afresh, and fills the gap from history.
/// </summary>
internal sealed class ServerLink(UaController controller, UaClient client, Action<string> lost)
{
    private const double KeepAliveMilliseconds = 3000;
    private const double LifetimeMilliseconds = 60_000;
    private const uint QueueSize = 10;

    private readonly Dictionary<double, uint> subscriptionsByRate = [];
    private readonly ConcurrentDictionary<uint, RemoteItem> byHandle = [];
    private readonly Dictionary<ItemGroup, Subscribed> groups = [];
    private readonly CancellationTokenSource ending = new();
    private readonly HistoryFiller filler = new(controller, client);
    private Task? listening;
    private Exception? failure;
    private uint lastHandle;
    private double longestSilence;

    public UaClient Client => client;

    public Exception? Failure => failure;

    public string Status => $"Items: {byHandle.Count}. {filler.Status}".Trim();

    private TimeProvider Clock => controller.Station.Clock;

    /// <summary>Brings the subscriptions in line with the parameters.</summary>
    public async Task FollowAsync(int retrySeconds, CancellationToken cancellation)
    {
        if (listening is null)
        {
            await SubscribeAsync(KeepAliveMilliseconds, cancellation);
            listening = Task.Run(ListenAsync, CancellationToken.None);
        }

        var wanted = controller.EnabledParameters.Cast<ItemGroup>().ToHashSet();
        foreach (var (group, known) in groups.ToList())
        {
            var isRetryDue = known.Error is not null && retrySeconds > 0
                && Clock.GetElapsedTime(known.Since).TotalSeconds >= retrySeconds;
            if (!wanted.Contains(group) || known.Items != group.Items || isRetryDue)
            {
                groups.Remove(group);
                await RemoveAsync(known, cancellation);
            }
        }

        foreach (var group in wanted.Where(each => !groups.ContainsKey(each)))
        {
            groups[group] = await AddAsync(group, cancellation);
        }

        using var batch = controller.Publish();
        foreach (var (group, known) in failure is null ? groups : [])
        {
            group.ReportError(batch, known.Error ?? "0");
            group.RepeatForArchives(batch);
        }
    }

    public void Fail(Exception cause)
    {
        if (Interlocked.CompareExchange(ref failure, cause, null) is null)
        {
            ending.Cancel();
        }
    }

    public Task CloseAsync()
    {
        Fail(new IOException("The link is closed."));
        return client.CloseAsync();
    }

    private async Task<uint> SubscribeAsync(double rate, CancellationToken cancellation)
    {
        if (!subscriptionsByRate.TryGetValue(rate, out var id))
        {
            var keepAlive = (uint)Math.Ceiling(KeepAliveMilliseconds / rate);
            var lifetime = Math.Max(3 * keepAlive, (uint)(LifetimeMilliseconds / rate));
            var made =
                await client.RequestAsync(new CreateSubscriptionRequest(rate, lifetime, keepAlive, 0, true, 0), cancellation);
            longestSilence = longestSilence > 0 ? longestSilence : Math.Clamp(made.Interval * made.KeepAlive, 1, 3_600_000);
            subscriptionsByRate[rate] = id = made.Id;
        }

        return id;
    }

    private async Task<Subscribed> AddAsync(ItemGroup group, CancellationToken cancellation)
    {
        var all = group.Items;
        var added = new Subscribed(all, await SubscribeAsync(group.Rate, cancellation), Clock.GetTimestamp());
        await group.DescribeAsync(all, client, cancellation);
        var items = Array.FindAll(all, item => item.Problem is null);

        // Before the first live value, which would hide where the gap began.
        var gaps = await Workers.RunAsync(() => filler.FindGaps(items));
        foreach (var item in items)
        {
            byHandle[item.Handle = ++lastHandle] = item;
        }

        var results = await client.InBatchesAsync(items, async batch => (await client.RequestAsync(
            new CreateItemsRequest(added.Subscription, Timestamps.Both, Array.ConvertAll(batch, Monitor)), cancellation))
                .Results);
        foreach (var (item, result) in items.Zip(results))
        {
            item.Problem = result.Status.IsBad() ? result.Status.Name() : null;
            added.Ids.AddRange(result.Status.IsBad() ? [] : [result.Id]);
        }

        filler.Fill(gaps, ending.Token);
        added.Error = group.ShowProblems(all);
        return added;

        ItemToCreate Monitor(RemoteItem item) =>
            new(new(item.Node), MonitoringMode.Reporting, new(item.Handle, group.Rate, group.FilterFor(item), QueueSize, true));
    }

    private async Task RemoveAsync(Subscribed known, CancellationToken cancellation)
    {
        Array.ForEach(known.Items, item => byHandle.TryRemove(item.Handle, out _));
        await client.InBatchesAsync(known.Ids, async batch =>
            (await client.RequestAsync(new DeleteItemsRequest(known.Subscription, batch), cancellation)).Results);
    }

    /// <summary>One request at a time keeps the messages in order. The server's queues bridge the time between two.</summary>
    private async Task ListenAsync()
    {
        var expected = new Dictionary<uint, uint>();
        Acknowledgement[] received = [];
        try
        {
            while (true)
            {
                var patience = TimeSpan.FromMilliseconds(longestSilence) + controller.ReplyTimeout;
                var published = await client.RequestAsync(new PublishRequest(received), ending.Token, patience);
                var message = published.Message;
                received = message.Notifications.Length == 0 ? [] : [new(published.Subscription, message.Sequence)];
                if (received.Length > 0)
                {
                    var isNext = message.Sequence == expected.GetValueOrDefault(published.Subscription, message.Sequence);
                    (isNext ? Good : BadDataLost).ThrowIfBad("A message of the server is missing.");
                    expected[published.Subscription] = NotificationMessage.After(message.Sequence);
                    Array.ForEach(message.Notifications, Take);
                }
            }
        }
        catch (Exception error)
        {
            if (failure is null)
            {
                Fail(error);
                lost(error.Message);
            }
        }
    }

    private void Take(ExtensionObject notification)
    {
        if (notification.As<StatusChange>() is { } change)
        {
            throw new UaException(change.Status, "The server has ended a subscription.");
        }

        var changes = notification.As<DataChanges>()?.Items ?? [];
        using var batch = controller.Publish();
        foreach (var (handle, value) in failure is null ? changes : [])
        {
            byHandle.GetValueOrDefault(handle)?.Publish(batch, value);
        }
    }

    /// <summary>A parameter's items as they were subscribed to, with the server's ids for them.</summary>
    private sealed record Subscribed(RemoteItem[] Items, uint Subscription, long Since)
    {
        public List<uint> Ids { get; } = [];

        public string? Error { get; set; }
    }
}

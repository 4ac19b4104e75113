using System.Collections.Concurrent;

namespace Ferrule.Modules.OpcUa;

/// <summary>One subscription on the server.</summary>
internal sealed class RemoteSubscription(uint id)
{
    public uint Id => id;

    /// <summary>The publishing interval that was asked for, in milliseconds.</summary>
    public double Interval { get; set; }

    /// <summary>The longest that the server has promised to stay silent.</summary>
    public TimeSpan KeepAlive { get; set; }

    /// <summary>The clock's timestamp of its last message.</summary>
    public long HeardAt { get; set; }

    /// <summary>The number of the next message; null before the first.</summary>
    public uint? NextSequence { get; set; }
}

/// <summary>
/// The subscriptions of a session: one for each rate, as long as the server allows more. After that, rates share one, and
/// each item is still sampled at its own.
/// </summary>
internal sealed class SubscriptionSet(UaClient client, TimeProvider clock)
{
    /// <summary>Slower rates publish at this one, since a sign of life is due so often anyway.</summary>
    private const double KeepAliveMilliseconds = 2000;
    private const double LifetimeMilliseconds = 60_000;
    private const int BytesForNotification = 128;
    private const int MostNotifications = 10_000;

    private readonly ConcurrentDictionary<uint, RemoteSubscription> byId = [];
    private uint notificationsInMessage = (uint)Math.Clamp(client.MessageLimit / BytesForNotification, 1, MostNotifications);

    public ICollection<RemoteSubscription> All => byId.Values;

    public RemoteSubscription? Find(uint id) => byId.GetValueOrDefault(id);

    /// <summary>A subscription that publishes at least at this rate.</summary>
    public async Task<RemoteSubscription> ObtainAsync(double rate, CancellationToken cancellation)
    {
        var interval = Math.Clamp(rate, 1, KeepAliveMilliseconds);
        if (All.FirstOrDefault(each => each.Interval == interval) is { } same)
        {
            return same;
        }

        var keepAlive = (uint)(KeepAliveMilliseconds / interval);
        var lifetime = (uint)(LifetimeMilliseconds / interval);
        try
        {
            var create = new CreateSubscriptionRequest(interval, lifetime, keepAlive, notificationsInMessage, true, 0);
            var made = await client.RequestAsync(create, cancellation);
            var subscription = new RemoteSubscription(made.Id) { HeardAt = clock.GetTimestamp() };
            Revise(subscription, interval, made.Interval * made.KeepAlive);
            byId[made.Id] = subscription;
            return subscription;
        }
        catch (UaException error) when (client.IsRefusal(error) && !byId.IsEmpty)
        {
            if (All.Where(each => each.Interval < interval).MaxBy(each => each.Interval) is { } faster)
            {
                return faster;
            }
        }

        var fastest = All.MinBy(each => each.Interval)!;
        try
        {
            var modify = new ModifySubscriptionRequest(fastest.Id, interval, lifetime, keepAlive, notificationsInMessage, 0);
            var revised = await client.RequestAsync(modify, cancellation);
            Revise(fastest, interval, revised.Interval * revised.KeepAlive);
        }
        catch (UaException error) when (client.IsRefusal(error))
        {
            // The values then come later, from the items' queues.
        }

        return fastest;
    }

    /// <summary>Deletes the subscriptions that are not among these.</summary>
    public async Task KeepOnlyAsync(IEnumerable<RemoteSubscription> used, CancellationToken cancellation)
    {
        foreach (var unused in All.Except(used).ToList())
        {
            byId.TryRemove(unused.Id, out _);
            await client.RequestAsync(new DeleteSubscriptionsRequest([unused.Id]), cancellation);
        }
    }

    /// <summary>Makes later subscriptions ask for smaller messages. False if they cannot be any smaller.</summary>
    public bool ShrinkMessages()
    {
        if (notificationsInMessage == 1)
        {
            return false;
        }

        notificationsInMessage = Math.Max(1, notificationsInMessage / 8);
        return true;
    }

    private static void Revise(RemoteSubscription subscription, double interval, double keepAlive)
    {
        subscription.Interval = interval;
        var milliseconds = keepAlive > 0 ? Math.Min(keepAlive, 3_600_000) : KeepAliveMilliseconds;
        subscription.KeepAlive = TimeSpan.FromMilliseconds(milliseconds);
    }
}

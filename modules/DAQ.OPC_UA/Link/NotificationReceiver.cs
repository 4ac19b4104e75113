namespace Ferrule.Modules.OpcUa;

/// <summary>
/// Fetches the notifications of a session's subscriptions. One request at a time keeps them in order, and the server's queues
/// bridge the time between two.
/// </summary>
internal sealed class NotificationReceiver(
    UaClient client, SubscriptionSet subscriptions, TimeProvider clock, Action<ItemValue[]> take)
{
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(50);
    private static readonly TimeSpan LongestSilence = TimeSpan.FromSeconds(3);

    private long heardAt = clock.GetTimestamp();
    private StatusCode? loss;

    /// <summary>Why a message was lost, if one has been since this was last asked.</summary>
    public StatusCode? TakeLoss()
    {
        lock (subscriptions)
        {
            var cause = loss;
            loss = null;
            return cause;
        }
    }

    /// <summary>Runs until the session fails, and throws the cause.</summary>
    public async Task RunAsync(CancellationToken cancellation)
    {
        Acknowledgement[] received = [];
        while (true)
        {
            var published = await PublishAsync(received, cancellation);
            received = [];
            if (published is null)
            {
                await Task.Delay(Pause, cancellation);
                continue;
            }

            if (subscriptions.Find(published.Subscription) is { } subscription)
            {
                heardAt = clock.GetTimestamp();
                subscription.HeardAt = heardAt;
                received = Receive(subscription, published);
            }
        }
    }

    /// <summary>Throws once the server, or one of its subscriptions, has been silent for too long.</summary>
    public async Task WatchAsync(TimeSpan replyTimeout, CancellationToken cancellation)
    {
        while (true)
        {
            var quiet = clock.GetElapsedTime(heardAt);
            await Task.Delay(quiet < LongestSilence ? LongestSilence - quiet : Pause, cancellation);
            if (clock.GetElapsedTime(heardAt) >= LongestSilence)
            {
                await client.ReadAsync([new(Ids.ServerState)], cancellation);
                heardAt = clock.GetTimestamp();
            }

            if (subscriptions.All.Any(each => clock.GetElapsedTime(each.HeardAt) > (3 * each.KeepAlive) + replyTimeout))
            {
                throw new IOException("The server has stopped publishing.");
            }
        }
    }

    /// <summary>Null if there is nothing to fetch, or the request has to be made again.</summary>
    private async Task<PublishResponse?> PublishAsync(Acknowledgement[] received, CancellationToken cancellation)
    {
        if (subscriptions.All.Count == 0)
        {
            return null;
        }

        try
        {
            return await client.RequestAsync(new PublishRequest(received), cancellation, Timeout.InfiniteTimeSpan);
        }
        catch (UaException error) when (client.IsRefusal(error))
        {
            if (error.Code is not (BadNoSubscription or BadTimeout or BadTooManyPublishRequests))
            {
                NoteLoss(error.Code);
            }

            return null;
        }
    }

    private Acknowledgement[] Receive(RemoteSubscription subscription, PublishResponse published)
    {
        var message = published.Message;
        if (message.Notifications.Length == 0)
        {
            if (subscription.NextSequence is { } awaited && published.Available.Contains(awaited))
            {
                NoteLoss(BadDataLost);
            }

            return [];
        }

        var isRepeat = NotificationMessage.After(message.Sequence) == subscription.NextSequence;
        if (!isRepeat)
        {
            if (message.Sequence != (subscription.NextSequence ?? message.Sequence))
            {
                NoteLoss(BadDataLost);
            }

            subscription.NextSequence = NotificationMessage.After(message.Sequence);
            Array.ForEach(message.Notifications, Take);
        }

        return [new(subscription.Id, message.Sequence)];
    }

    private void Take(ExtensionObject notification)
    {
        if (notification.As<StatusChange>() is { } change)
        {
            throw new UaException(change.Status, "The server has ended a subscription.");
        }

        if (notification.Encoding != Codec.EncodingOf(typeof(DataChanges)))
        {
            return;
        }

        ItemValue[] values;
        try
        {
            // The diagnostics that follow the values are not read, so a blemish in them costs nothing.
            values = new UaReader(notification.Body).Read<ItemValue[]>();
        }
        catch (UaException error)
        {
            NoteLoss(error.Code);
            return;
        }

        take(values);
    }

    private void NoteLoss(StatusCode cause)
    {
        lock (subscriptions)
        {
            loss ??= cause;
        }
    }
}

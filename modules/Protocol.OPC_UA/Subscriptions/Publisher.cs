namespace Ferrule.Modules.OpcUa;

/// <summary>Matches a session's Publish requests with its subscriptions that have something to say.</summary>
internal sealed class Publisher(Session session)
{
    private readonly Dictionary<uint, Subscription> subscriptions = [];
    private readonly Queue<Waiter> waiting = [];
    private readonly Queue<Subscription> expired = [];
    private bool isClosed;

    public int Count => subscriptions.Count;

    /// <summary>Whether the client is there, waiting for notifications.</summary>
    public bool IsAwaited => waiting.Count > 0 && !session.Connection.IsClosed;

    public Subscription Get(uint id)
    {
        var subscription = subscriptions.GetValueOrDefault(id) ?? throw new UaException(BadSubscriptionIdInvalid);
        subscription.NoteClient();
        return subscription;
    }

    public CreateSubscriptionResponse Create(CreateSubscriptionRequest asked)
    {
        (isClosed ? BadSessionClosed : Count >= Limits.SubscriptionsInSession ? BadTooManySubscriptions : Good).ThrowIfBad();
        var subscription = new Subscription(session) { IsPublishing = asked.IsPublishing };
        subscriptions[subscription.Id] = subscription;
        var revised = subscription.Modify(
            new(subscription.Id, asked.Interval, asked.Lifetime, asked.KeepAlive, asked.MaxNotifications, asked.Priority));
        return new CreateSubscriptionResponse(subscription.Id, revised.Interval, revised.Lifetime, revised.KeepAlive);
    }

    public void Delete(Subscription subscription)
    {
        subscriptions.Remove(subscription.Id);
        subscription.End();
        Serve();
    }

    public void Expire(Subscription subscription)
    {
        if (expired.Count < Limits.SubscriptionsInSession)
        {
            expired.Enqueue(subscription);
        }

        Delete(subscription);
    }

    public void Close()
    {
        isClosed = true;
        subscriptions.Values.ToList().ForEach(Delete);
        Serve();
    }

    public Task<object> PublishAsync(Call call, PublishRequest request)
    {
        lock (session.Server.Gate)
        {
            var results = request.Acknowledgements.Length == 0
                ? []
                : Limits.Each(request.Acknowledgements, each => Get(each.Subscription).Acknowledge(each.Sequence));
            var waiter = new Waiter(call, results, session.Server.Clock.GetTimestamp());
            waiting.Enqueue(waiter);
            if (waiting.Count > Limits.PublishRequests)
            {
                waiting.Dequeue().Fail(BadTooManyPublishRequests);
            }

            subscriptions.Values.ToList().ForEach(each => each.NoteClient());
            Serve();
            return waiter.Done.Task;
        }
    }

    /// <summary>Answers as many requests as there is something to answer with.</summary>
    public void Serve()
    {
        while (waiting.TryPeek(out var next))
        {
            if (RefusalOf(next) is { } refusal)
            {
                waiting.Dequeue().Fail(refusal);
            }
            else if (expired.TryDequeue(out var gone))
            {
                waiting.Dequeue().Done.SetResult(gone.TimeoutNotice(next.Acknowledged));
            }
            else if (subscriptions.Values.Where(each => each.LateSince is not null)
                .MinBy(each => (-each.Priority, each.LateSince)) is { } late)
            {
                waiting.Dequeue().Done.SetResult(late.NextMessage(next.Acknowledged, next.Call.Connection.Channel.SendLimit));
            }
            else
            {
                return;
            }
        }
    }

    private StatusCode? RefusalOf(Waiter waiter) => waiter.Call switch
    {
        _ when isClosed => BadSessionClosed,
        { Connection: var connection } when connection.IsClosed || connection != session.Connection => BadSecureChannelIdInvalid,
        _ when Count == 0 && expired.Count == 0 => BadNoSubscription,
        { Header.TimeoutHint: > 0 and var hint } when session.Server.Clock.GetElapsedTime(waiter.Since)
            .TotalMilliseconds > hint =>
            BadTimeout,
        _ => null,
    };

    private sealed record Waiter(Call Call, StatusCode[] Acknowledged, long Since)
    {
        public TaskCompletionSource<object> Done { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public void Fail(StatusCode status) => Done.SetException(new UaException(status));
    }
}

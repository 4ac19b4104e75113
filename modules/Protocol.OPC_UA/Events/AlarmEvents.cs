namespace Ferrule.Modules.OpcUa;

/// <summary>Turns the station's alarms into events for the items that monitor them.</summary>
internal sealed class AlarmEvents : IDisposable
{
    private readonly UaServer server;
    private readonly AlarmFeed feed;

    public AlarmEvents(UaServer server)
    {
        this.server = server;
        feed = server.Station.Alarms.Watch();
        _ = Task.Run(PassOnAsync);
    }

    /// <summary>Guarded by the server's gate.</summary>
    public HashSet<EventItem> Items { get; } = [];

    /// <summary>Tells a subscription, or one of its items, of every open alarm.</summary>
    public void Refresh(Session session, uint subscription, uint? item)
    {
        lock (server.Gate)
        {
            var items = session.Publisher.Get(subscription).Items;
            List<EventItem> told = [.. (item is { } id ? [items.Get(id)] : items.All).OfType<EventItem>()];
            var alarms = server.Station.Alarms;
            var open = alarms.List(alarms.FilterFor(session.Caller!), new Paging(Limit: Paging.MaxLimit))
                .Items.Reverse().Select(UaEvent.Of);
            foreach (var each in open.Prepend(Marker(Ids.RefreshStartEventType)).Append(Marker(Ids.RefreshEndEventType)))
            {
                told.ForEach(listener => listener.Offer(each));
            }
        }
    }

    public void Dispose() => feed.Dispose();

    private UaEvent Marker(uint type) => new(type, server.Clock.Now());

    private async Task PassOnAsync()
    {
        var lost = 0L;
        await foreach (var change in feed.Changes.ReadAllAsync())
        {
            var hasLost = lost != (lost = feed.Lost);
            lock (server.Gate)
            {
                var happened = Items.Count == 0 ? null : UaEvent.Of(change.Alarm);
                foreach (var item in Items)
                {
                    item.Offer(happened!);
                    if (hasLost)
                    {
                        item.Offer(Marker(Ids.RefreshRequiredEventType));
                    }
                }
            }
        }
    }
}

namespace Ferrule.Modules.OpcUa;

/// <summary>The server's events that a session's user may see, filtered into a queue.</summary>
internal sealed class EventItem(uint id, Session session) : MonitoredItem(id)
{
    private readonly Queue<UaEvent> queue = [];
    private EventSelector selector = null!;
    private bool hasLost;

    protected override int Waiting => queue.Count;

    // Clients often ask for a handful, which one refresh would overflow.
    public override int ReviseQueue(uint asked) => Limits.EventQueue;

    public void Offer(UaEvent happened)
    {
        if (Mode != MonitoringMode.Disabled && Passes(happened))
        {
            queue.Enqueue(happened);
            Trim(QueueSize);
        }
    }

    public override void WriteNext(UaWriter writer)
    {
        var next = hasLost ? new UaEvent(Ids.QueueOverflowEventType, session.Server.Clock.Now()) : queue.Dequeue();
        hasLost = false;
        writer.Write(new EventFields(Handle, selector.Select(next)));
    }

    protected override void UseFilter(ExtensionObject filter, Timestamps timestamps) =>
        selector = new EventSelector(filter.As<EventFilter>() ?? throw new UaException(BadMonitoredItemFilterInvalid));

    protected override void Trim(int size)
    {
        while (queue.Count > size)
        {
            queue.Dequeue();
            hasLost = size > 0;
        }
    }

    /// <summary>Markers pass every filter.</summary>
    private bool Passes(UaEvent happened) => happened.Alarm is not { } alarm
        || (session.Server.Station.Access.Sees(session.Caller!, alarm) && selector.Passes(happened));
}

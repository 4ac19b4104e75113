namespace Ferrule.Modules.OpcUa;

/// <summary>
/// The cycle of one subscription: when it has something to say, and what it has said that may be asked for again.
/// </summary>
internal sealed class Subscription
{
    private const int LongestInterval = 3_600_000;
    private const int MaxNotifications = 10_000;
    private const int MaxMessageBytes = 64 << 10;
    private const int MaxKept = 2 * Limits.PublishRequests;

    private readonly Session session;
    private readonly OrderedDictionary<uint, NotificationMessage> unacknowledged = [];
    private readonly ITimer timer;
    private readonly long began;
    private uint nextSequence = 1;
    private uint lifetime;
    private uint keepAlive;
    private uint idleCycles = uint.MaxValue - 1;
    private uint unattendedCycles;
    private int mostNotifications;
    private long publishDue;
    private bool isEnded;

    public Subscription(Session session)
    {
        this.session = session;
        Id = session.Server.NewId();
        Items = new ItemSet(session, this);
        began = Clock.GetTimestamp();
        timer = Clock.CreateTimer(_ => Tick(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
    }

    public uint Id { get; }

    public ItemSet Items { get; }

    public int Interval { get; private set; }

    public byte Priority { get; private set; }

    public bool IsPublishing { get; set; }

    /// <summary>Since when it has been waiting for a Publish request; null if it has nothing to say.</summary>
    public long? LateSince { get; private set; }

    private TimeProvider Clock => session.Server.Clock;

    private long Milliseconds => (long)Clock.GetElapsedTime(began).TotalMilliseconds;

    /// <summary>Intervals are multiples of the least, which lets items share their turns.</summary>
    public static int Revise(double milliseconds) => milliseconds > Limits.LeastIntervalMilliseconds
        ? (int)Math.Ceiling(
            Math.Min(milliseconds, LongestInterval) / Limits.LeastIntervalMilliseconds) * Limits.LeastIntervalMilliseconds
        : Limits.LeastIntervalMilliseconds;

    public static long NextMultiple(long milliseconds, int interval) => ((milliseconds / interval) + 1) * interval;

    public ModifySubscriptionResponse Modify(ModifySubscriptionRequest asked)
    {
        Interval = Revise(asked.Interval);
        keepAlive = (uint)Math.Clamp(asked.KeepAlive, 1, LongestInterval / Interval);
        lifetime = (uint)Math.Clamp(asked.Lifetime, 3 * keepAlive, 3L * LongestInterval / Interval);
        mostNotifications =
            (int)Math.Min(asked.MaxNotifications == 0 ? MaxNotifications : asked.MaxNotifications, MaxNotifications);
        Priority = asked.Priority;
        publishDue = NextMultiple(Milliseconds, Interval);
        Arm();
        return new ModifySubscriptionResponse(Interval, lifetime, keepAlive);
    }

    public void NoteClient() => unattendedCycles = 0;

    public void Acknowledge(uint sequence) => (unacknowledged.Remove(sequence) ? Good : BadSequenceNumberUnknown).ThrowIfBad();

    public RepublishResponse Republish(uint sequence) =>
        new(unacknowledged.GetValueOrDefault(sequence) ?? throw new UaException(BadMessageNotAvailable));

    /// <summary>The next notifications, or else a sign of life.</summary>
    public PublishResponse NextMessage(StatusCode[] acknowledged, int sendLimit)
    {
        var notifications = IsPublishing ? Items.Collect(mostNotifications, Math.Min(MaxMessageBytes, sendLimit / 2)) : [];
        var message = new NotificationMessage(nextSequence, UaTime.Now(Clock), notifications);
        if (notifications.Length > 0)
        {
            unacknowledged[nextSequence] = message;
            nextSequence = NotificationMessage.After(nextSequence);
            if (unacknowledged.Count > MaxKept)
            {
                unacknowledged.RemoveAt(0);
            }
        }

        var hasMore = IsPublishing && Items.HasNews;
        (idleCycles, LateSince) = (0, hasMore ? Clock.GetTimestamp() : null);
        return new PublishResponse(Id, [.. unacknowledged.Keys], hasMore, message, acknowledged, []);
    }

    public PublishResponse TimeoutNotice(StatusCode[] acknowledged) => new(
        Id, [], false, new(nextSequence, UaTime.Now(Clock), [ExtensionObject.Of(new StatusChange(BadTimeout))]), acknowledged,
            []);

    public void Arm() => timer.Change(
        TimeSpan.FromMilliseconds(Math.Max(1, Math.Min(publishDue, Items.NextDue) - Milliseconds)), Timeout.InfiniteTimeSpan);

    public void End()
    {
        isEnded = true;
        timer.Dispose();
        Items.Clear();
        unacknowledged.Clear();
    }

    private void Tick()
    {
        lock (session.Server.Gate)
        {
            if (isEnded)
            {
                return;
            }

            // A timer may come a little early, and the next turn is a whole interval away.
            var now = Milliseconds + 5;
            Items.SampleDue(now);
            if (now >= publishDue)
            {
                publishDue = NextMultiple(now, Interval);
                Cycle();
            }

            if (!isEnded)
            {
                Arm();
            }
        }
    }

    private void Cycle()
    {
        idleCycles = Math.Min(idleCycles + 1, keepAlive);
        if (idleCycles == keepAlive || (IsPublishing && Items.HasNews))
        {
            LateSince ??= Clock.GetTimestamp();
        }

        unattendedCycles = session.Publisher.IsAwaited ? 0 : unattendedCycles + 1;
        if (unattendedCycles >= lifetime)
        {
            session.Publisher.Expire(this);
        }

        session.Publisher.Serve();
    }
}

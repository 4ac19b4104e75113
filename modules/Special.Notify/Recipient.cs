namespace Ferrule.Modules.Notify;

/// <summary>Someone who is told of alarms: which ones, and the queue and retries that all ways of telling share.</summary>
internal abstract class Recipient : NamedNode
{
    private const int MaxPerDelivery = 100;
    private const int FeedCapacity = 100_000;
    private const double LongestWait = 300;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    /// <summary>Keeps a flood from having the outbox rewritten without a break.</summary>
    private static readonly TimeSpan SavePause = TimeSpan.FromMilliseconds(200);

    private AlarmFilter filter = new();
    private Outbox? outbox;
    private Action? stop;
    private string? failure;
    private long delivered;

    public override string Status => IsEnabled
        ? $"{failure ?? "Running."} Delivered: {delivered}, waiting: {outbox!.Count}, lost: {outbox.Lost}."
        : base.Status;

    protected override bool EnablesAtStart => WantsEnabling;

    /// <summary>What must not appear in a message, should a server or a library repeat it.</summary>
    protected abstract IEnumerable<string> Secrets { get; }

    [Setting("EN", "Enable at start", Live = true)]
    private bool WantsEnabling { get; set; }

    [Setting("SEVERITY", "Lowest severity", Live = true)]
    private Severity Lowest
    {
        get => filter.Severity;
        set => filter = filter with { Severity = value };
    }

    [Setting("GRPS", "Groups", Live = true, Help = "With semicolons between them. Empty takes all.")]
    private string Groups
    {
        get => string.Join(';', filter.Groups);
        set => filter = filter with { Groups = value.Split(';') };
    }

    [Setting("NUMBERS", "Numbers", Live = true, Help = "Such as 2,4,5-89. Empty takes all.")]
    private string Numbers
    {
        get => filter.Numbers;
        set => filter = filter with { Numbers = value };
    }

    [Setting("SOURCE", "Sources", Live = true, Help = "A pattern with * and ? for the source or the tag. Empty takes all.")]
    private string Source
    {
        get => filter.Source;
        set => filter = filter with { Source = value };
    }

    [Setting("ON_FINISH", "Tell when an alarm finishes", Live = true)]
    private bool TellsFinish { get; set; } = true;

    [Setting("ON_ACK", "Tell when it is acknowledged", Live = true)]
    private bool TellsAcknowledgement { get; set; }

    [Setting("PAUSE", "Pause after a delivery, s", Min = 0.01, Max = 3600, Live = true,
        Help = "What happens meanwhile goes together in the next. It is also the first wait after a failure.")]
    private double Pause { get; set; } = 5;

    [Setting("GIVE_UP", "Give up after, h", Min = 0.001, Max = 8784, Live = true)]
    private double GiveUpHours { get; set; } = 24;

    private string AlarmSource => $"{Path}/delivery";

    private string OutboxPath =>
        Station.ResolvePath($"Notify/{Uri.EscapeDataString(Station.Id)}.{Path[(Path.LastIndexOf('/') + 1)..]}.json");

    /// <summary>Returns once the far end has accepted the delivery, and throws if it has not.</summary>
    protected abstract Task SendAsync(Delivery delivery, CancellationToken cancellation);

    protected override void Describe(Page page)
    {
        base.Describe(page);
        page.Add(new CommandField("/prm/st/test", "Send a test", _ => SendTest()) { Concurrent = true });
    }

    protected override void OnEnable()
    {
        DemandUsable();
        outbox ??= OpenOutbox();
        var feed = Station.Alarms.Watch(capacity: FeedCapacity);
        var ending = new CancellationTokenSource();
        var arrived = new SemaphoreSlim(0);
        var collecting = Task.Run(() => CollectAsync(feed, arrived));
        var sending = Task.Run(() => SendAllAsync(arrived, ending.Token));
        stop = () =>
        {
            feed.Dispose();
            ending.Cancel();
            Task.WhenAll(collecting, sending).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing).GetAwaiter().GetResult();
        };
    }

    protected override void OnDisable()
    {
        stop?.Invoke();
        if (IsRemoved)
        {
            outbox!.Delete();
        }

        ClearFailure("Notification has been stopped.");
    }

    private void DemandUsable()
    {
        if (Check().FirstOrDefault() is { } problem)
        {
            throw new FerruleException(problem);
        }
    }

    private Outbox OpenOutbox()
    {
        var opened = new Outbox(OutboxPath);
        try
        {
            opened.Load();
        }
        catch (Exception error)
        {
            // New alarms matter more than old ones.
            Log(Severity.Error, $"The notices in {OutboxPath} are lost: {error.Message}");
        }

        return opened;
    }

    private bool Wants(AlarmChange change) =>
        change is { IsMirrored: false, Alarm: { ShelvedUntil: null } alarm } && alarm.Source != AlarmSource && change.Event switch
        {
            AlarmEvent.Started => true,
            AlarmEvent.Unshelved => alarm is { IsActive: true, Acknowledged: null },
            AlarmEvent.Finished => TellsFinish,
            AlarmEvent.Acknowledged => TellsAcknowledgement,
            _ => false,
        } && filter.Matches(alarm);

    private async Task CollectAsync(AlarmFeed feed, SemaphoreSlim arrived)
    {
        long missed = 0;
        while (await feed.Changes.WaitToReadAsync())
        {
            var notices = new List<Notice>();
            for (var count = 0; count < FeedCapacity && feed.Changes.TryRead(out var change); count++)
            {
                if (Wants(change))
                {
                    notices.Add(new Notice(change.Event, change.Alarm, Station.Clock.Now()));
                }
            }

            var lost = feed.Lost - missed;
            missed += lost;
            outbox!.Add(notices, lost);
            if (notices.Count > 0)
            {
                await SaveAsync();
                if (arrived.CurrentCount == 0)
                {
                    arrived.Release();
                }

                await Task.Delay(SavePause);
            }
        }
    }

    private async Task SendAllAsync(SemaphoreSlim arrived, CancellationToken cancellation)
    {
        for (var wait = 0.0; ; await Task.Delay(TimeSpan.FromSeconds(wait), Station.Clock, cancellation))
        {
            Delivery delivery;
            while ((delivery = await PeekAsync()) is { Notices.Count: 0 })
            {
                await arrived.WaitAsync(cancellation);
            }

            if (await TrySendAsync(delivery, cancellation) is { } why)
            {
                wait = failure is null ? Pause : Math.Max(Pause, Math.Min(wait * 2, LongestWait));
                failure = $"Delivery fails: {why}";
                Station.Messages.Post(new Message(Station.Clock.Now(), AlarmSource, -(int)Severity.Error, $"{Title}: {failure}"));
                continue;
            }

            outbox!.Remove(delivery);
            await SaveAsync();
            delivered += delivery.Notices.Count;
            wait = Pause;
            ClearFailure("Delivery works again.");
        }
    }

    private async Task<Delivery> PeekAsync()
    {
        if (outbox!.DropOlderThan(Station.Clock.Now() - UnixTime.FromSeconds(GiveUpHours * 3600)) is > 0 and var dropped)
        {
            Log(Severity.Error, $"{dropped} notices have been given up, because they could not be delivered in time.");
            await SaveAsync();
        }

        return outbox.Peek(Station.Title, MaxPerDelivery);
    }

    /// <summary>Returns why it failed, or null.</summary>
    private async Task<string?> TrySendAsync(Delivery delivery, CancellationToken cancellation)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(Patience);
        try
        {
            await SendAsync(delivery, limit.Token);
            return null;
        }
        catch (Exception error) when (!cancellation.IsCancellationRequested)
        {
            var why = limit.IsCancellationRequested ? $"No answer came in {Patience.TotalSeconds} s." : error.Message;
            return Notice.OneLine(
                Secrets.Where(secret => secret.Length > 0).Aggregate(why, (text, secret) => text.Replace(secret, Field.Mask)));
        }
    }

    private async Task SaveAsync()
    {
        try
        {
            await Workers.RunAsync(outbox!.Save);
        }
        catch (Exception error) when (error is FerruleException or IOException or UnauthorizedAccessException)
        {
            Log(Severity.Error, $"The waiting notices are kept in memory only: {error.Message}");
        }
    }

    private void ClearFailure(string why)
    {
        failure = null;
        if (Station.Alarms.Find(AlarmSource) is { IsActive: true })
        {
            Station.Messages.Post(new Message(Station.Clock.Now(), AlarmSource, (int)Severity.Info, $"{Title}: {why}"));
        }
    }

    private void SendTest()
    {
        DemandUsable();
        var now = Station.Clock.Now();
        var notice = new Notice(AlarmEvent.Started, new Alarm("test", now, Severity.Info, "This is a test."), now);
        if (TrySendAsync(new Delivery(Station.Title, [notice], 0), default).GetAwaiter().GetResult() is { } why)
        {
            throw new FerruleException(why);
        }
    }
}

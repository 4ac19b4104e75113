namespace Ferrule.Kernel;

/// <summary>Another station of the group: whether it answers, what it says, and the work of keeping up with it.</summary>
internal sealed class Peer : IDisposable
{
    private const double LeastPatience = 1.5;

    private readonly Station station;
    private readonly Caller caller;
    private readonly Catchup catchup;
    private Job? watching;
    private Job? catchingUp;
    private volatile PeerReport? report;
    private volatile string failure = "Not asked yet.";
    private volatile bool hasNews;
    private long failedAt;
    private long mirroredVersion = -1;

    public Peer(Station station, string id)
    {
        this.station = station;
        Id = id;
        caller = Caller.Automatic(station);
        catchup = new Catchup(station, this);
        Changes = new ChangeQueue(station, this);
        State = new StateSender(station, this);
    }

    public string Id { get; }

    /// <summary>Null while the station does not answer.</summary>
    public PeerReport? Report => report;

    public bool HasBeenAsked { get; private set; }

    public ChangeQueue Changes { get; }

    public StateSender State { get; }

    public string Status => $"{(report is null ? failure : catchup.Status)} {Changes.Status}".Trim();

    public TimeSpan Patience => TimeSpan.FromSeconds(Math.Max(LeastPatience, LeastPatience * Settings.PeriodSeconds));

    private RedundancySettings Settings => station.Peers.Settings;

    public void Start()
    {
        EndJobs();
        var schedule = Schedule.Every(TimeSpan.FromSeconds(Settings.PeriodSeconds));
        watching = station.Scheduler.Start($"/redundancy/{Id}", schedule, JobKind.Asynchronous, WatchAsync, runNow: true);
        catchingUp = station.Scheduler.Start($"/redundancy/{Id}/alarms", schedule, JobKind.Blocking, KeepUp);
    }

    public void Dispose()
    {
        EndJobs();
        catchup.Dispose();
        Changes.Dispose();
    }

    /// <summary>Each kind of work has a connection of its own, so that a long transfer never looks like a lost station.</summary>
    public FarSender Lane(string lane) =>
        (request, cancellation) => station.Transports.Hosts.RequestAsync(Id, lane, request, caller, cancellation);

    /// <summary>Sends a request that has to succeed, and returns the reply. It blocks.</summary>
    public XElement Ask(string lane, XElement request, CancellationToken cancellation)
    {
        Lane(lane)(request, cancellation).Wait();
        return FarRequests.Succeeded(request) ? request : throw new FerruleException($"Station {Id}: {request.Value}");
    }

    /// <summary>Some station has just asked this one.</summary>
    public void Hear(long token, bool hasChanged)
    {
        if (report is not { } known || (known.Token == token && hasChanged))
        {
            Volatile.Write(ref failedAt, 0);
            LookSoon();
        }
    }

    /// <summary>Tells the station that this one's bids have changed.</summary>
    public void Announce()
    {
        hasNews = true;
        LookSoon();
    }

    public void LookSoon() => _ = watching?.RunSoonAsync();

    /// <summary>Samples of this station may be missing here.</summary>
    public void NoteBreak() => catchup.NoteBreak();

    private void EndJobs()
    {
        watching?.Dispose();
        catchingUp?.Dispose();
    }

    private async ValueTask WatchAsync(Tick tick)
    {
        var since = Volatile.Read(ref failedAt);
        if (since == 0 || station.Clock.GetElapsedTime(since).TotalSeconds >= Settings.RetrySeconds)
        {
            using var deadline = CancellationTokenSource.CreateLinkedTokenSource(tick.Cancellation);
            deadline.CancelAfter(Patience);
            try
            {
                Note(await AskForReportAsync(deadline.Token), "");
            }
            catch (Exception error) when (!tick.Cancellation.IsCancellationRequested)
            {
                station.LogIfUnexpected(error);
                Note(null, error is OperationCanceledException ? "No answer in time." : error.Message);
            }
        }

        station.Peers.Review();
    }

    private async Task<PeerReport> AskForReportAsync(CancellationToken cancellation)
    {
        var request = FarRequests.Make("st", "", "/serv/redundant", new XAttribute("token", station.Peers.Token));
        request.SetAttributeValue("changed", Interlocked.Exchange(ref hasNews, false) ? 1 : null);
        await Lane("status")(request, cancellation);
        var answer = FarRequests.Succeeded(request) ? PeerReport.Parse(request) : throw new FerruleException(request.Value);
        return answer.Token != station.Peers.Token ? answer : throw new FerruleException("That host is this station itself.");
    }

    private void Note(PeerReport? latest, string why)
    {
        var (before, wasAsked) = (report, HasBeenAsked);
        (report, failure, HasBeenAsked) = (latest, why, true);
        Volatile.Write(ref failedAt, latest is null ? station.Clock.GetTimestamp() : 0);
        if (latest is not null && latest.Token != before?.Token)
        {
            mirroredVersion = -1;
            NoteBreak();
        }

        if (!wasAsked || before is null != latest is null)
        {
            var (level, text) = latest is null ? (-(int)Severity.Critical, $"is lost. {why}") : ((int)Severity.Info, "answers.");
            station.Messages.Post(
                new Message(station.Clock.Now(), $"/redundancy/{Id}/", level, $"The redundant station {Id} {text}"));
        }
    }

    private ValueTask KeepUp(Tick tick)
    {
        if (report is { } known)
        {
            Changes.SendSoon();
            State.SendChangesAsync().GetAwaiter().GetResult();
            catchup.RunIfDue();
            if (known.AlarmVersion != mirroredVersion)
            {
                try
                {
                    SharedAlarms.Fetch(station, this, tick.Cancellation);
                    mirroredVersion = known.AlarmVersion;
                }
                catch (IOException)
                {
                    LookSoon();
                }
            }
        }

        return default;
    }
}

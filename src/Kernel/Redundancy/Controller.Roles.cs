namespace Ferrule.Kernel;

// A redundant controller is either polled here, and serves its standbys, or is a standby itself.
public abstract partial class Controller
{
    internal const string StandbyField = "/serv/standby";

    private static readonly TimeSpan FollowerPatience = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan RetakePause = TimeSpan.FromSeconds(10);

    private volatile Standby? standby;
    private long? takeoverFailedAt;

    /// <summary>Whether it runs on a redundant station, whose values it shows. The driver is not started meanwhile.</summary>
    public bool IsStandby => standby is not null;

    [Setting("REDNT", "Redundant", Help = "One station of the group polls it. The others show its values, ready to take over.")]
    internal bool IsRedundant { get; private set; }

    [Setting("REDNT_RUN", "Runs on", Live = true, Suggestions = nameof(PreferenceChoices),
        Help = "The station of the highest or the lowest level, an even share for each, or a host of the group.")]
    internal string Preference { get; private set; } = PeerGroup.Highest;

    /// <summary>Replaced whole, under the publish lock.</summary>
    internal Follower[] Followers { get; private set; } = [];

    internal bool HasFollowed => standby is { HasFollowed: true };

    internal bool HasFailedToTakeOver => takeoverFailedAt is { } since && Station.Clock.GetElapsedTime(since) < RetakePause;

    /// <summary>Stops the drivers as standbys, whose procedures make no last run: the plant is not being stopped.</summary>
    internal static void HandOver(IEnumerable<Controller> controllers)
    {
        foreach (var controller in controllers.Where(each => each is { IsRunning: true, IsStandby: false }).ToList())
        {
            controller.standby = new Standby(controller);
            controller.WindDown();
            controller.EndLinkFault("The controller is handed over.");
        }
    }

    /// <summary>Takes the controller over, or hands it over. The tags keep their values. Called under the change lock.</summary>
    internal void SwitchRole()
    {
        if (IsStandby)
        {
            TakeOver();
            return;
        }

        HandOver([this]);
        StandBy();
        Log(Severity.Notice, "Handed over to another station.");
    }

    /// <summary>Sends a write to the station that polls; null if that is this one.</summary>
    internal Task? ForwardWrite(Tag tag, Sample sample, Caller caller, CancellationToken cancellation) =>
        tag.Column is null ? standby?.WriteAsync(tag, sample, caller, cancellation) : null;

    /// <summary>Every tag loses its value, without the alarm of a lost link.</summary>
    internal void Invalidate(Quality quality, string error)
    {
        using var batch = Publish();
        errorsToClear++;
        foreach (var parameter in EnabledParameters)
        {
            parameter.Invalidate(batch, quality, error);
        }
    }

    private void StandBy()
    {
        lock (PublishLock)
        {
            Followers = [];
        }

        isWoundDown = true;
        standby ??= new Standby(this);
        var period = TimeSpan.FromSeconds(Station.PeerSeconds / 4);
        job = Station.Scheduler.Start(
            $"{Path}/standby", Schedule.Every(period), JobKind.Asynchronous, standby.FollowAsync, runNow: true);
    }

    private void TakeOver()
    {
        job?.Dispose();
        try
        {
            OnStart();
        }
        catch (Exception error)
        {
            takeoverFailedAt = Station.Clock.GetTimestamp();
            StandBy();
            SetAlarm($"{Title}: cannot be started on this station. {error.Message}", -(int)Severity.Critical);
            return;
        }

        Station.Alarms.MarkLeftovers(source => SharedAlarms.ControllerOf(source) == Address);
        standby = null;
        errorsToClear++;
        BeginPolls();
        Log(Severity.Notice, "Runs on this station.");
    }

    [Service("get", StandbyField, Private = true)]
    private void ServeStandby(Request request)
    {
        DemandPolling();
        Follower follower;
        lock (PublishLock)
        {
            var token = request.Number("token");
            var kept = Array.FindAll(Followers, each => !each.HasOverflowed && (each.Token == token
                ? request.Number("fresh") == 0
                : Station.Clock.GetElapsedTime(each.AskedAt) < FollowerPatience));
            follower = Array.Find(kept, each => each.Token == token) ?? new Follower(token);
            request["fresh"] = kept.Contains(follower) ? null : "1";
            follower.AskedAt = Station.Clock.GetTimestamp();
            Followers = [.. kept.Union([follower])];
        }

        follower.Answer(this, request, (Station.Acquisition.Version, errorsToClear));
    }

    [Service("set", StandbyField, Writes = true)]
    private void WriteForStandby(Request request)
    {
        DemandPolling();
        var item = request.Xml.Element("v") ?? throw new FerruleException("There is nothing to write.");
        var tag = Station.Acquisition.FindTag($"{Address}.{request["id"]}")
            ?? throw new FerruleException($"{Address} has no attribute '{FieldText.Shorten(request["id"])}'.");
        var sample = tag.Prepare(SampleServices.Parse(item));
        request.AuditDetail = FieldText.Shorten($"{tag.Address} = {sample.ToText()} for {request["for"]}");

        // The standby audits what its own logic writes, in summary.
        request.IsAudited = request["for"].Length == 0 && Station.Security.Allows(request.Caller, SecuritySubsystem.Root);
        tag.Parameter.WriteTagAsync(tag, sample, default).Wait();
    }

    private void DemandPolling()
    {
        if (!IsRunning || IsStandby)
        {
            throw new FerruleException($"{Address} does not run on this station.");
        }
    }

    /// <summary>Called at each poll, so that the samples for a standby that has gone do not pile up.</summary>
    private void ForgetSilentFollowers()
    {
        bool IsHeard(Follower follower) => Station.Clock.GetElapsedTime(follower.AskedAt) < FollowerPatience;
        lock (PublishLock)
        {
            Followers = Array.TrueForAll(Followers, IsHeard) ? Followers : Array.FindAll(Followers, IsHeard);
        }
    }

    private IEnumerable<Choice> PreferenceChoices() => Station.Peers.All.Select(peer => peer.Id)
        .Concat([PeerGroup.Highest, PeerGroup.Lowest, PeerGroup.Spread]).Select(id => new Choice(id));
}

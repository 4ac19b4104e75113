namespace Ferrule.Kernel;

/// <summary>A redundant controller is either polled here, and serves its standbys, or is a standby itself.</summary>
internal sealed class ControllerRole(Controller controller) : NodeExtension, IControllerRole
{
    public const string StandbyField = "/serv/standby";

    private static readonly TimeSpan TakeoverPause = TimeSpan.FromSeconds(10);

    private readonly FollowerList followers = new(controller);
    private volatile Standby? standby;
    private long? takeoverFailedAt;

    [Setting("REDNT", "Redundant", Help = "One station of the group polls it. The others show its values, ready to take over.")]
    public bool IsRedundant { get; private set; }

    [Setting("REDNT_RUN", "Runs on", Live = true, Suggestions = nameof(PreferenceChoices),
        Help = "The station of the highest or the lowest level, an even share for each, or a host of the group.")]
    public string Preference { get; private set; } = PeerGroup.Highest;

    // Whether another station runs it is not known until they have all been asked.
    public bool StartsAsStandby => IsRedundant && Station.Peers.All.Count > 0;

    public bool IsStandby => standby is not null;

    public string? Status => standby?.Status;

    public bool HasFollowed => standby is { HasFollowed: true };

    /// <summary>Whether the station that it has followed may still hold samples for it.</summary>
    public bool AwaitsSamples => standby is { AwaitsSamples: true };

    public bool HasFailedToTakeOver => takeoverFailedAt is { } since && Station.Clock.GetElapsedTime(since) < TakeoverPause;

    private Station Station => controller.Station;

    public static ControllerRole Of(Controller controller) => (ControllerRole)controller.Role;

    /// <summary>Stops the drivers as standbys, whose procedures make no last run: the plant is not being stopped.</summary>
    public static void HandOver(IEnumerable<Controller> controllers)
    {
        foreach (var each in controllers.Where(each => each is { IsRunning: true, IsStandby: false }).ToList())
        {
            Of(each).standby = new Standby(each);
            each.StopDriver();
            each.Link.EndFault("The controller is handed over.");
            Of(each).followers.End();
        }
    }

    /// <summary>Takes the controller over, or hands it over. The tags keep their values. Called under the change lock.</summary>
    public void Switch()
    {
        if (IsStandby)
        {
            TakeOver();
            return;
        }

        HandOver([controller]);
        StandBy();
        controller.Log(Severity.Notice, "Handed over to another station.");
    }

    public void StandBy()
    {
        followers.End();
        standby ??= new Standby(controller);
        var period = TimeSpan.FromSeconds(Station.Peers.Settings.PeriodSeconds / 4);
        controller.ReplacePolls("standby", Schedule.Every(period), standby.FollowAsync);
    }

    public void Reset() => standby = null;

    public Task? ForwardWrite(Tag tag, Sample sample, Caller caller, CancellationToken cancellation) =>
        tag.Column is null ? standby?.WriteAsync(tag, sample, caller, cancellation) : null;

    public void Supervise() => followers.ForgetSilent();

    [Service("get", StandbyField, Private = true)]
    private void ServeStandby(Request request)
    {
        if (!followers.TryAnswer(request))
        {
            throw NotPolledHere();
        }
    }

    [Service("set", StandbyField, Writes = true)]
    private void WriteForStandby(Request request)
    {
        if (!controller.IsRunning || IsStandby)
        {
            throw NotPolledHere();
        }

        var item = request.Xml.Element("v") ?? throw new FerruleException("There is nothing to write.");
        var tag = Station.Acquisition.FindTag($"{controller.Address}.{request["id"]}")
            ?? throw new FerruleException($"{controller.Address} has no attribute '{FieldText.Shorten(request["id"])}'.");
        var sample = TagWriter.Prepare(tag, SampleServices.Parse(item));
        if (!Station.Security.Allows(request.Caller, SecuritySubsystem.Root))
        {
            // Only a station of the group is believed when it says whose write it is, and that it has checked the rules.
            request.IsAudited = true;
            tag.WriteAsync(sample, WriteConsent.CallerOf(request)).Wait();
            return;
        }

        request.AuditDetail = FieldText.Shorten($"{tag.Address} = {sample.ToText()} for {request["for"]}");

        // The standby audits what its own logic writes, in summary.
        request.IsAudited = request["for"].Length == 0;
        tag.Parameter.WriteTagAsync(tag, sample, PersonOf(request), default).Wait();
    }

    /// <summary>The standby has checked this tag's rules, but a link behind it may lead to a tag with its own.</summary>
    private static Caller? PersonOf(Request request)
    {
        if (request["for"].Length == 0)
        {
            return null;
        }

        var sender = WriteConsent.CallerOf(request);
        return request["forUser"].Length == 0 ? sender : sender with { User = request["forUser"], Origin = request["forOrigin"] };
    }

    private IEnumerable<Choice> PreferenceChoices() => Station.Peers.All.Select(peer => peer.Id)
        .Concat([PeerGroup.Highest, PeerGroup.Lowest, PeerGroup.Spread]).Select(id => new Choice(id));

    private void TakeOver()
    {
        // The fetching ends first, so that nothing of another station's is passed on as this one's.
        Controller.EndPolls([controller]);
        followers.Expect(Station.Peers.All.Select(peer => peer.Report).OfType<PeerReport>()
            .Where(report => report.Bids.ContainsKey(controller.Address))
            .Select(report => report.Token));
        try
        {
            controller.StartDriver();
        }
        catch (Exception error)
        {
            controller.LogIfUnexpected(error);
            takeoverFailedAt = Station.Clock.GetTimestamp();
            StandBy();
            var text = $"{controller.Title}: cannot be started on this station. {error.Message}";
            controller.SetAlarm(text, -(int)Severity.Critical);
            return;
        }

        Station.Alarms.MarkLeftovers(source => SharedAlarms.ControllerOf(source) == controller.Address);
        standby = null;
        controller.BeginPolls();
        controller.Log(Severity.Notice, "Runs on this station.");
    }

    private FerruleException NotPolledHere() => new($"{controller.Address} does not run on this station.");
}

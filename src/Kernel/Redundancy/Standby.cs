namespace Ferrule.Kernel;

/// <summary>A controller while another station polls it: it replays that one's samples, and passes writes on.</summary>
internal sealed class Standby(Controller controller)
{
    private const string NobodyRuns = "No station of the group runs the controller.";

    private readonly Dictionary<string, Tag?> tags = [];
    private readonly long beganAt = controller.Station.Clock.GetTimestamp();
    private long? followedAt;
    private long knownVersion = -1;
    private Peer? source;
    private bool isBlind;

    public bool HasFollowed => followedAt is not null && !isBlind;

    public string Status => isBlind ? $"10:{NobodyRuns}"
        : Runner is { } runner ? $"0:Standby. Runs on station {runner.Id}."
        : "0:Standby. Looking for the station that runs it.";

    private Station Station => controller.Station;

    private Peer? Runner => Station.Peers.RunnerOf(controller);

    public async ValueTask FollowAsync(Tick tick)
    {
        if (Runner is { } runner)
        {
            using var deadline = CancellationTokenSource.CreateLinkedTokenSource(tick.Cancellation);
            deadline.CancelAfter(4 * runner.Patience);
            await FetchAsync(runner, deadline.Token);
        }

        // Values stand through a handover, which would otherwise trip every procedure that reads them.
        if (!isBlind && Station.Clock.GetElapsedTime(followedAt ?? beganAt).TotalSeconds > 3 * Math.Max(1, Station.PeerSeconds))
        {
            (isBlind, source) = (true, null);
            controller.Invalidate(Quality.Stale, $"10:{NobodyRuns}");
        }
    }

    public async Task WriteAsync(Tag tag, Sample sample, Caller caller, CancellationToken cancellation)
    {
        var runner = Runner ?? throw new FerruleException($"{tag.Address} cannot be written. {NobodyRuns}");
        var request = Make("set", new XAttribute("id", $"{tag.Parameter.DottedId}.{tag.Id}"), SampleServices.ToXml(sample));
        request.SetAttributeValue("for", caller.IsAutomatic ? null : caller);
        await FarRequests.ConfirmAsync(
            runner.Lane("writes"), runner.Id, request, (text, cause) => new FerruleException(text, cause), cancellation);
    }

    private XElement Make(string command, params object[] content) =>
        FarRequests.Make(command, controller.Path["/sub_DAQ/".Length..], Controller.StandbyField, content);

    private async Task FetchAsync(Peer runner, CancellationToken cancellation)
    {
        var version = Station.Acquisition.Version;
        var request = Make("get", new XAttribute("token", Station.Peers.Token));
        request.SetAttributeValue("fresh", source == runner ? null : 1);
        request.SetAttributeValue("whole", version == knownVersion ? null : 1);

        // Until the reply is in, samples may have been handed out and lost.
        source = null;
        try
        {
            await runner.Lane("values")(request, cancellation);
        }
        catch (Exception error) when (error is IOException or FerruleException or OperationCanceledException)
        {
            request.SetAttributeValue("rez", 2);
        }

        if (!FarRequests.Succeeded(request))
        {
            runner.LookSoon();
            return;
        }

        if (version != knownVersion)
        {
            tags.Clear();
        }

        Replay(request);
        var wasReady = HasFollowed;
        (source, knownVersion, followedAt, isBlind) = (runner, version, Station.Clock.GetTimestamp(), false);
        if (Request.Number(request, "fresh") != 0)
        {
            runner.NoteBreak();
        }

        if (!wasReady)
        {
            runner.Announce();
        }
    }

    private void Replay(XElement reply)
    {
        foreach (var item in reply.Elements("state"))
        {
            Station.FindNode(controller.Path + (string?)item.Attribute("node"))?.TakeSharedState(IdOf(item), item.Value);
        }

        var samples = reply.Elements("v").Select(item => (Tag: Find(IdOf(item)), Sample: SampleServices.Parse(item))).ToList();
        var whole = reply.Elements("all").DistinctBy(IdOf).ToDictionary(IdOf, SampleServices.Parse);
        var now = Station.Clock.Now();
        foreach (var tag in Request.Number(reply, "whole") == 0 ? [] : controller.EnabledParameters.SelectMany(each => each.Tags))
        {
            var sample = whole.GetValueOrDefault($"{tag.Parameter.DottedId}.{tag.Id}", Sample.Bad(now, Quality.NotConnected));
            samples.Add((tag.Column is null ? tag : null, sample));
        }

        using var batch = controller.Publish();
        foreach (var (tag, sample) in samples)
        {
            if (tag is { Id: "err" })
            {
                tag.Parameter.ReportError(batch, sample.HasValue ? sample.ToText() : "10:The other station lacks the parameter.");
            }
            else if (tag is not null && !IsShown(tag, sample))
            {
                batch.Set(tag, sample);
            }
        }
    }

    private static bool IsShown(Tag tag, in Sample sample) =>
        tag.Read() is var shown && shown.Time == sample.Time && shown == sample.ConvertTo(tag.Type);

    private static string IdOf(XElement item) => (string?)item.Attribute("id") ?? "";

    private Tag? Find(string id)
    {
        if (!tags.TryGetValue(id, out var tag))
        {
            tags[id] = tag = Station.Acquisition.FindTag($"{controller.Address}.{id}");
        }

        return tag;
    }
}

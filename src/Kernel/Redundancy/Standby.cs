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

    /// <summary>The station that gave the latest reply, until it has given its last or has failed to give one.</summary>
    private volatile Peer? followed;
    private bool isBlind;

    public bool HasFollowed => followedAt is not null && !isBlind;

    public bool AwaitsSamples => followed?.Report is not null;

    public string Status => isBlind ? $"10:{NobodyRuns}"
        : Runner is { } runner ? $"0:Standby. Runs on station {runner.Id}."
        : "0:Standby. Looking for the station that runs it.";

    private Station Station => controller.Station;

    private Peer? Runner => Station.Peers.RunnerOf(controller);

    public async ValueTask FollowAsync(Tick tick)
    {
        // A station that has handed over is asked for its last samples before the next is asked for its first.
        var runner = AwaitsSamples ? followed : Runner;
        if (runner is not null)
        {
            using var deadline = CancellationTokenSource.CreateLinkedTokenSource(tick.Cancellation);
            deadline.CancelAfter(4 * runner.Patience);
            await FetchAsync(runner, deadline.Token);
        }

        // Values stand through a handover, which would otherwise trip every procedure that reads them.
        var silence = Station.Clock.GetElapsedTime(followedAt ?? beganAt);
        if (!isBlind && silence.TotalSeconds > 3 * Math.Max(1, Station.Peers.Settings.PeriodSeconds))
        {
            isBlind = true;
            source = null;
            using var batch = controller.Publish();
            controller.Link.Invalidate(batch, Quality.Stale, $"10:{NobodyRuns}");
        }
    }

    public async Task WriteAsync(Tag tag, Sample sample, Caller caller, CancellationToken cancellation)
    {
        var runner = Runner ?? throw new FerruleException($"{tag.Address} cannot be written. {NobodyRuns}");
        var request = Make("set", new XAttribute("id", $"{tag.Parameter.DottedId}.{tag.Id}"), SampleServices.ToXml(sample));
        request.SetAttributeValue("for", caller.IsAutomatic && !ClientWrite.IsUnderWay ? null : caller.Person ?? caller);
        request.SetAttributeValue("forUser", caller.Person?.User);
        request.SetAttributeValue("forOrigin", caller.Person?.Origin);
        caller.Person?.Consent?.AddTo(request);
        await FarRequests.ConfirmAsync(
            runner.Lane("writes"), runner.Id, request, (text, cause) => new FerruleException(text, cause), cancellation);
    }

    private XElement Make(string command, params object[] content) =>
        FarRequests.Make(command, controller.Path["/sub_DAQ/".Length..], ControllerRole.StandbyField, content);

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
            StopFollowing(runner);
            return;
        }

        if (version != knownVersion)
        {
            tags.Clear();
        }

        Replay(request);
        var wasReady = HasFollowed;
        source = runner;
        followed = runner;
        knownVersion = version;
        followedAt = Station.Clock.GetTimestamp();
        isBlind = false;
        if (Request.Number(request, "fresh") != 0)
        {
            runner.NoteBreak();
        }

        if (!wasReady)
        {
            runner.Announce();
        }

        if (Request.Number(request, "last") != 0)
        {
            StopFollowing(runner);
        }
    }

    /// <summary>The station's next report decides who goes on.</summary>
    private void StopFollowing(Peer runner)
    {
        source = null;
        followed = null;
        runner.LookSoon();
    }

    private void Replay(XElement reply)
    {
        foreach (var item in reply.Elements("state"))
        {
            if (Station.FindNode(controller.Path + (string?)item.Attribute("node")) is { } node)
            {
                ControllerState.Write(node, IdOf(item), item.Value);
            }
        }

        var news = reply.Elements().Where(item => item.Name == "v" || item.Name == "past")
            .Select(item => Parse(Find(IdOf(item)), item)).ToList();
        var whole = Request.Number(reply, "whole") == 0 ? [] : ParseWhole(reply);
        using var batch = controller.Publish();
        foreach (var entry in news)
        {
            Replay(batch, entry);
        }

        foreach (var entry in whole)
        {
            Replay(batch, CloseGap(entry, batch.Time));
        }
    }

    private List<Entry> ParseWhole(XElement reply)
    {
        var items = reply.Elements("all").DistinctBy(IdOf).ToDictionary(IdOf);
        var absent = Sample.Bad(Station.Clock.Now(), Quality.NotConnected);
        return
        [
            .. controller.EnabledParameters.SelectMany(each => each.Tags).Where(tag => tag.Column is null).Select(tag =>
                items.TryGetValue($"{tag.Parameter.DottedId}.{tag.Id}", out var item)
                    ? Parse(tag, item)
                    : new Entry(tag, absent, absent.Time)),
        ];
    }

    private static Entry Parse(Tag? tag, XElement item)
    {
        var sample = SampleServices.Parse(item);
        var recordedAt = item.Attribute("rec") is null ? sample.Time : Math.Clamp(Request.Number(item, "rec"), 0, UnixTime.Max);
        return new Entry(tag, sample, recordedAt, IsPast: item.Name == "past");
    }

    /// <summary>
    /// A value that has stood since before this station's own gap ends that gap now. A poll would do so by itself.
    /// </summary>
    private static Entry CloseGap(Entry entry, long now)
    {
        var isBeforeGap = entry.Tag?.Read() is { HasValue: false } gap && entry.RecordedAt <= gap.Time;
        return isBeforeGap && entry.Tag!.Parameter.ReportsOnChange ? entry with { RecordedAt = now } : entry;
    }

    // The other station has conditioned the samples and judged their times, so neither is done again.
    private static void Replay(in Batch batch, Entry entry)
    {
        if (entry.Tag is { Id: "err" } error)
        {
            var text = entry.Sample.HasValue ? entry.Sample.ToText() : "10:The other station lacks the parameter.";
            error.Parameter.ReportError(batch, text);
            return;
        }

        if (entry.Tag is not { IsLive: true } tag)
        {
            return;
        }

        var wouldRound = tag.Type == DataType.Integer && entry.Sample.HasValue && !double.IsInteger(entry.Sample.Value.AsReal());
        var sample = wouldRound ? Sample.Bad(entry.Sample.Time, Quality.ConfigurationError) : entry.Sample.ConvertTo(tag.Type);
        if (entry.IsPast)
        {
            batch.StorePast(tag, sample);
        }
        else if (wouldRound)
        {
            batch.Store(tag, sample, entry.RecordedAt);
            tag.Parameter.SetCause(tag, sample.Quality, "The projects differ: it is a real on the station that polls it.");
        }
        else if (tag.Read() != sample)
        {
            batch.Store(tag, sample, entry.RecordedAt);
            tag.Parameter.ClearCause(tag);
        }
    }

    private static string IdOf(XElement item) => (string?)item.Attribute("id") ?? "";

    private Tag? Find(string id)
    {
        if (!tags.TryGetValue(id, out var tag))
        {
            tags[id] = tag = Station.Acquisition.FindTag($"{controller.Address}.{id}");
        }

        return tag;
    }

    private readonly record struct Entry(Tag? Tag, Sample Sample, long RecordedAt, bool IsPast = false);
}

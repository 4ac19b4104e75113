using static Ferrule.Wire.FarRequests;

namespace Ferrule.Modules.Gate;

/// <summary>A parameter as a station describes it.</summary>
/// <param name="Path">Its path below <c>/DAQ</c> there.</param>
/// <param name="Id">Its id.</param>
/// <param name="Owner">The parameter that it is in, if that is mirrored too.</param>
internal sealed record FarParameter(string Path, string Id, FarParameter? Owner)
{
    public string Name { get; set; } = "";

    public string Description { get; set; } = "";

    public List<XElement> Attributes { get; set; } = [];

    /// <summary>The same in short, for comparing with <see cref="FarReply.Traits"/>.</summary>
    public string? Traits { get; set; }
}

/// <summary>One of a gate's stations: the requests that it is sent, and whether it answers. All calls block.</summary>
internal sealed class FarStation(GateController gate, string id, string[][] sources)
{
    private const int MaxDepth = 15;
    private const int MaxParameters = 100_000;

    private readonly Caller caller = Caller.Automatic(gate);
    private readonly MessageRelay[] relays =
        [.. sources.Select(ids => PathOf(ids[..2])).Distinct().Select(path => new MessageRelay(gate, id, path))];

    private readonly Backoff backoff = new();

    /// <summary>Cancelled when the station fails, so that no write waits for it to come back.</summary>
    private volatile CancellationTokenSource lost = new();
    private long? surveyedAt;
    private string failure = "Not asked yet.";
    private bool hasAlarm;

    /// <summary>From a failure until the next values, which come before the upload has ended and it counts as up.</summary>
    private volatile bool isFailing;

    public string Id => id;

    public bool IsUp { get; private set; }

    /// <summary>Whether a reply since the last survey has shown that a parameter's attributes have changed.</summary>
    public bool HasChanged { get; private set; }

    public string Status => $"{id}: {State}";

    public string State => IsUp ? "Answers." : failure;

    public FarClock FarClock { get; } = new(gate, id);

    /// <summary>How much history it has that is not here yet.</summary>
    public long BacklogSeconds { get; private set; }

    public long? AnsweredAt { get; private set; }

    /// <summary>How long it is still left alone after a failure.</summary>
    public TimeSpan Pause => backoff.Remaining;

    private TimeProvider Clock => gate.Station.Clock;

    public static string PathOf(string[] ids) =>
        string.Join('/', ids.Select((each, index) => (index < 2 ? "" : "prm_") + Uri.EscapeDataString(each)));

    public void EndPause() => backoff.Reset();

    public bool NeedsSurvey(int periodSeconds) =>
        HasChanged || surveyedAt is not { } since
        || (periodSeconds > 0 && Clock.GetElapsedTime(since).TotalSeconds >= periodSeconds);

    public ValueTask SendAsync(XElement request, CancellationToken cancellation) =>
        gate.Station.Transports.Hosts.RequestAsync(id, request, caller, cancellation);

    /// <summary>Sends a write once. It waits for a request that is under way, but not for a station that has failed.</summary>
    public async ValueTask WriteAsync(string path, Tag tag, Sample sample, CancellationToken cancellation)
    {
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellation, lost.Token);
        if (isFailing)
        {
            throw new FerruleException($"{tag.Address} cannot be written: its station does not answer.");
        }

        try
        {
            await FarValues.WriteAsync(SendAsync, id, path, tag, sample, either.Token);
        }
        catch (OperationCanceledException error) when (!cancellation.IsCancellationRequested)
        {
            throw new FerruleException($"Station {id} did not confirm the write. {failure}", error);
        }
    }

    /// <summary>The parameters that the station has of the gate's sources, owners first.</summary>
    public List<FarParameter> Survey(CancellationToken cancellation)
    {
        HasChanged = false;
        var whole = sources.Where(ids => ids.Length == 2).Select(PathOf).ToList();
        var listed = SendAll(whole.Select(path => Make("get", path, "/br/prm_")), cancellation);
        var level = whole.Zip(listed).SelectMany(each => Children(each.First, each.Second, null))
            .Concat(sources.Where(ids => ids.Length > 2).Select(ids => new FarParameter(PathOf(ids), ids[^1], null)))
            .ToList();
        var found = new List<FarParameter>();
        for (var depth = 0; level.Count > 0; depth++)
        {
            if (depth == MaxDepth || found.Count + level.Count > MaxParameters)
            {
                throw new FerruleException($"A gate mirrors at most {MaxParameters} parameters, {MaxDepth} levels deep.");
            }

            level = Describe(level, found, cancellation);
        }

        // A source that is not there yet is looked for again at the next poll.
        surveyedAt = found.Count > 0 && listed.TrueForAll(Succeeded) ? Clock.GetTimestamp() : null;
        return found;
    }

    /// <summary>Reads the values of mirrors, and returns those that the station answered for.</summary>
    public List<Mirror> Read(Mirror[] mirrors, CancellationToken cancellation)
    {
        var read = new List<Mirror>();
        foreach (var group in mirrors.Chunk(AtOnce))
        {
            foreach (var (mirror, reply) in group.Zip(AskForValues(group, cancellation)))
            {
                if (!Succeeded(reply.Xml))
                {
                    continue;
                }

                // Values of a tag whose type or scale has changed wait until the mirror has followed.
                if (mirror.IsOutdatedBy(reply, this))
                {
                    HasChanged = true;
                    continue;
                }

                isFailing = false;
                if (!mirror.Take(reply, this))
                {
                    HasChanged = true;
                }

                read.Add(mirror);
            }
        }

        BacklogSeconds = read.Select(mirror => mirror.Backlog).DefaultIfEmpty().Max() / UnixTime.Second;
        return read;
    }

    /// <summary>Reads the clock by a short exchange of its own, since a reply with history may take minutes to come.</summary>
    public void CompareClocks(CancellationToken cancellation)
    {
        if (FarClock.IsDue)
        {
            var before = Clock.Now();
            var reply = SendAll([new XElement("get", new XAttribute("path", "/%2fgen%2ftime"))], cancellation)[0];
            FarClock.NoteReading(Succeeded(reply) ? ((Value)reply.Value).AsInteger() : null, new TimeRange(before, Clock.Now()));
        }
    }

    public void FetchMessages(CancellationToken cancellation)
    {
        if (gate.MessageLevel >= 0)
        {
            var replies = SendAll(relays.SelectMany(relay => relay.Requests(FarClock)), cancellation);
            relays.Zip(replies.Chunk(2)).ToList().ForEach(each => each.First.Take(each.Second[0], each.Second[1], FarClock));
        }
    }

    public void NoteSuccess()
    {
        IsUp = true;
        backoff.Reset();
        AnsweredAt = Clock.Now();
        ClearAlarm();
    }

    public void NoteFailure(string why, bool raiseAlarm)
    {
        IsUp = false;
        isFailing = true;
        failure = why;
        backoff.NoteFailure(Clock, TimeSpan.FromSeconds(gate.RestSeconds), TimeSpan.FromSeconds(gate.LongestRestSeconds));
        Interlocked.Exchange(ref lost, new CancellationTokenSource()).Cancel();
        FarClock.Forget();
        surveyedAt = null;
        if (raiseAlarm && !hasAlarm)
        {
            hasAlarm = true;
            gate.SetAlarm($"{gate.Title}: station {id} is lost. {why}", -(int)Severity.Critical, $"@{id}");
        }
    }

    public void ClearAlarm()
    {
        if (hasAlarm)
        {
            hasAlarm = false;
            gate.SetAlarm($"{gate.Title}: station {id} is no longer missed.", (int)Severity.Info, $"@{id}");
        }
    }

    private static IEnumerable<FarParameter> Children(string path, XElement list, FarParameter? owner) =>
        list.Elements("el").Where(_ => Succeeded(list)).Select(item => (string?)item.Attribute("id") ?? item.Value)
            .Select(child => new FarParameter($"{path}/prm_{Uri.EscapeDataString(child)}", child, owner));

    private List<FarReply> AskForValues(Mirror[] mirrors, CancellationToken cancellation)
    {
        var replies = Ask();
        if (!replies.Exists(reply => FarClock.HasJumped(reply.FarSeconds, reply.Exchange)))
        {
            return replies;
        }

        FarClock.Forget();
        CompareClocks(cancellation);
        return Ask();

        List<FarReply> Ask()
        {
            var requests = Array.ConvertAll(mirrors, mirror => mirror.ValuesRequest(FarClock));
            var before = Clock.Now();
            var answers = SendAll(requests, cancellation);
            var exchange = new TimeRange(before, Clock.Now());
            return answers.ConvertAll(answer => new FarReply(answer, FarClock, exchange));
        }
    }

    /// <summary>Fills in one level of parameters, and returns the level below.</summary>
    private List<FarParameter> Describe(List<FarParameter> level, List<FarParameter> found, CancellationToken cancellation)
    {
        var requests = level.SelectMany(each => new[]
        {
            Make("list", each.Path, "/serv/attr", FarReply.AskForTraits()),
            Make("get", each.Path, "/prm/cfg/NAME"),
            Make("get", each.Path, "/prm/cfg/DESCR"),
            Make("get", each.Path, "/br/prm_"),
        });
        var below = new List<FarParameter>();
        foreach (var (parameter, replies) in level.Zip(SendAll(requests, cancellation).Chunk(4))
            .Where(each => Succeeded(each.Second[0])))
        {
            parameter.Attributes = [.. replies[0].Elements("el")];
            parameter.Traits = (string?)replies[0].Attribute(FarReply.TraitsAttribute);
            parameter.Name = Succeeded(replies[1]) ? replies[1].Value : "";
            parameter.Description = Succeeded(replies[2]) ? replies[2].Value : "";
            found.Add(parameter);
            below.AddRange(Children(parameter.Path, replies[3], parameter));
        }

        return below;
    }

    private List<XElement> SendAll(IEnumerable<XElement> requests, CancellationToken cancellation) =>
        FarRequests.SendAll(SendAsync, requests, cancellation);
}

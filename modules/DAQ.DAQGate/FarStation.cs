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
}

/// <summary>One of a gate's stations: the requests that it is sent, and whether it answers. All calls block.</summary>
internal sealed class FarStation(GateController gate, string id, string[][] sources)
{
    private const int MaxDepth = 15;
    private const int MaxParameters = 100_000;
    private const long ClockPeriod = 600 * UnixTime.Second;

    private readonly Caller caller = Caller.Automatic(gate);
    private readonly MessageRelay[] relays =
        [.. sources.Select(ids => PathOf(ids[..2])).Distinct().Select(path => new MessageRelay(gate, id, path))];

    private long? failedAt;
    private long? surveyedAt;
    private string failure = "Not asked yet.";
    private bool hasAlarm;
    private int failuresInARow;

    public string Id => id;

    public bool IsUp { get; private set; }

    public string Status => $"{id}: {State}";

    public string State => IsUp ? "Answers." : failure;

    /// <summary>How far its clock is ahead of ours, to a second or so; null until it has answered.</summary>
    public long? ClockSeconds { get; private set; }

    /// <summary>How much history it has that is not here yet.</summary>
    public long BacklogSeconds { get; private set; }

    public long? AnsweredAt { get; private set; }

    /// <summary>How long it is still left alone after a failure.</summary>
    public double PauseSeconds
    {
        get
        {
            var pause =
                Math.Max(gate.RestSeconds, Math.Min(gate.LongestRestSeconds, Math.ScaleB(gate.RestSeconds, failuresInARow - 1)));
            return failedAt is { } since ? Math.Max(0, pause - Clock.GetElapsedTime(since).TotalSeconds) : 0;
        }
    }

    private TimeProvider Clock => gate.Station.Clock;

    public static string PathOf(string[] ids) =>
        string.Join('/', ids.Select((each, index) => (index < 2 ? "" : "prm_") + Uri.EscapeDataString(each)));

    public void EndPause() => failedAt = null;

    public bool NeedsSurvey(int periodSeconds) =>
        surveyedAt is not { } since || (periodSeconds > 0 && Clock.GetElapsedTime(since).TotalSeconds >= periodSeconds);

    public ValueTask SendAsync(XElement request, CancellationToken cancellation) =>
        gate.Station.Transports.Hosts.RequestAsync(id, request, caller, cancellation);

    /// <summary>The parameters that the station has of the gate's sources, owners first.</summary>
    public List<FarParameter> Survey(CancellationToken cancellation)
    {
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
            foreach (var (mirror, reply) in group.Zip(SendAll(group.Select(each => each.ValuesRequest()), cancellation)))
            {
                if (Succeeded(reply))
                {
                    surveyedAt = mirror.Take(reply, this) ? surveyedAt : null;
                    read.Add(mirror);
                }
            }
        }

        BacklogSeconds = read.Select(mirror => mirror.Backlog).DefaultIfEmpty().Max() / UnixTime.Second;
        return read;
    }

    /// <summary>Reads the clock by a short exchange of its own, since a reply with history may take minutes to come.</summary>
    public void CompareClocks(CancellationToken cancellation)
    {
        if (AnsweredAt is not { } last || !IsUp || last / ClockPeriod != Clock.Now() / ClockPeriod)
        {
            var before = Clock.Now();
            var reply = SendAll([new XElement("get", new XAttribute("path", "/%2fgen%2ftime"))], cancellation)[0];
            var middle = (before + Clock.Now()) / 2 / UnixTime.Second;
            ClockSeconds = Succeeded(reply) ? ((Value)reply.Value).AsInteger() - middle : null;
        }
    }

    public void FetchMessages(CancellationToken cancellation)
    {
        if (gate.MessageLevel >= 0)
        {
            var replies = SendAll(relays.SelectMany(relay => relay.Requests()), cancellation);
            relays.Zip(replies.Chunk(2)).ToList().ForEach(each => each.First.Take(each.Second[0], each.Second[1]));
        }
    }

    public void NoteSuccess()
    {
        IsUp = true;
        failedAt = null;
        failuresInARow = 0;
        AnsweredAt = Clock.Now();
        ClearAlarm();
    }

    public void NoteFailure(string why, bool raiseAlarm)
    {
        IsUp = false;
        failure = why;
        failuresInARow++;
        failedAt = Clock.GetTimestamp();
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

    /// <summary>Fills in one level of parameters, and returns the level below.</summary>
    private List<FarParameter> Describe(List<FarParameter> level, List<FarParameter> found, CancellationToken cancellation)
    {
        var requests = level.SelectMany(each => new[]
        {
            Make("list", each.Path, "/serv/attr"),
            Make("get", each.Path, "/prm/cfg/NAME"),
            Make("get", each.Path, "/prm/cfg/DESCR"),
            Make("get", each.Path, "/br/prm_"),
        });
        var below = new List<FarParameter>();
        foreach (var (parameter, replies) in level.Zip(SendAll(requests, cancellation).Chunk(4))
            .Where(each => Succeeded(each.Second[0])))
        {
            parameter.Attributes = [.. replies[0].Elements("el")];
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

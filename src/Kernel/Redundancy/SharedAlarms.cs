namespace Ferrule.Kernel;

/// <summary>The alarms that redundant stations have in common: all but those of a station's own nodes and controllers.</summary>
internal sealed class SharedAlarms(Station station) : NodeExtension
{
    private const string Field = "/serv/shared";

    /// <summary>Two stations may time one event this far apart.</summary>
    private const long Slack = 60 * UnixTime.Second;

    public static void Fetch(Station station, Peer peer, CancellationToken cancellation)
    {
        var ours = Open(station).Select(alarm =>
            new XElement("el", new XAttribute("source", alarm.Source), new XAttribute("started", alarm.Started)));
        var reply = peer.Ask("alarms", FarRequests.Make("get", "svc_Alarms", Field, ours), cancellation);
        var isShared = Rule(station);
        station.Alarms.Mirror([.. reply.Elements("el").Select(AlarmXml.Parse).Where(isShared)], Caller.Automatic(station));
    }

    /// <summary>The open alarms, after those that the asker has open and this station has closed.</summary>
    [Service("get", Field)]
    public void Answer(Request request)
    {
        var open = Open(station).ToDictionary(alarm => alarm.Source);
        var asked = request.Xml.Elements("el")
            .Select(item => (Source: (string?)item.Attribute("source") ?? "", Started: Request.Number(item, "started")))
            .Where(each => !open.ContainsKey(each.Source)).DistinctBy(each => each.Source).ToDictionary();
        var closed = asked.Count == 0 ? [] : station.Alarms.ReadSince(Math.Max(0, asked.Values.Min() - Slack))
            .Where(alarm => asked.TryGetValue(alarm.Source, out var started) && alarm.Started >= started - Slack)
            .DistinctBy(alarm => alarm.Source).Take(asked.Count);
        request.Xml.ReplaceNodes(closed.Concat(open.Values).Select(AlarmXml.ToXml).ToList());
    }

    /// <summary>
    /// The controller that a source such as <c>alModBus:plc.io.level:High</c> belongs to, if it is of that form.
    /// </summary>
    public static string? ControllerOf(string source) =>
        source.Split(':') is [['a', 'l', .. var module], var rest, ..] ? $"{module}.{rest.Split('.')[0]}" : null;

    private static IEnumerable<Alarm> Open(Station station) => station.Alarms.AllOpen.Where(Rule(station));

    private static Func<Alarm, bool> Rule(Station station)
    {
        var own = station.Acquisition.Controllers.Except(station.Peers.Redundant).Select(each => each.Address).ToHashSet();
        return alarm => !alarm.Source.StartsWith('/') && !own.Contains(ControllerOf(alarm.Source) ?? "");
    }
}

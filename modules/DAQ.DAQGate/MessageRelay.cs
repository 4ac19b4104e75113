namespace Ferrule.Modules.Gate;

/// <summary>Repeats the messages and alarms of one far controller here, with the station's id before their categories.</summary>
internal sealed class MessageRelay(GateController gate, string station, string controllerPath)
{
    /// <summary>What is here already and may be sent again, so that nothing is posted twice.</summary>
    private readonly HashSet<Message> known = [];
    private Dictionary<Message, long> goneSince = [];
    private long? nextSecond;
    private bool isCorrected;

    /// <summary>The alarms that are active here for the controller; the second pattern is for those of its parameters.</summary>
    private MessageFilter OwnAlarms
    {
        get
        {
            var category = $"{station}:al{Uri.UnescapeDataString(controllerPath.Replace('/', ':'))}";
            return field ??= new MessageFilter($"{category}|{category}.*", 0);
        }
    }

    private MessageArchive Archive => gate.Station.Archives.Messages;

    /// <summary>Two requests: for the new messages, and for all that are active alarms.</summary>
    public XElement[] Requests(FarClock clock)
    {
        if (nextSecond is null)
        {
            nextSecond = gate.Horizon / UnixTime.Second;
            known.UnionWith(
                Archive.Read(
                    new TimeRange(nextSecond.Value * UnixTime.Second, UnixTime.Max), new MessageFilter($"{station}:*", 0)));
        }

        var since = clock.ToTheirs(nextSecond.Value * UnixTime.Second) / UnixTime.Second;
        return [Get(since, gate.MessageLevel, until: 0), Get(0, -Math.Max(1, gate.MessageLevel), until: uint.MaxValue)];
    }

    public void Take(XElement messages, XElement alarms, FarClock clock)
    {
        isCorrected |= clock.Correction != 0;
        if (FarRequests.Succeeded(messages))
        {
            foreach (var message in ParseInOurTime(messages, clock))
            {
                Post(message);
            }

            // That second is asked for again: a reply that was cut short ends inside it, and OpenSCADA 0.9's ends before it.
            nextSecond = Math.Max(nextSecond!.Value, Request.Number(messages, "tm") - (clock.Correction / UnixTime.Second));
            known.RemoveWhere(message => message.Time < (nextSecond - FarClock.JitterSeconds) * UnixTime.Second);
        }

        if (FarRequests.Succeeded(alarms))
        {
            Reconcile([.. ParseInOurTime(alarms, clock)]);
        }
    }

    /// <summary>The message that raised or cleared an alarm may be too old, too new or too slight to have come.</summary>
    private void Reconcile(List<Message> activeThere)
    {
        var activeHere = Archive.ActiveAlarms(OwnAlarms);
        foreach (var alarm in activeThere.ExceptBy(activeHere.Select(each => each.Category), each => each.Category))
        {
            Post(alarm);
        }

        // The message that cleared an alarm comes once its second is over, and says more than ours would.
        var gone = activeHere.ExceptBy(activeThere.Select(each => each.Category), each => each.Category).ToList();
        goneSince = gone.ToDictionary(alarm =>
            alarm, alarm => goneSince.GetValueOrDefault(alarm, gate.Station.Clock.GetTimestamp()));
        foreach (var alarm in gone.Where(each => gate.Station.Clock.GetElapsedTime(goneSince[each]).TotalSeconds > 2))
        {
            var time = Math.Max(alarm.Time, gate.Station.Clock.Now());
            gate.Station.Messages.Post(new Message(time, alarm.Category, (int)Severity.Info, $"No longer active on {station}."));
        }
    }

    private void Post(Message message)
    {
        if (!IsKnownAtAnotherSecond(message) && known.Add(message))
        {
            gate.Station.Messages.Post(message);
        }
    }

    /// <summary>A wrong clock may have been read a little differently when the message first came.</summary>
    private bool IsKnownAtAnotherSecond(Message message)
    {
        for (var shift = -FarClock.JitterSeconds; isCorrected && shift <= FarClock.JitterSeconds; shift++)
        {
            if (known.Contains(message with { Time = message.Time + (shift * UnixTime.Second) }))
            {
                return true;
            }
        }

        return false;
    }

    private IEnumerable<Message> ParseInOurTime(XElement reply, FarClock clock) =>
        Parse(station, reply).Select(message => message with { Time = clock.ToOurs(message.Time) });

    private XElement Get(long since, int level, long until) => FarRequests.Make(
        "get", controllerPath, "/serv/mess", new XAttribute("tm_grnd", since), new XAttribute("tm", until),
        new XAttribute("lev", level));

    public static IEnumerable<Message> Parse(string station, XElement reply) => reply.Elements("el").Select(item => new Message(
        (Request.Number(item, "time") * UnixTime.Second) + Request.Number(item, "utime"),
        $"{station}:{(string?)item.Attribute("cat")}",
        (int)Math.Clamp(Request.Number(item, "lev"), -7, 7),
        item.Value));
}

namespace Ferrule.Kernel;

// The alarms' service requests. The calls behind them check rights and audit, so none is declared as writing.
public sealed partial class AlarmSystem
{
    private const int MaxPatterns = 100;

    private static void Reply(Request request, IReadOnlyList<Alarm> changed) =>
        request.Xml.ReplaceNodes(changed.Select(AlarmXml.ToXml));

    private static AlarmFilter FilterOf(Request request) => AlarmFilter.Parse(name => request[name]);

    private static bool IsWhole(string text, out long number) =>
        long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out number);

    private static TimeSpan Minutes(string text) => ((Value)text).TryConvert(DataType.Real, out var minutes)
        ? TimeSpan.FromMinutes(Math.Clamp(minutes.AsReal(), 0, int.MaxValue))
        : throw new FerruleException($"minutes: {FieldText.NotANumber(text)}");

    /// <summary>The open alarms that are named by their ids, or by a pattern for their sources or tags, or by an alias.</summary>
    private List<long> Named(params IEnumerable<string> names)
    {
        var ids = new List<long>();
        var filters = new List<AlarmFilter>();
        foreach (var name in names.Select(each => each.Trim()).Where(each => each.Length > 0))
        {
            if (IsWhole(name, out var id) && Find(name) is null)
            {
                ids.Add(id);
            }
            else if (Find(name) is { } exact)
            {
                ids.Add(exact.Id);
            }
            else
            {
                filters.Add(new AlarmFilter { Source = Station.Catalogue.Find(name)?.Address ?? name });
            }
        }

        return filters.Count <= MaxPatterns
            ? [.. ids, .. filters.SelectMany(Matching).Select(alarm => alarm.Id)]
            : throw new FerruleException($"One request takes at most {MaxPatterns} patterns.");
    }

    private List<long> Named(Request request) =>
        Named(request.Xml.Elements("el").Select(item => (string?)item.Attribute("id") ?? ""));

    private TimeRange RangeOf(Request request) => Range(request["from"], request["to"]);

    /// <summary>Each end is microseconds, a date or a relative time, and is open if it is empty.</summary>
    private TimeRange Range(string from, string to)
    {
        var now = Station.Clock.Now();
        var range = new TimeRange(Moment(from, 0), Moment(to, UnixTime.Max));
        return range.From <= range.To ? range : throw new FerruleException("The range ends before it begins.");

        // Eight digits are a day, and fourteen a second.
        long Moment(string text, long open) =>
            text.Length == 0 ? open
            : text.Length is not (8 or 14) && IsWhole(text, out var time) ? time
            : TimeText.Parse(text, now, Station.History.Zone);
    }

    [Service("get", "/serv/alarms")]
    private void GetOpen(Request request)
    {
        request.Xml.SetAttributeValue("version", Version);
        List(FilterOf(request), Paging.Of(request)).Reply(request, AlarmXml.ToXml);
    }

    [Service("get", "/serv/history")]
    private void GetHistory(Request request) =>
        History(RangeOf(request), FilterOf(request), Paging.Of(request), newestFirst: request.Number("asc") == 0)
            .Reply(request, AlarmXml.ToXml);

    [Service("ack", "/serv/alarms")]
    private void AcknowledgeNamed(Request request) =>
        Reply(request, Acknowledge(Named(request), request["comment"], request.Caller));

    [Service("shelve", "/serv/alarms")]
    private void ShelveNamed(Request request) =>
        Reply(request, Shelve(Named(request), Minutes(request["minutes"]), request["comment"], request.Caller));

    [Service("unshelve", "/serv/alarms")]
    private void UnshelveNamed(Request request) => Reply(request, Unshelve(Named(request), request.Caller));

    [Service("finish", "/serv/alarms")]
    private void FinishNamed(Request request) => Reply(request, Finish(Named(request), request.Caller));

    [Service("mirror", "/serv/alarms")]
    private void MirrorGiven(Request request)
    {
        Mirror([.. request.Xml.Elements("el").Select(AlarmXml.Parse)], request.Caller);
        request.Xml.RemoveNodes();
    }

    [Service("get", SharedAlarms.Field)]
    private void GetShared(Request request) => SharedAlarms.Answer(Station, request);

    [Service("get", "/serv/notes")]
    private void GetNotes(Request request) =>
        Notes(RangeOf(request), request.Number("alarm"), Paging.Of(request)).Reply(request, note => new XElement(
            "el",
            new XAttribute("id", note.Id),
            new XAttribute("time", note.Time),
            new XAttribute("user", note.User),
            new XAttribute("alarm", note.AlarmId),
            note.Text));

    [Service("add", "/serv/notes")]
    private void PutNote(Request request) =>
        request.Xml.SetAttributeValue("id", AddNote(request.Text, request.Caller, request.Number("alarm")).Id);
}

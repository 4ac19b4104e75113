namespace Ferrule.Kernel;

/// <summary>The alarms' service requests. The calls behind them check rights and audit, so none is declared as writing.</summary>
internal sealed class AlarmServices(AlarmSystem alarms) : NodeExtension
{
    private static void Reply(Request request, IReadOnlyList<Alarm> changed) =>
        request.Xml.ReplaceNodes(changed.Select(AlarmXml.ToXml));

    private AlarmFilter FilterOf(Request request) => alarms.FilterFor(request.Caller, AlarmFilter.Parse(name => request[name]));

    private static TimeSpan DurationOf(Request request) => AlarmArguments.Minutes(request["minutes"]);

    private List<long> Selected(Request request) =>
        AlarmArguments.Select(
            alarms, request.Caller, request.Xml.Elements("el").Select(item => (string?)item.Attribute("id") ?? ""));

    private TimeRange RangeOf(Request request) => AlarmArguments.Range(alarms.Station, request["from"], request["to"]);

    [Service("get", "/serv/alarms", FollowsAreas = true)]
    private void GetOpen(Request request)
    {
        // The version counts the changes in all areas.
        request.Xml.SetAttributeValue("version", alarms.Station.Rights.IsConfined(request.Caller) ? null : alarms.Version);
        alarms.List(FilterOf(request), Paging.Of(request)).Reply(request, AlarmXml.ToXml);
    }

    [Service("get", "/serv/history", FollowsAreas = true)]
    private void GetHistory(Request request) =>
        alarms.History(RangeOf(request), FilterOf(request), Paging.Of(request), newestFirst: request.Number("asc") == 0)
            .Reply(request, AlarmXml.ToXml);

    [Service("ack", "/serv/alarms", FollowsAreas = true)]
    private void Acknowledge(Request request) =>
        Reply(request, alarms.Acknowledge(Selected(request), request["comment"], request.Caller));

    [Service("shelve", "/serv/alarms", FollowsAreas = true)]
    private void Shelve(Request request) =>
        Reply(request, alarms.Shelve(Selected(request), DurationOf(request), request["comment"], request.Caller));

    [Service("unshelve", "/serv/alarms", FollowsAreas = true)]
    private void Unshelve(Request request) => Reply(request, alarms.Unshelve(Selected(request), request.Caller));

    [Service("finish", "/serv/alarms")]
    private void Finish(Request request) => Reply(request, alarms.Finish(Selected(request), request.Caller));

    [Service("mirror", "/serv/alarms")]
    private void Mirror(Request request)
    {
        alarms.Mirror([.. request.Xml.Elements("el").Select(AlarmXml.Parse)], request.Caller);
        request.Xml.RemoveNodes();
    }

    [Service("get", "/serv/notes", FollowsAreas = true)]
    private void GetNotes(Request request) =>
        alarms.NotesFor(request.Caller, RangeOf(request), request.Number("alarm"), Paging.Of(request)).Reply(
            request, note => new XElement(
            "el",
            new XAttribute("id", note.Id),
            new XAttribute("time", note.Time),
            new XAttribute("user", note.User),
            new XAttribute("alarm", note.AlarmId),
            note.Text));

    [Service("add", "/serv/notes", FollowsAreas = true)]
    private void PutNote(Request request) =>
        request.Xml.SetAttributeValue("id", alarms.AddNote(request.Text, request.Caller, request.Number("alarm")).Id);
}

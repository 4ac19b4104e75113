namespace Ferrule.Kernel;

/// <summary>The page of the alarms in the configurator.</summary>
internal sealed class AlarmPage(AlarmSystem alarms) : NodeExtension
{
    public override void Describe(Page page)
    {
        var comment = Field.Of("comment", "Comment", () => "");
        page.Add(Field.Of("/prm/st/status", "Status", () => alarms.Status));
        page.Area("/open", "Open alarms");
        page.Add(Table("/open/list", "The latest 1,000", () => alarms.List().Items));
        page.Add(Command("ack", "Acknowledge", Acknowledge, comment));
        page.Add(Command("shelve", "Shelve", Shelve, Field.Of("minutes", "Minutes", () => 60.0), comment));
        page.Add(Command("unshelve", "Unshelve", (ids, request) => alarms.Unshelve(ids, request.Caller)));
        page.Add(Command("finish", "Finish", (ids, request) => alarms.Finish(ids, request.Caller)) with
        {
            Help = "Ends the alarm of a message whose sender will never clear it.",
        });
        page.Area("/history", "History");
        page.Add(Table("/history/list", "The latest 1,000", () => alarms.History(TimeRange.All).Items));
        page.Area("/notes", "Notes");
        page.Add(new TableField<OperatorNote>("/notes/list", "The latest 1,000", () => alarms.Notes(TimeRange.All).Items)
            .Column("time", "Time", note => UnixTime.ToMoment(note.Time))
            .Column("user", "User", note => note.User)
            .Column("text", "Note", note => note.Text)
            .Column("alarm", "Alarm", note => note.AlarmId == 0 ? "" : FieldText.Format(note.AlarmId)));
        page.Add(OperatorCommand("/notes/add", "Write a note", AddNote) with
        {
            Arguments = [Field.Of("text", "Note", () => "") with { Multiline = true }],
        });
    }

    // The calls check the operators' group and audit, and they wait for the database, so the change lock is left alone.
    private static CommandField OperatorCommand(string path, string label, Action<Request> run) => new(path, label, request =>
    {
        request.IsAudited = true;
        run(request);
    })
    {
        Owner = SecuritySubsystem.Anyone,
        Concurrent = true,
    };

    private IReadOnlyList<Alarm> Acknowledge(List<long> ids, Request request) =>
        alarms.Acknowledge(ids, request.Argument("comment"), request.Caller);

    private IReadOnlyList<Alarm> Shelve(List<long> ids, Request request) =>
        alarms.Shelve(ids, AlarmArguments.Minutes(request.Argument("minutes")), request.Argument("comment"), request.Caller);

    private void AddNote(Request request) => alarms.AddNote(request.Argument("text"), request.Caller);

    private TableField<Alarm> Table(string path, string label, Func<IReadOnlyList<Alarm>> rows) =>
        new TableField<Alarm>(path, label, rows) { Key = "id" }
            .Column("started", "Started", alarm => UnixTime.ToMoment(alarm.Started))
            .Column("severity", "Severity", alarm => alarm.Severity.ToString())
            .Column("text", "Text", alarm => alarm.Text)
            .Column("finished", "Finished", alarm => FormatTime(alarm.Finished))
            .Column("ack", "Acknowledged", alarm =>
                alarm.Acknowledged is { } by ? $"{FormatTime(by.Time)} {by.User} {by.Comment}".TrimEnd() : "")
            .Column("shelved", "Shelved until", alarm => FormatTime(alarm.ShelvedUntil))
            .Column("number", "Number", alarm => alarm.Number)
            .Column("group", "Group", alarm => alarm.Group)
            .Column("source", "Source", alarm => alarm.Source)
            .Column("id", "Id", alarm => alarm.Id);

    private string FormatTime(long? time) =>
        time is { } known ? TimeText.Format(UnixTime.Floor(known, UnixTime.Second), alarms.Station.Archives.Zone) : "";

    private CommandField Command(
        string id, string label, Func<List<long>, Request, IReadOnlyList<Alarm>> run, params Field[] more)
    {
        var alarm = Field.Of("alarm", "Alarm", () => "") with
        {
            Help = "Its id, source or tag, or a pattern; * is all.",
            Suggestions = () => alarms.List().Items.Select(each => new Choice(each.Source)),
        };
        return OperatorCommand($"/open/{id}", label, Run) with { Arguments = [alarm, .. more] };

        void Run(Request request)
        {
            if (run(AlarmArguments.Select(alarms, request.Caller, request.Argument("alarm")), request).Count == 0)
            {
                request.Warn("No alarm has been changed.");
            }
        }
    }
}

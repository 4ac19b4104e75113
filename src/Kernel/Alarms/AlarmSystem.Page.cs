namespace Ferrule.Kernel;

// The alarms' page.
public sealed partial class AlarmSystem
{
    /// <inheritdoc/>
    protected internal override void Describe(Page page)
    {
        var comment = Field.Of("comment", "Comment", () => "");
        page.Add(Field.Of("/prm/st/status", "Status", () => Status));
        page.Area("/open", "Open alarms");
        page.Add(Table("/open/list", "The latest 1,000", () => List().Items));
        page.Add(Command(
            "ack", "Acknowledge", (ids, request) => Acknowledge(ids, request.Argument("comment"), request.Caller), comment));
        page.Add(Command(
            "shelve",
            "Shelve",
            (ids, request) => Shelve(ids, Minutes(request.Argument("minutes")), request.Argument("comment"), request.Caller),
            Field.Of("minutes", "Minutes", () => 60.0),
            comment));
        page.Add(Command("unshelve", "Unshelve", (ids, request) => Unshelve(ids, request.Caller)));
        page.Add(Command("finish", "Finish", (ids, request) => Finish(ids, request.Caller)) with
        {
            Help = "Ends the alarm of a message whose sender will never clear it.",
        });
        page.Area("/history", "History");
        page.Add(Table("/history/list", "The latest 1,000", () => History(TimeRange.All).Items));
        page.Area("/notes", "Notes");
        page.Add(new TableField<OperatorNote>("/notes/list", "The latest 1,000", () => Notes(TimeRange.All).Items)
            .Column("time", "Time", note => UnixTime.ToMoment(note.Time))
            .Column("user", "User", note => note.User)
            .Column("text", "Note", note => note.Text)
            .Column("alarm", "Alarm", note => note.AlarmId == 0 ? "" : FieldText.Format(note.AlarmId)));
        page.Add(Operators("/notes/add", "Write a note", request => AddNote(request.Argument("text"), request.Caller)) with
        {
            Arguments = [Field.Of("text", "Note", () => "") with { Multiline = true }],
        });
    }

    // The calls check the operators' group and audit, and they wait for the database, so the change lock is left alone.
    private static CommandField Operators(string path, string label, Action<Request> run) => new(path, label, request =>
    {
        request.IsAudited = true;
        run(request);
    })
    {
        Owner = SecuritySubsystem.Anyone,
        Concurrent = true,
    };

    private TableField<Alarm> Table(string path, string label, Func<IReadOnlyList<Alarm>> rows) =>
        new TableField<Alarm>(path, label, rows) { Key = "id" }
            .Column("started", "Started", alarm => UnixTime.ToMoment(alarm.Started))
            .Column("severity", "Severity", alarm => alarm.Severity.ToString())
            .Column("text", "Text", alarm => alarm.Text)
            .Column("finished", "Finished", alarm => Shown(alarm.Finished))
            .Column("ack", "Acknowledged", alarm =>
                alarm.Acknowledged is { } by ? $"{Shown(by.Time)} {by.User} {by.Comment}".TrimEnd() : "")
            .Column("shelved", "Shelved until", alarm => Shown(alarm.ShelvedUntil))
            .Column("number", "Number", alarm => alarm.Number)
            .Column("group", "Group", alarm => alarm.Group)
            .Column("source", "Source", alarm => alarm.Source)
            .Column("id", "Id", alarm => alarm.Id);

    private string Shown(long? time) =>
        time is { } known ? TimeText.Format(UnixTime.Floor(known, UnixTime.Second), Station.History.Zone) : "";

    private CommandField Command(
        string id, string label, Func<List<long>, Request, IReadOnlyList<Alarm>> run, params Field[] more)
    {
        var alarm = Field.Of("alarm", "Alarm", () => "") with
        {
            Help = "Its id, source or tag, or a pattern; * is all.",
            Suggestions = () => List().Items.Select(each => new Choice(each.Source)),
        };
        return Operators($"/open/{id}", label, Run) with { Arguments = [alarm, .. more] };

        void Run(Request request)
        {
            if (run(Named(request.Argument("alarm")), request).Count == 0)
            {
                request.Warn("No alarm has been changed.");
            }
        }
    }
}

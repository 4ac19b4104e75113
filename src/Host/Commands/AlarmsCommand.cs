using System.CommandLine;
using System.Text.Json.Nodes;

namespace Ferrule.Host;

/// <summary>The command <c>alarms</c>.</summary>
internal static class AlarmsCommand
{
    private const string Node = "/DAQ/svc_Alarms";

    /// <summary>Each is sent as the attribute of its name.</summary>
    private static readonly Option<string>[] Filters =
    [
        Text("--state", "Any of Started, Finished, Acknowledged, Unacknowledged, Shelved, Unshelved, with commas between them."),
        Text("--type", "Any of System, Message, Warning, Alarm, Important, with commas between them."),
        Text("--severity", "The lowest severity: 1 to 7, or a name from Info to Emergency."),
        Text("--text", "What the text starts with; *pump finds the word anywhere."),
        Text("--source", "A pattern for the source or the tag."),
        Text("--numbers", "Numbers and ranges, such as 2,4,5-89."),
        Text("--groups", "Groups, with semicolons between them."),
    ];

    private static readonly Option<string>[] Range =
    [
        Text("--from", "The earliest time: a date, or a relative time such as DAY-1D."),
        Text("--to", "The latest time."),
    ];

    private static readonly Option<string> Comment = Text("--comment", "Why.");
    private static readonly Option<string> About = Text("--alarm", "The id of the alarm that the note is about.");

    public static Command Create()
    {
        var minutes = Text("--minutes", "For how long.");
        minutes.Required = true;
        var command =
            List(new("alarms", "List the open alarms; acknowledge and shelve them."), "/serv/alarms", Filters, PrintAlarms);
        command.Add(List(
            new("history", "List the alarms that started in a range."), "/serv/history", [.. Range, .. Filters], PrintAlarms));
        command.Add(Change("ack", "Acknowledge alarms.", Comment));
        command.Add(Change("shelve", "Keep alarms from being notified for a while.", minutes, Comment));
        command.Add(Change("unshelve", "Take alarms off the shelf."));
        command.Add(Change("finish", "End the alarms of messages whose sender will never clear them."));
        command.Add(List(new("notes", "List the operators' notes."), "/serv/notes", [.. Range, About], PrintNotes));
        command.Add(Note());
        return command;
    }

    private static Option<string> Text(string name, string help) => new(name) { Description = help };

    private static IEnumerable<XAttribute> Given(ParseResult parsed, params Option<string>[] options) =>
        options.Where(option => parsed.GetValue(option) is not null)
            .Select(option => new XAttribute(option.Name[2..], parsed.GetValue(option)!));

    private static Command List(Command command, string field, Option<string>[] options, Func<XElement, ParseResult, int> print)
    {
        Array.ForEach<Option>([.. options, Listings.Limit, Listings.Offset], command.Add);
        return Remote.Command(command, async (remote, parsed, cancellation) =>
        {
            var request = Listings.Paged(Remote.Request("get", Node, field, Given(parsed, options)), parsed);
            return print(await remote.AskAsync(request, cancellation), parsed);
        });
    }

    private static Command Change(string name, string help, params Option<string>[] options)
    {
        var alarms = new Argument<string[]>("alarms")
        {
            Description = "Ids, sources, tags, aliases, or patterns for sources and tags; '*' is all.",
            Arity = ArgumentArity.OneOrMore,
        };
        var command = new Command(name, $"{help} Prints those that it has changed, and fails if there are none.") { alarms };
        Array.ForEach(options, command.Add);
        return Remote.Command(command, async (remote, parsed, cancellation) =>
        {
            var request = Remote.Request(
                name, Node, "/serv/alarms", Given(parsed, options), Listings.Items(parsed.GetRequiredValue(alarms)));
            var reply = await remote.AskAsync(request, cancellation);
            return reply.HasElements
                ? PrintAlarms(reply, parsed)
                : throw new FerruleException("No open alarm of that name needs this.");
        });
    }

    private static Command Note()
    {
        var text = new Argument<string>("text") { Description = "The note." };
        var command = new Command("note", "Write an operator's note.") { text, About };
        return Remote.Command(command, async (remote, parsed, cancellation) =>
        {
            var request = Remote.Request("add", Node, "/serv/notes", Given(parsed, About), parsed.GetRequiredValue(text));
            return Listings.Done(
                parsed, new JsonObject { ["id"] = Request.Number(await remote.AskAsync(request, cancellation), "id") });
        });
    }

    private static int PrintAlarms(XElement reply, ParseResult parsed) =>
        Listings.Print(reply, parsed, item => ToJson(AlarmXml.Parse(item)), item => [ToRow(AlarmXml.Parse(item))]);

    private static int PrintNotes(XElement reply, ParseResult parsed) => Listings.Print(
        reply,
        parsed,
        note => new JsonObject
        {
            ["id"] = Request.Number(note, "id"),
            ["time"] = Utc(Request.Number(note, "time")),
            ["user"] = (string?)note.Attribute("user"),
            ["text"] = note.Value,
            ["alarm"] = Request.Number(note, "alarm"),
        },
        note => [[Terminal.Time(Request.Number(note, "time")), (string?)note.Attribute("user") ?? "", note.Value]]);

    private static string[] ToRow(Alarm alarm) =>
    [
        $"{alarm.Id}",
        Terminal.Time(alarm.Started),
        $"{alarm.Severity}",
        alarm.IsActive ? "active" : "finished",
        (alarm.Acknowledged is { } by ? $"ack {by.User}" : "unack") + (alarm.ShelvedUntil is null ? "" : ", shelved"),
        alarm.Group,
        alarm.Text,
    ];

    private static JsonObject ToJson(Alarm alarm) => new()
    {
        ["id"] = alarm.Id,
        ["source"] = alarm.Source,
        ["number"] = alarm.Number,
        ["severity"] = alarm.Severity.ToString(),
        ["group"] = alarm.Group,
        ["text"] = alarm.Text,
        ["tag"] = alarm.Tag,
        ["value"] = alarm.Value,
        ["repeats"] = alarm.Repeats,
        ["started"] = Utc(alarm.Started),
        ["finished"] = Utc(alarm.Finished),
        ["acknowledged"] = ToJson(alarm.Acknowledged),
        ["shelving"] = ToJson(alarm.Shelving),
        ["shelvedUntil"] = Utc(alarm.ShelvedUntil),
    };

    private static JsonObject? ToJson(Signature? by) =>
        by is null ? null : new() { ["user"] = by.User, ["time"] = Utc(by.Time), ["comment"] = by.Comment };

    private static string? Utc(long? time) => time is { } known ? TimeText.Format(known, TimeZoneInfo.Utc) : null;
}

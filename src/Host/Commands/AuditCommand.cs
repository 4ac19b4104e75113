using System.CommandLine;
using System.Text.Json.Nodes;

namespace Ferrule.Host;

/// <summary>The command <c>audit</c>.</summary>
internal static class AuditCommand
{
    private static readonly string[] Details = ["user", "origin", "node", "tag", "name", "old", "new", "reason", "error"];

    public static Command Create()
    {
        var search = new Argument<string>("search")
        {
            Description = "Any name of a tag, or other text in a record.",
            DefaultValueFactory = _ => "",
        };

        // Each is sent as the attribute of its name.
        Option<string>[] filters =
        [
            new("--tag") { Description = "Only the tag with this whole address, alias or description." },
            new("--who") { Description = "Only what this user did." },
            new("--by") { Description = "people (the default), logic or all." },
            new("--from") { Description = "The earliest time: a date, or a relative time such as DAY-1D." },
            new("--to") { Description = "The latest time." },
        ];
        var command = new Command("audit", "List who changed what, from what, to what, and why; newest first.") { search };
        Array.ForEach<Option>([.. filters, Listings.Limit, Listings.Offset], command.Add);
        return Remote.Command(command, async (remote, parsed, cancellation) =>
        {
            var request = Listings.Paged(Remote.Request("get", "/DAQ/svc_Audit", "/serv/audit"), parsed);
            request.SetAttributeValue("search", parsed.GetValue(search));
            foreach (var filter in filters)
            {
                request.SetAttributeValue(filter.Name[2..], parsed.GetValue(filter));
            }

            return Listings.Print(await remote.AskAsync(request, cancellation), parsed, ToJson, item => [ToRow(item)]);
        });
    }

    private static string[] ToRow(XElement item) =>
    [
        Terminal.Time(Request.Number(item, "time")),
        $"{(string?)item.Attribute("user")} ({(string?)item.Attribute("origin")})",
        item.Attribute("tag") is null ? $"{(string?)item.Attribute("node")}/: {item.Value}" : item.Value,
    ];

    private static JsonObject ToJson(XElement item)
    {
        var json = new JsonObject { ["time"] = TimeText.Format(Request.Number(item, "time"), TimeZoneInfo.Utc) };
        foreach (var name in Details)
        {
            json[name] = (string?)item.Attribute(name);
        }

        json["text"] = item.Value;
        return json;
    }
}

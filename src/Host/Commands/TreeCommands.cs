using System.CommandLine;
using System.Text.Json.Nodes;

namespace Ferrule.Host;

/// <summary>The commands <c>ls</c> and <c>request</c>.</summary>
internal static class TreeCommands
{
    private const string TagGroup = "a_";

    public static Command List()
    {
        var node = new Argument<string>("node")
        {
            Description = "A path (DAQ/ModBus) or a dotted address (ModBus.plc.io).",
            DefaultValueFactory = _ => "/",
        };
        var fields = new Option<bool>("--fields") { Description = "List the node's fields and their values instead." };
        var command = new Command("ls", "List what is in a node: its children and, for a parameter, its tags.") { node, fields };
        return Remote.Command(command, async (remote, parsed, cancellation) =>
        {
            var path = Target.NodePath(parsed.GetRequiredValue(node)).TrimEnd('/');
            var page = (await remote.AskAsync(Remote.Request("info", path, ""), cancellation)).Elements().First();
            var entries = parsed.GetValue(fields)
                ? await ListFieldsAsync(remote, path, page, cancellation)
                : await ListChildrenAsync(remote, path, page, cancellation);
            if (parsed.GetValue(CommandLine.Json))
            {
                Terminal.WriteJson(new JsonArray([.. entries.Select(entry => entry.Json)]));
            }
            else
            {
                Terminal.WriteTable(entries.Select(entry => entry.Columns));
            }

            return ExitCode.Done;
        });
    }

    public static Command Request()
    {
        var xml = new Argument<string>("xml") { Description = "The request, or - to read it from standard input." };
        return Remote.Command(
            new Command("request", "Send a control request as XML and print the reply.") { xml },
            async (remote, parsed, cancellation) =>
        {
            var text = parsed.GetRequiredValue(xml) is not "-" and var given
                ? given
                : await Console.In.ReadToEndAsync(cancellation);
            XElement request;
            try
            {
                request = WireXml.Parse(text.TrimStart('\uFEFF'));
            }
            catch (FormatException error)
            {
                throw new UsageException($"The request is not XML: {error.Message}");
            }

            var reply = await remote.SendAsync(request, cancellation);
            if (parsed.GetValue(CommandLine.Json))
            {
                Terminal.WriteJson(ToJson(reply));
            }
            else
            {
                Console.Out.WriteLine(reply);
            }

            return reply.DescendantsAndSelf().Any(each => (string?)each.Attribute("rez") == "2")
                ? ExitCode.Failed
                : ExitCode.Done;
        });
    }

    private static JsonObject ToJson(XElement element) => new()
    {
        ["name"] = element.Name.LocalName,
        ["attributes"] =
            new JsonObject(element.Attributes().Select(each => KeyValuePair.Create(each.Name.LocalName, (JsonNode?)each.Value))),
        ["text"] = string.Concat(element.Nodes().OfType<XText>().Select(text => text.Value)),
        ["children"] = new JsonArray([.. element.Elements().Select(ToJson)]),
    };

    private static async Task<List<Entry>> ListChildrenAsync(
        Remote remote, string path, XElement page, CancellationToken cancellation)
    {
        var entries = new List<Entry>();
        foreach (var (index, group) in page.Elements("branches").Elements("grp").Index())
        {
            var prefix = (string?)group.Attribute("id") ?? "";
            if (prefix == TagGroup)
            {
                var replies = await remote.SendAllAsync(Reading.Requests(path), cancellation);
                entries.AddRange(
                    Reading.FromReplies(replies[0], replies[1]).Select(tag => new Entry([tag.Name, tag.Shown], tag.ToJson())));
                continue;
            }

            foreach (var child in (await remote.AskAsync(Remote.Request("get", path, $"/br/{prefix}"), cancellation)).Elements())
            {
                var childPath = $"{path}/{(index == 0 ? "" : prefix)}{(string?)child.Attribute("id") ?? child.Value}"[1..];
                var kind = (string?)group.Attribute("dscr") ?? "";
                entries.Add(
                    new Entry(
                        [childPath, kind, child.Value],
                        new JsonObject { ["path"] = childPath, ["kind"] = kind, ["title"] = child.Value }));
            }
        }

        return entries;
    }

    private static async Task<List<Entry>> ListFieldsAsync(
        Remote remote, string path, XElement page, CancellationToken cancellation)
    {
        var fields = page.Descendants("fld").Where(each => each.Parent!.Name == "area").ToList();
        var ids = fields.ConvertAll(each => string.Join(
            '/', each.AncestorsAndSelf().TakeWhile(e => e != page).Reverse().Attributes("id").Select(id => id.Value)));
        var replies = await remote.SendAllAsync(ids.Select(id => Remote.Request("get", path, $"/{id}")), cancellation);
        return
        [
            .. ids.Zip(fields.Select(each => (string?)each.Attribute("dscr") ?? ""), replies.Select(reply => reply.Value))
            .Select(each => new Entry(
                [each.First, each.Second, each.Third],
                new JsonObject { ["field"] = each.First, ["label"] = each.Second, ["value"] = each.Third })),
        ];
    }

    private sealed record Entry(string[] Columns, JsonObject Json);
}

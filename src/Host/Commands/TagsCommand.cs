using System.CommandLine;
using System.Text.Json.Nodes;

namespace Ferrule.Host;

/// <summary>The command <c>tags</c>: the catalogue.</summary>
internal static class TagsCommand
{
    public const string Node = "/DAQ/svc_Catalogue";

    public static Command Create()
    {
        var pattern = new Argument<string>("pattern")
        {
            Description = "Part of an address, alias or description, or all of one with * and ?.",
            DefaultValueFactory = _ => "",
        };
        var group = new Option<string>("--group") { Description = "Only the tags of this group and of those inside it." };
        var command = new Command("tags", "Find, describe and read tags by name, and set their limits.")
        {
            pattern, group, Listings.Limit, Listings.Offset, Show(), Define(), Remove(), Groups(), Read(),
        };
        return Remote.Command(command, async (remote, parsed, cancellation) =>
        {
            var request = Listings.Paged(Remote.Request("list", Node, "/serv/tags"), parsed);
            request.SetAttributeValue("pattern", parsed.GetValue(pattern));
            request.SetAttributeValue("group", parsed.GetValue(group));
            return await PrintAsync(remote, await remote.AskAsync(request, cancellation), parsed, ToRow, cancellation);
        });
    }

    private static Command Show()
    {
        var names = Names("Addresses or aliases.");
        var command = new Command("show", "Print all that the catalogue knows of tags.") { names };
        return Remote.Command(command, async (remote, parsed, cancellation) =>
        {
            var reply = await remote.AskAsync(
                Remote.Request("list", Node, "/serv/tags", Listings.Items(parsed.GetRequiredValue(names))), cancellation);
            return await PrintAsync(remote, reply, parsed, ToRows, cancellation);
        });
    }

    private static Command Define()
    {
        var name = new Argument<string>("tag") { Description = "An address or an alias." };
        var properties = new Argument<string[]>("properties")
        {
            Description = "Each as name=value: Unit=bar Maximum=10 High=8 HighDelay=5. An empty value takes one away.",
            Arity = ArgumentArity.OneOrMore,
        };
        var command = new Command("define", "Change a tag's entry. It is stored and in force at once.") { name, properties };
        return Remote.Command(command, async (remote, parsed, cancellation) =>
        {
            var item = Listings.Items([parsed.GetRequiredValue(name)]).Single();
            item.Add(parsed.GetRequiredValue(properties).Select(each => each.Split('=', 2) is [var id, var text]
                ? new XElement("p", new XAttribute("id", id), text)
                : throw new UsageException($"'{each}' is not of the form name=value.")));
            await remote.AskAsync(Remote.Request("set", Node, "/serv/tags", item), cancellation);
            return Listings.Done(parsed, new JsonObject { ["name"] = parsed.GetRequiredValue(name), ["defined"] = true });
        });
    }

    private static Command Remove()
    {
        var names = Names("Addresses or aliases.");
        var command = new Command("remove", "Remove entries. The tags stay.") { names };
        return Remote.Command(command, async (remote, parsed, cancellation) =>
        {
            await remote.AskAsync(
                Remote.Request("del", Node, "/serv/tags", Listings.Items(parsed.GetRequiredValue(names))), cancellation);
            return Listings.Done(parsed, new JsonObject { ["removed"] = parsed.GetRequiredValue(names).Length });
        });
    }

    private static Command Groups() => Remote.Command(new("groups", "List the groups."), async (remote, parsed, cancellation) =>
        Listings.Print(
            await remote.AskAsync(Remote.Request("list", Node, "/serv/groups"), cancellation),
            parsed,
            group => new JsonObject { ["group"] = IdOf(group), ["tags"] = (int?)group.Attribute("tags") },
            group => [[IdOf(group), (string?)group.Attribute("tags") ?? ""]]));

    private static Command Read()
    {
        var names = Names("Addresses, aliases or derived items such as level.PercentageCV.");
        var device = new Option<bool>("--device") { Description = "Poll the devices first." };
        var command = new Command("read", "Print items. Exits with 5 if one has no value.") { names, device };
        return Remote.Command(command, async (remote, parsed, cancellation) =>
        {
            var reply = await ReadAsync(remote, parsed.GetRequiredValue(names), parsed.GetValue(device), cancellation);
            if (reply.Elements().Attributes("err").FirstOrDefault() is { } unknown)
            {
                throw new FerruleException(Terminal.OneLine(unknown.Value));
            }

            Listings.Print(reply, parsed, ValueToJson, value => [[IdOf(value), Shown(value)]]);
            return reply.Elements().All(value => ToReading(value).HasValue) ? ExitCode.Done : ExitCode.NoValue;
        });
    }

    private static Argument<string[]> Names(string help) => new("names") { Description = help, Arity = ArgumentArity.OneOrMore };

    private static Task<XElement> ReadAsync(
        Remote remote, IEnumerable<string> names, bool fromDevice, CancellationToken cancellation) =>
        remote.AskAsync(
            Remote.Request("get", Node, "/serv/values", new XAttribute("device", fromDevice ? 1 : 0), Listings.Items(names)),
            cancellation);

    private static async Task<int> PrintAsync(
        Remote remote, XElement tags, ParseResult parsed, Func<XElement, XElement, string[][]> toRows,
        CancellationToken cancellation)
    {
        var values = tags.Elements().Zip((await ReadAsync(remote, tags.Elements().Select(IdOf), false, cancellation)).Elements())
            .ToDictionary();
        return Listings.Print(tags, parsed, ToJson, tag => toRows(tag, values[tag]));

        JsonObject ToJson(XElement tag)
        {
            var json = ValueToJson(values[tag]);
            json["writable"] = (string?)tag.Attribute("wr") == "1";
            json["properties"] =
                new JsonObject(tag.Elements().Select(each => KeyValuePair.Create(IdOf(each), (JsonNode?)each.Value)));
            return json;
        }
    }

    private static string[][] ToRow(XElement tag, XElement value) =>
        [[IdOf(tag), Shown(value), Property(tag, "Unit"), Property(tag, "Aliases"), Property(tag, "Description")]];

    private static string[][] ToRows(XElement tag, XElement value) =>
        [
            ["Tag", IdOf(tag)],
            ["  Value", Shown(value)],
            .. tag.Elements().Select(each => new[] { $"  {IdOf(each)}", each.Value }),
        ];

    private static string IdOf(XElement item) => (string?)item.Attribute("id") ?? "";

    private static string Property(XElement tag, string name) =>
        tag.Elements().FirstOrDefault(each => IdOf(each) == name)?.Value ?? "";

    private static Quality QualityOf(XElement value) => (Quality)Request.Number(value, "q");

    private static Reading ToReading(XElement value) => new(
        IdOf(value), value.Value, (DataType)Request.Number(value, "tp"), Request.Number(value, "tm"),
        QualityOf(value).WithoutLimit());

    private static string Shown(XElement value) =>
        ToReading(value).Shown
            + (QualityOf(value).Limit() is not (LimitBits.None or LimitBits.Constant) and var limit ? $" ({limit})" : "");

    private static JsonObject ValueToJson(XElement value)
    {
        var json = ToReading(value).ToJson();
        json["limit"] = QualityOf(value).Limit().ToString();
        return json;
    }
}

using System.CommandLine;
using System.Text.Json.Nodes;

namespace Ferrule.Host;

/// <summary>The command <c>scan</c>, which runs a controller's bus scan and lists what it finds.</summary>
internal static class ScanCommand
{
    private static readonly TimeSpan LookPeriod = TimeSpan.FromMilliseconds(200);

    public static Command Create()
    {
        var controller = new Argument<string>("controller") { Description = "The line to scan, such as Adam.bus." };
        Option<string>[] options =
        [
            new("--from") { Description = "The first address, in hexadecimal (00)." },
            new("--to") { Description = "The last address (FF)." },
            new("--gateway") { Description = "The address of the gateway that the modules are behind." },
            new("--wait") { Description = "Milliseconds to wait for each reply (100)." },
        ];
        var command = new Command("scan", "Find the modules on a line, with commands that only read.") { controller };
        Array.ForEach(options, command.Add);
        return Remote.Command(command, async (remote, parsed, cancellation) =>
        {
            var path = Target.NodePath(parsed.GetRequiredValue(controller));
            Task<XElement> GetAsync(string field) => remote.AskAsync(Remote.Request("get", path, $"/scan/{field}"), cancellation);

            var given = options.Select(each => new XElement("fld", new XAttribute("id", each.Name[2..]), parsed.GetValue(each)));
            await remote.AskAsync(Remote.Request("set", path, "/scan/start", given), cancellation);
            while ((await GetAsync("running")).Value == "1")
            {
                await Task.Delay(LookPeriod, cancellation);
            }

            Print([.. (await GetAsync("found")).Elements()], parsed.GetValue(CommandLine.Json));
            var outcome = (await GetAsync("progress")).Value;
            return outcome == "Done." ? ExitCode.Done : throw new FerruleException($"The scan did not finish. {outcome}");
        });
    }

    private static void Print(XElement[] columns, bool asJson)
    {
        var names = Array.ConvertAll(columns, column => (string)column.Attribute("id")!);
        var rows = columns[0].Elements()
            .Select((_, row) => Array.ConvertAll(columns, column => column.Elements().ElementAt(row).Value));
        if (asJson)
        {
            Terminal.WriteJson(new JsonArray([.. rows.Select(row =>
                new JsonObject(names.Zip(row, (name, cell) => KeyValuePair.Create(name, (JsonNode?)cell))))]));
        }
        else
        {
            Terminal.WriteTable(rows.Prepend(names));
        }
    }
}

using System.CommandLine;
using System.Text.Json.Nodes;

namespace Ferrule.Host;

/// <summary>
/// The commands <c>import</c> and <c>export</c>. The station does the reading and writing; these carry the files.
/// </summary>
internal static class ExchangeCommands
{
    private const int MaxShown = 25;

    private static readonly Option<bool> DryRun =
        new("--dry-run") { Description = "Check everything and show the result, but change nothing." };
    private static readonly Option<string> Zone =
        new("--zone") { Description = "The time zone, such as Europe/Berlin or +01:00. The default is the station's." };
    private static readonly Option<string> Archiver =
        new("--archiver") { Description = "Only this archiver, such as FSArch.1s." };
    private static readonly Option<string> Tag =
        new("--tag") { Description = "The tag or archive for a file with the values of one." };
    private static readonly Option<string> Format =
        new("--format") { Description = "csv or xlsx. The default follows the file's name." };

    private static readonly Option[] OfSheets =
    [
        new Option<string>("--sheet") { Description = "The sheet of a workbook." },
        new Option<string>("--encoding") { Description = "The code page of text that is not Unicode, such as CP1252." },
        new Option<string>("--decimal") { Description = "point or comma, for numbers such as 1,234." },
    ];

    private static readonly Option[] OfHistory =
    [
        Archiver,
        new Option<bool>("--create") { Description = "Make the archives that are missing, in the archiver that is named." },
        new Option<bool>("--replace") { Description = "Replace stored values that differ." },
        new Option<bool>("--keep") { Description = "Keep stored values that differ." },
        new Option<bool>("--thin") { Description = "Of several samples in one period of the archiver, take the last." },
    ];

    public static Command Import()
    {
        var dates = new Option<string>("--dates") { Description = "dmy, mdy or ymd, for dates such as 01/02/2026." };
        var stored = new Option<string>("--zone") { Description = "The zone of the stored times, if they are not UTC." };
        return new("import", "Bring in a tag list or history: all of it or, if anything is wrong, none.")
        {
            Import(new("tags", "Import tag lists from CSV or xlsx files."), "files", OfSheets),
            Import(
                new("history", "Import history from CSV, xlsx, or OpenSCADA's .val and .msg files and their folders."),
                "files",
                [Tag, Zone, dates, .. OfSheets, .. OfHistory]),
            Import(
                new("hda", "Import the tables of an OPC HDA server from a database of the station, such as MySQL.old."),
                "database", [stored, .. OfHistory]),
        };
    }

    public static Command Export()
    {
        var tags = new Argument<string[]>("tags")
        {
            Description = "Addresses, aliases or ids of archives.",
            Arity = ArgumentArity.OneOrMore,
        };
        var search = new Option<string>("--search")
        {
            Description = "Only tags with this text or pattern in their address, "
            + "alias or description."
        };
        var group = new Option<string>("--group") { Description = "Only the tags of this group." };
        var from = new Option<string>("--from")
        {
            Description = "The start, such as 2026-03-01 or DAY-7D. The default is the "
            + "first sample."
        };
        var to = new Option<string>("--to") { Description = "The end. The default is now." };
        return new("export", "Write a tag list or history as CSV or xlsx.")
        {
            Export(new("tags", "Export the tag list."), null, [search, group]),
            Export(new("history", "Export recorded values."), tags, [from, to, Zone, Archiver]),
        };
    }

    private static Command Import(Command command, string sourceName, Option[] options)
    {
        var isFiles = sourceName == "files";
        var source = new Argument<string[]>(sourceName) { Arity = isFiles ? ArgumentArity.OneOrMore : ArgumentArity.ExactlyOne };
        command.Add(source);
        Array.ForEach([DryRun, .. options], command.Add);
        return Remote.Command(command, async (remote, parsed, cancellation) =>
        {
            var given = parsed.GetRequiredValue(source);
            var files = isFiles ? given.SelectMany(Expand).ToList() : [];
            var (total, sent) = (files.Sum(path => path == "-" ? 0 : new FileInfo(path).Length), 0L);
            var bar = new ProgressBar();
            await using var transfer = Connect(remote, bar);
            await transfer.OpenAsync(
                "import",
                command.Name,
                [.. Values(parsed, options), ("dryRun", parsed.GetValue(DryRun)), ("database", isFiles ? null : given[0])],
                options.Contains(Tag) && parsed.GetValue(Tag) is { } tag ? [tag] : []);
            var outcome = await bar.ShowAsync(async () =>
            {
                foreach (var path in files)
                {
                    await using var content = path == "-" ? Console.OpenStandardInput() : File.OpenRead(path);
                    await transfer.SendAsync(
                        path, content, length => bar.Report("Sending", (sent += length) / (total + 1.0)), cancellation);
                }

                return await transfer.RunAsync(cancellation);
            });
            return Print(outcome, command.Name == "tags" ? "Tags" : "Samples and messages", parsed.GetValue(CommandLine.Json));
        });
    }

    private static Command Export(Command command, Argument<string[]>? tags, Option[] options)
    {
        var file = new Argument<string>("file")
        {
            Description = "The file to write, or - for standard output.",
            Arity = ArgumentArity.ExactlyOne,
        };
        command.Add(file);
        Array.ForEach<Argument>(tags is null ? [] : [tags], command.Add);
        Array.ForEach([DryRun, Format, .. options], command.Add);
        return Remote.Command(command, async (remote, parsed, cancellation) =>
        {
            var (path, isDryRun) = (parsed.GetRequiredValue(file), parsed.GetValue(DryRun));
            var format = parsed.GetValue(Format)
                ?? (path == "-" ? "csv" : Path.GetExtension(path).TrimStart('.').ToLowerInvariant());
            if (format is not ("csv" or "xlsx"))
            {
                throw new UsageException(
                    $"Name a file that ends in .csv or .xlsx instead of '{path}', or give --format csv or xlsx.");
            }

            var bar = new ProgressBar { IsHidden = path == "-" };
            await using var transfer = Connect(remote, bar);
            await transfer.OpenAsync("export", command.Name, [.. Values(parsed, options), ("format", format)], tags is null
                ? []
                : parsed.GetRequiredValue(tags));
            var rows = (long)(await bar.ShowAsync(async () =>
            {
                var outcome = await transfer.RunAsync(cancellation);
                await (isDryRun ? Task.CompletedTask : SaveAsync(transfer, path, cancellation));
                return outcome;
            })).Attribute("added")!;
            if (path != "-" || isDryRun)
            {
                Console.Out.WriteLine(parsed.GetValue(CommandLine.Json)
                    ? new JsonObject { ["rows"] = rows }.ToJsonString()
                    : $"{rows} row{(rows == 1 ? "" : "s")} {(isDryRun ? "would be " : "")}written to {path}.");
            }

            return ExitCode.Done;
        });
    }

    // A request is never abandoned half-way, so that the line is still good for closing the transfer after Ctrl+C.
    private static TransferClient Connect(Remote remote, ProgressBar bar) =>
        new(request => remote.AskAsync(request, CancellationToken.None), bar.Report);

    private static IEnumerable<(string, object?)> Values(ParseResult parsed, Option[] options) =>
        options.Select(option => (option.Name[2..], parsed.GetResult(option)?.GetValueOrDefault<object>()));

    private static IEnumerable<string> Expand(string path) => Directory.Exists(path)
        ? Directory.EnumerateFiles(path).Order(StringComparer.Ordinal)
            .Where(each =>
                Path.GetExtension(each.EndsWith(".gz", StringComparison.Ordinal) ? each[..^3] : each) is ".val" or ".msg")
            .DefaultIfEmpty().Select(each => each ?? throw new FerruleException($"The folder {path} has no .val or .msg files."))
        : [path == "-" || File.Exists(path) ? path : throw new FerruleException($"There is no file {path}.")];

    /// <summary>An earlier file of that name stays until the new one is whole.</summary>
    private static async Task SaveAsync(TransferClient transfer, string path, CancellationToken cancellation)
    {
        if (path == "-")
        {
            await transfer.ReceiveAsync(Console.OpenStandardOutput(), cancellation);
            return;
        }

        var partial = $"{path}.{Environment.ProcessId}.part";
        var output = File.Create(partial);
        try
        {
            await using (output)
            {
                await transfer.ReceiveAsync(output, cancellation);
            }

            File.Move(partial, path, overwrite: true);
        }
        finally
        {
            File.Delete(partial);
        }
    }

    private static int Print(XElement reply, string things, bool asJson)
    {
        var outcome = ImportOutcome.Of(reply);
        if (asJson)
        {
            Terminal.WriteJson(
                System.Text.Json.JsonSerializer.SerializeToNode(outcome, System.Text.Json.JsonSerializerOptions.Web)!);
        }
        else if (outcome.ProblemCount > 0)
        {
            foreach (var (file, row, text) in outcome.Problems.Take(MaxShown))
            {
                Console.Error.WriteLine(
                    Terminal.OneLine($"{file}{(row > 0 ? $", row {row}" : "")}{(file.Length > 0 ? ": " : "")}{text}"));
            }

            Console.Error.WriteLine(
                $"ferrule: {outcome.ProblemCount} problem{(outcome.ProblemCount > 1 ? "s" : "")}. Nothing was imported.");
        }
        else
        {
            Terminal.WriteTable(outcome.Changes.Take(outcome.Applied ? MaxShown : int.MaxValue)
                .Select(each => new[] { each.Action, each.Tag, each.Text }));
            Terminal.WriteTable(outcome.Notes.Select(note => new[] { note }));
            Console.Out.WriteLine($"{things}: {outcome.Added} added, {outcome.Changed} changed, {outcome.Unchanged} unchanged."
                + (outcome.Applied ? "" : " This was a dry run: nothing was changed."));
        }

        return outcome.ProblemCount > 0 ? ExitCode.Failed : ExitCode.Done;
    }
}

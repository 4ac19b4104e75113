using System.CommandLine;
using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using Ferrule.Common;

namespace Ferrule.Host;

/// <summary>The command <c>query</c>. It prints each page as it comes, so an answer of any length takes little memory.</summary>
internal static class QueryCommand
{
    private static readonly JsonSerializerOptions JsonStyle = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public static Command Create()
    {
        var statement = new Argument<string[]>("statement")
        {
            Description = "Such as \"SELECT * FROM tag WHERE Timestamp BETWEEN 'DAY' AND 'NOW' AGGREGATE Average, '1h'\", "
                + "or - to read it from standard input.",
            Arity = ArgumentArity.OneOrMore,
        };
        var zone = new Option<string>("--zone") { Description = "The time zone, such as Europe/Berlin, if not the station's." };
        var csv = new Option<bool>("--csv") { Description = "Print CSV instead of a table." };
        var command = new Command("query", "Read, aggregate, correct or annotate the history of a tag.") { statement, zone, csv };
        return Remote.Command(command, async (remote, parsed, cancellation) =>
        {
            var (asJson, asCsv) = (parsed.GetValue(CommandLine.Json), parsed.GetValue(csv));
            if (asJson && asCsv)
            {
                throw new UsageException("Choose --json or --csv, not both.");
            }

            var text = parsed.GetRequiredValue(statement) is var words && words is ["-"]
                ? await ReadInput(cancellation)
                : string.Join(' ', words);
            var pages = ReadPages(remote, text, parsed.GetValue(zone), cancellation);
            await using var output = new StreamWriter(Console.OpenStandardOutput()) { NewLine = "\n" };
            await (asJson ? WriteJson(pages, output) : asCsv ? WriteCsv(pages, output) : WriteTable(pages, output));
            return ExitCode.Done;
        });
    }

    private static async Task<string> ReadInput(CancellationToken cancellation)
    {
        // A byte-order mark decides the encoding, as in the files that Windows saves.
        using var input = new StreamReader(Console.OpenStandardInput(), Encoding.UTF8, detectEncodingFromByteOrderMarks: true);
        var text = await input.ReadToEndAsync(cancellation);
        return text.Contains('\uFFFD') || text.Contains('\0')
            ? throw new FerruleException("The statement is not in UTF-8. Save the file in that encoding.")
            : text;
    }

    private static async IAsyncEnumerable<Page> ReadPages(
        Remote remote, string text, string? zone,
        [EnumeratorCancellation] CancellationToken cancellation)
    {
        string? next = null;
        do
        {
            var request = Remote.Request("set", "/sub_Archive", "/serv/query", text);
            request.SetAttributeValue("zone", zone);
            request.SetAttributeValue("next", next);
            var reply = await remote.SendAsync(request, cancellation);
            if ((string?)reply.Attribute("rez") == "2")
            {
                // A mistake is shown on lines of its own, with a mark beneath the place.
                throw new FerruleException(string.Join('\n', reply.Value.Split('\n').Select(Terminal.OneLine)));
            }

            next = (string?)reply.Attribute("next");
            yield return new(
                [.. reply.Elements("col").Select(column => column.Value)],
                [.. reply.Elements("row").Select(row => row.Elements().ToArray())]);
        }
        while (next is not null);
    }

    private static async Task WriteTable(IAsyncEnumerable<Page> pages, TextWriter output)
    {
        int[]? widths = null;
        await foreach (var (headings, rows) in pages)
        {
            var lines = rows.Select(row => Array.ConvertAll(row, Shown)).ToList();
            if (widths is null)
            {
                lines.Insert(0, Array.ConvertAll(headings, Terminal.OneLine));
                widths = [.. headings.Select((_, index) => Math.Min(lines.Max(line => line[index].Length), 60))];
            }

            lines.ForEach(line =>
                output.WriteLine(string.Join("  ", line.Zip(widths, (cell, width) => cell.PadRight(width))).TrimEnd()));
        }

        static string Shown(XElement cell) => cell.Name.LocalName switch
        {
            "null" => "NULL",
            "real" => ((Value)(double)cell).ToString(),
            _ => Terminal.OneLine(cell.Value),
        };
    }

    private static async Task WriteCsv(IAsyncEnumerable<Page> pages, TextWriter output)
    {
        var isFirst = true;
        await foreach (var (headings, rows) in pages)
        {
            var lines = rows.Select(row => row.Select(cell => cell.Name == "str" ? CsvText.Quote(cell.Value) : cell.Value));
            foreach (var line in isFirst ? lines.Prepend(headings.Select(CsvText.Quote)) : lines)
            {
                await output.WriteLineAsync(string.Join(',', line));
            }

            isFirst = false;
        }
    }

    private static async Task WriteJson(IAsyncEnumerable<Page> pages, TextWriter output)
    {
        var isFirst = true;
        await foreach (var (headings, rows) in pages)
        {
            foreach (var row in rows)
            {
                var members = headings.Zip(row, (heading, cell) =>
                    $"{JsonSerializer.Serialize(heading, JsonStyle)}:{ToJson(cell)}");
                await output.WriteAsync($"{(isFirst ? "[" : ",\n ")}{{{string.Join(',', members)}}}");
                isFirst = false;
            }
        }

        await output.WriteLineAsync(isFirst ? "[]" : "]");

        static string ToJson(XElement cell) => cell.Name.LocalName switch
        {
            "null" => "null",
            "bool" => (bool)cell ? "true" : "false",
            "int" or "real" => cell.Value,
            _ => JsonSerializer.Serialize(cell.Value, JsonStyle),
        };
    }

    private sealed record Page(string[] Headings, List<XElement[]> Rows);
}

using System.CommandLine;
using System.IO.Compression;
using System.Text.Json.Nodes;

namespace Ferrule.Host;

/// <summary>
/// The command <c>carry</c>, for a station without a link. The file is a zip archive with an XML entry for each page of samples
/// or messages, and a comment that names its version.
/// </summary>
internal static class CarryCommand
{
    private const string Signature = "Ferrule carried archive 1";
    private const int PageSize = 10_000;
    private const int MaxEntryBytes = 32 << 20;

    private static readonly Argument<string> File = new("file");

    public static Command Create()
    {
        var days = new Option<double?>("--days") { Description = "Only the last so many days." };
        var gate = new Argument<string>("gate") { Description = "The gate that mirrors the station, such as DAQGate.wells." };
        var station = new Option<string>("--station") { Description = "The station's id, if the gate has several." };
        var archiver = new Option<string>("--archiver") { Description = "Where to record the tags that are not archived yet." };
        return new Command("carry", "Move a station's history to the one that mirrors it, in a file.")
        {
            Remote.Command(
                new("out", "Write this station's values and messages to a file.") { File, days },
                (remote, parsed, cancellation) => WriteAsync(remote, parsed, parsed.GetValue(days), cancellation)),
            Remote.Command(
                new("in", "Load such a file. What is here already is passed over.") { File, gate, station, archiver },
                (remote, parsed, cancellation) => LoadAsync(remote, parsed, page => Remote.Request(
                    "load", Target.NodePath(parsed.GetRequiredValue(gate)), "/serv/carried", page,
                    new XAttribute("station", parsed.GetValue(station) ?? ""),
                    new XAttribute("archiver", parsed.GetValue(archiver) ?? "")), cancellation)),
        };
    }

    private static async Task<int> WriteAsync(Remote remote, ParseResult parsed, double? days, CancellationToken cancellation)
    {
        var now = TimeProvider.System.Now();
        var from = (long)Math.Clamp(now - (days * 86400 * UnixTime.Second) ?? 0, 0, now);
        var path = parsed.GetRequiredValue(File);
        var (partial, count) = ($"{path}.{Environment.ProcessId}.part", 0L);
        try
        {
            await using (var zip = await ZipFile.OpenAsync(partial, ZipArchiveMode.Create, cancellation))
            {
                zip.Comment = Signature;
                var number = 0;
                await foreach (var page in ReadPagesAsync(remote, from, cancellation).Where(each => each.HasElements))
                {
                    var bytes = new System.Buffers.ArrayBufferWriter<byte>();
                    WireXml.Write(page, bytes);
                    await using var entry = await zip.CreateEntry($"{++number:D8}.xml").OpenAsync(cancellation);
                    await entry.WriteAsync(bytes.WrittenMemory, cancellation);
                    count += page.Elements().Count();
                }
            }

            System.IO.File.Move(partial, path, overwrite: true);
        }
        finally
        {
            System.IO.File.Delete(partial);
        }

        return Report(parsed, "written", count, $"{count} samples and messages written to {path}.");
    }

    private static async IAsyncEnumerable<XElement> ReadPagesAsync(
        Remote remote, long from, [System.Runtime.CompilerServices.EnumeratorCancellation] CancellationToken cancellation)
    {
        Task<XElement> GetAsync(string node, string field, params XAttribute[] attributes) =>
            remote.AskAsync(Remote.Request("get", node, field, attributes), cancellation);

        foreach (var archive in (await GetAsync("/Archive", "/br/va_")).Elements().Select(item => (string)item.Attribute("id")!))
        {
            for (long? next = from; next is not null;)
            {
                var reply = await GetAsync($"/Archive/va_{archive}", "/serv/samples", new("from", next), new("limit", PageSize));
                next = reply.Attribute("more") is null ? null : Request.Number(reply.Elements().Last(), "tm") + 1;
                yield return new XElement(
                    "samples", reply.Attribute("source"), reply.Attribute("vtp"), reply.Attribute("per"), reply.Elements());
            }
        }

        for (long? next = from / UnixTime.Second; next is not null;)
        {
            var reply = await GetAsync("/Archive", "/serv/mess", new("tm_grnd", next), new("tm", uint.MaxValue));
            next = (string?)reply.Attribute("rez") == "1" ? Math.Max(next.Value + 1, Request.Number(reply, "tm")) : null;
            foreach (var chunk in reply.Elements().Chunk(PageSize / 10))
            {
                yield return new XElement("messages", chunk);
            }
        }
    }

    private static async Task<int> LoadAsync(
        Remote remote, ParseResult parsed, Func<XElement, XElement> makeRequest, CancellationToken cancellation)
    {
        var path = parsed.GetRequiredValue(File);
        try
        {
            await using var zip = await ZipFile.OpenReadAsync(path, cancellation);
            if (zip.Comment != Signature)
            {
                throw new InvalidDataException("It was not made by `ferrule carry out` of this or an earlier version.");
            }

            // All of it is checked first, so that a damaged file changes nothing.
            zip.Entries.ToList().ForEach(entry => ReadPage(entry));
            var (added, skipped) = (0L, new SortedSet<string>());
            foreach (var page in zip.Entries.Select(ReadPage))
            {
                var reply = await remote.AskAsync(makeRequest(page), cancellation);
                added += Request.Number(reply, "added");
                skipped.UnionWith(reply.Attribute("skipped") is null ? [] : [(string?)page.Attribute("source") ?? ""]);
            }

            skipped.ToList()
                .ForEach(tag => Console.Error.WriteLine($"ferrule: the gate does not mirror {Terminal.OneLine(tag)}."));
            return Report(parsed, "added", added, $"{added} samples and messages were new.");
        }
        catch (Exception error) when (error is InvalidDataException or FormatException or EndOfStreamException)
        {
            throw new FerruleException($"{path} cannot be loaded. {error.Message}");
        }
    }

    private static XElement ReadPage(ZipArchiveEntry entry)
    {
        var bytes =
            new byte[entry.Length <= MaxEntryBytes ? entry.Length : throw new InvalidDataException("A page is too large.")];
        using var content = entry.Open();
        content.ReadExactly(bytes);
        return System.IO.Hashing.Crc32.HashToUInt32(bytes) == entry.Crc32
            ? WireXml.Parse(System.Text.Encoding.UTF8.GetString(bytes))
            : throw new InvalidDataException("It is damaged.");
    }

    private static int Report(ParseResult parsed, string name, long count, string words)
    {
        Console.Out.WriteLine(parsed.GetValue(CommandLine.Json) ? new JsonObject { [name] = count }.ToJsonString() : words);
        return ExitCode.Done;
    }
}

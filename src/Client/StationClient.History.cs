using System.Runtime.CompilerServices;

namespace Ferrule.Client;

// History, queries and messages. Long results arrive while they are read. Relative times follow the station's zone.
public sealed partial class StationClient
{
    /// <summary>The stored samples of a range; with <paramref name="bounds"/>, also the nearest one beyond each end.</summary>
    public IAsyncEnumerable<Reading> ReadRawAsync(
        string tag, StationTime from, StationTime to, bool bounds = false, CancellationToken cancellation = default) =>
        link.StreamAsync<Reading>(
            Call.Get("history/raw", ("tag", tag), ("from", from), ("to", to), ("bounds", bounds)), cancellation);

    /// <summary>An aggregate of each interval of a range.</summary>
    /// <param name="tag">The tag.</param>
    /// <param name="from">The start of the first interval.</param>
    /// <param name="to">The end of the last.</param>
    /// <param name="aggregate">Such as <c>TimeAverage</c> or <c>Maximum</c>.</param>
    /// <param name="interval">Such as <c>15m</c> or <c>1d</c>; null for the whole range as one.</param>
    /// <param name="rule"><c>Standard</c> (OPC UA's), <c>Opc</c> or <c>Askom</c>.</param>
    /// <param name="zone">The IANA zone whose days are meant, if not the station's.</param>
    /// <param name="cancellation">Stops the read.</param>
    public IAsyncEnumerable<Reading> ReadProcessedAsync(
        string tag,
        StationTime from,
        StationTime to,
        string aggregate,
        string? interval = null,
        string? rule = null,
        string? zone = null,
        CancellationToken cancellation = default) => link.StreamAsync<Reading>(
            Call.Get(
                "history/processed",
                ("tag", tag), ("from", from), ("to", to),
                ("aggregate", aggregate), ("interval", interval), ("rule", rule), ("zone", zone)),
            cancellation);

    /// <summary>The value at each of some times.</summary>
    public IAsyncEnumerable<Reading> ReadAtAsync(
        string tag, IEnumerable<StationTime> times, CancellationToken cancellation = default) =>
        times.Chunk(1000).ToAsyncEnumerable().SelectMany(some =>
            link.StreamAsync<Reading>(
                Call.Get("history/at", ("tag", tag), ("time", some.Select(time => time.Text))), cancellation));

    /// <summary>
    /// Adds past samples, or corrects them if <paramref name="replace"/> is set. Says of each whether it was stored.
    /// </summary>
    public async Task<IReadOnlyList<bool>> WriteHistoryAsync(
        string tag,
        IEnumerable<(StationTime Time, object Value)> samples,
        bool replace = false,
        CancellationToken cancellation = default)
    {
        var values = samples.Select(each => new { Time = each.Time.Text, each.Value }).ToArray();
        var call = Call.Change("history/write", new { tag, values, mode = replace ? "insertOrReplace" : "insert" });
        return Array.ConvertAll(await link.ReadAsync<string[]>(call, cancellation).ConfigureAwait(false), done => done != "none");
    }

    /// <summary>The notes on a range of a tag's history.</summary>
    public IAsyncEnumerable<Annotation> ReadAnnotationsAsync(
        string tag, StationTime from, StationTime to, CancellationToken cancellation = default) =>
        link.StreamAsync<Annotation>(Call.Get("annotations", ("tag", tag), ("from", from), ("to", to)), cancellation);

    /// <summary>Adds a note to a moment of a tag's history.</summary>
    public async Task AnnotateAsync(string tag, StationTime time, string text, CancellationToken cancellation = default) =>
        (await link.OpenAsync(Call.Change("annotations", new { tag, time = time.Text, text }), cancellation)
            .ConfigureAwait(false)).Dispose();

    /// <summary>Runs a statement of the query language. Each row has its cells by heading, in any case.</summary>
    public async IAsyncEnumerable<IReadOnlyDictionary<string, object?>> QueryAsync(
        string text, [EnumeratorCancellation] CancellationToken cancellation = default)
    {
        var changes = !text.TrimStart().StartsWith("SELECT", StringComparison.OrdinalIgnoreCase);
        string? continuation = null;
        do
        {
            var call = Call.Change("query", new { text, continuation }) with { Changes = changes };
            (var columns, var rows, continuation) = await link.ReadAsync<QueryPage>(call, cancellation).ConfigureAwait(false);
            foreach (var row in rows)
            {
                var cells = new OrderedDictionary<string, object?>(StringComparer.OrdinalIgnoreCase);
                for (var index = 0; index < columns.Length; index++)
                {
                    cells.Add(cells.ContainsKey(columns[index]) ? $"{columns[index]}#{index + 1}" : columns[index], row[index]);
                }

                yield return cells;
            }
        }
        while (continuation is not null);
    }

    /// <summary>The latest messages of a range, newest first. The audit trail is the category <c>audit:*</c>.</summary>
    public IAsyncEnumerable<Message> ReadMessagesAsync(
        StationTime from,
        StationTime to,
        string category = "",
        int level = 0,
        int limit = 1000,
        CancellationToken cancellation = default) =>
        link.StreamAsync<Message>(
            Call.Get("messages", ("from", from), ("to", to), ("category", category), ("level", level), ("limit", limit)),
            cancellation);

    private sealed record QueryPage(string[] Columns, object?[][] Rows, string? Continuation);
}

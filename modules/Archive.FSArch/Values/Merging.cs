namespace Ferrule.Modules.FSArch;

/// <summary>
/// Merges neighbouring segments of a span into one, so that a read opens few files. Most blocks are copied as they are;
/// short ones are joined, and replaced and erased samples go for good.
/// </summary>
internal sealed class Merging : Sweep
{
    /// <summary>A span that has had no samples for this many generations is taken as finished, and merged more eagerly.</summary>
    private const int IdleGenerations = 4;

    private const long LargestFile = 1 << 30;
    private const int MostParts = 64;

    private readonly SegmentWriter writer;
    private readonly CancellationToken stop;

    private Merging(SegmentWriter writer, CancellationToken stop) => (this.writer, this.stop) = (writer, stop);

    protected override bool ClosesLayers => false;

    /// <summary>The segments to merge next, or none. Each byte is copied only a few times, as parts are of like size.</summary>
    public static Segment[] Choose(Segment[] all, ValueOptions options, long freeBytes)
    {
        var newest = all.Select(segment => segment.Newest).DefaultIfEmpty().Max();

        // The copy must leave room for the journal, and the size limit must be able to remove a little at a time.
        var limit = Math.Min(Math.Min(LargestFile, freeBytes / 4), options.MostBytes > 0 ? options.MostBytes / 8 : long.MaxValue);
        foreach (var span in all.GroupBy(segment => segment.Span).Select(group => group.ToArray()))
        {
            var leastShare = newest - span[^1].Newest >= IdleGenerations ? 0.125 : 2.5;
            for (var first = 0; first < span.Length - 1; first++)
            {
                var total = 0L;
                var parts = span.Skip(first).Take(MostParts)
                    .TakeWhile(part => !part.IsDamaged && (total += part.Size) <= limit).ToArray();
                if (parts.Length > 1 && parts.Skip(1).Sum(part => part.Size) >= leastShare * parts[0].Size)
                {
                    return parts;
                }
            }
        }

        return [];
    }

    /// <summary>Merges, unless a part turns out to be damaged: that one stays as it is, for its owner to put back.</summary>
    public static void Run(Segment[] parts, Catalogue catalogue, ValueOptions options, Health health, CancellationToken stop)
    {
        var span = parts[0].Span;
        var layers = Array.ConvertAll(parts, part => new SegmentLayer(part, health));
        try
        {
            // An erasure is kept only while there is something older for it to hide.
            Erasure[] erasures = [.. layers.SelectMany(layer => layer.Index.Erasures).SelectMany(some => some).Distinct()];
            var older = catalogue.Segments.Where(segment => segment.Span == span && segment.Newest < parts[0].Oldest).ToList();
            var kept = Array.FindAll(erasures, erasure => older.Exists(segment => segment.Range.Overlaps(erasure.Range)));
            using var writer = new SegmentWriter(
                catalogue.FolderOf(span), span, parts[0].Oldest, parts[^1].Newest, options.Window, kept);
            if (new Merging(writer, stop).Copy(parts, layers))
            {
                catalogue.Replace(parts, writer.Finish() is { } whole ? [whole] : []);
            }
        }
        finally
        {
            Array.ForEach(layers, layer => layer.Dispose());
        }
    }

    protected override bool TryTake(Layer layer)
    {
        stop.ThrowIfCancellationRequested();
        var intact = layer.TryGetData(out var data);
        if (intact)
        {
            writer.Add(layer.Block, data);
        }

        return intact;
    }

    protected override bool Take(Span<Sample> samples)
    {
        stop.ThrowIfCancellationRequested();
        writer.Add(samples);
        return true;
    }

    private static string? Earlier(string? first, string? second) =>
        first is null || (second is not null && string.CompareOrdinal(second, first) < 0) ? second : first;

    private bool Copy(Segment[] parts, SegmentLayer[] layers)
    {
        List<Layer> order = [.. layers];
        for (string? series = null; ;)
        {
            string? next = null;
            foreach (var layer in layers)
            {
                next = Earlier(next, layer.SeriesAfter(series));
            }

            var damaged = Array.Exists(parts, part => part.IsDamaged);
            if (damaged || next is null)
            {
                return !damaged;
            }

            writer.Begin(series = next);
            Run(new Query(series, TimeRange.All, NewestFirst: false), order);
        }
    }
}

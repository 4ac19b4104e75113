namespace Ferrule.Modules.FSArch;

/// <summary>Turns a frozen generation into one segment for each span that it touches. Doing it twice does no harm.</summary>
internal sealed class Sealing(Generation generation, Catalogue catalogue, ValueOptions options)
{
    /// <summary>Samples scattered over more spans than this take several passes.</summary>
    private const int MostOpenFiles = 32;

    private readonly Dictionary<TimeRange, SegmentWriter> writers = [];
    private readonly ByteWriter bytes = new();
    private readonly Erasure[] erasures = [.. generation.Erasures];
    private readonly long window = options.Window;

    /// <summary>The spans that were finished in an earlier pass, or before a crash.</summary>
    private readonly HashSet<TimeRange> done =
    [
        .. catalogue.Segments
            .Where(segment => segment.Oldest <= generation.Number && generation.Number <= segment.Newest)
            .Select(segment => segment.Span),
    ];

    private bool deferred;

    /// <param name="series">Every series, in ordinal order of name.</param>
    public void Run(ReadOnlySpan<(string Name, int Number)> series)
    {
        do
        {
            deferred = false;
            try
            {
                Pass(series);
            }
            finally
            {
                DisposeWriters();
            }
        }
        while (deferred);
    }

    private void Pass(ReadOnlySpan<(string Name, int Number)> series)
    {
        foreach (var segment in catalogue.Segments.Where(segment => erasures.Any(one => one.Range.Overlaps(segment.Range))))
        {
            WriterOf(segment.Span);
        }

        foreach (var (name, number) in series)
        {
            if (generation.Tails.Peek(number) is { Count: > 0 } tail)
            {
                bytes.Length = 0;
                generation.Tails.CopyTo(tail, bytes);
                using var samples = new Rented<Sample>(tail.Count);
                Distribute(name, samples.Span[..TailLayer.Resolve(bytes.Written, generation.ErasuresOf(number), samples.Span)]);
            }
        }

        foreach (var (span, writer) in writers)
        {
            catalogue.Replace([], writer.Finish() is { } segment ? [segment] : []);
            done.Add(span);
        }
    }

    private void Distribute(string name, Span<Sample> samples)
    {
        while (!samples.IsEmpty)
        {
            var span = catalogue.SpanAt(samples[0].Time, options.SpanLength);
            var part = samples[^1].Time <= span.To ? samples : samples.Within(span);
            var writer = WriterOf(span);
            writer?.Begin(name);
            writer?.Add(part);
            samples = samples[part.Length..];
        }
    }

    private SegmentWriter? WriterOf(TimeRange span)
    {
        if (writers.TryGetValue(span, out var writer) || done.Contains(span))
        {
            return writer;
        }

        deferred |= writers.Count == MostOpenFiles;
        return writers.Count == MostOpenFiles ? null : writers[span] = NewWriter(span);
    }

    private SegmentWriter NewWriter(TimeRange span)
    {
        var inSpan = erasures.Where(one => one.Range.Overlaps(span)).Select(one => one with { Range = one.Range.Clip(span) });
        return new SegmentWriter(catalogue.FolderOf(span), span, generation.Number, generation.Number, window, [.. inSpan]);
    }

    private void DisposeWriters()
    {
        foreach (var writer in writers.Values)
        {
            writer.Dispose();
        }

        writers.Clear();
    }
}

namespace Ferrule.Modules.FSArch;

/// <summary>The segments of a store, in one folder for each span of time. Spans never overlap.</summary>
internal sealed class Catalogue
{
    private readonly Lock gate = new();
    private readonly string folder;
    private readonly Health health;
    private volatile Segment[] segments = [];

    /// <summary>Lists the files, and clears away what a crash left of sealing or merging.</summary>
    public Catalogue(string folder, Health health)
    {
        (this.folder, this.health) = (folder, health);
        List<Segment> found = [];
        foreach (var spanFolder in new DirectoryInfo(folder).GetDirectories())
        {
            if (spanFolder.Name.Split('_') is [var from, var to] && Times.FromName(from, to) is { } span)
            {
                Array.ForEach(spanFolder.GetFiles($"*{SegmentWriter.UnfinishedExtension}"), file => file.Delete());
                var inSpan = spanFolder.GetFiles().Select(file => Segment.At(file, span)).OfType<Segment>().ToList();
                var merged = inSpan.FindAll(part => inSpan.Exists(whole => IsMergedInto(part, whole)));
                merged.ForEach(segment => segment.Release(health));
                found.AddRange(inSpan.Except(merged));
            }
        }

        Replace([], found);
    }

    /// <summary>All segments, by span and then from the oldest generation to the newest.</summary>
    public Segment[] Segments => segments;

    public string FolderOf(TimeRange span) => Path.Combine(folder, span.ToName());

    /// <summary>The span that holds a time. A new one lies on the grid of its length, as far as its neighbours allow.</summary>
    public TimeRange SpanAt(long time, long length)
    {
        var all = segments;
        var next = all.CountWhile(time, static (segment, moment) => segment.Span.To < moment);
        if (next < all.Length && all[next].Span.Contains(time))
        {
            return all[next].Span;
        }

        var start = UnixTime.Floor(time, length);
        var room = new TimeRange(
            next > 0 ? all[next - 1].Span.To + 1 : 0, next < all.Length ? all[next].Span.From - 1 : UnixTime.Max);
        return new TimeRange(start, start + length - 1).Clip(room);
    }

    /// <summary>The segments that touch a range. Their files stay until each is released.</summary>
    public Segment[] Hold(TimeRange range)
    {
        lock (gate)
        {
            var held = Array.FindAll(segments, segment => segment.Range.Overlaps(range));
            Array.ForEach(held, segment => segment.Hold());
            return held;
        }
    }

    /// <summary>Swaps segments for others in one step, and deletes the old ones, oldest first, when nobody reads them.</summary>
    public void Replace(IReadOnlyList<Segment> old, IEnumerable<Segment> added)
    {
        lock (gate)
        {
            segments = [.. segments.Except(old).Concat(added).OrderBy(segment => (segment.Span.From, segment.Newest))];
        }

        foreach (var segment in old)
        {
            segment.Release(health);
        }
    }

    /// <summary>Forgets the files that someone else has removed.</summary>
    public void DropMissing()
    {
        var missing = Array.FindAll(segments, segment => !File.Exists(segment.Path));
        Array.ForEach(missing, segment => segment.ReportMissing(health));
        Replace(missing, []);
    }

    /// <summary>Removes the folders of spans that have nothing left. Nothing may be sealing meanwhile.</summary>
    public void RemoveEmptyFolders()
    {
        foreach (var spanFolder in Directory.GetDirectories(folder, "????????T??????Z_????????T??????Z"))
        {
            if (!Directory.EnumerateFileSystemEntries(spanFolder).Any())
            {
                Directory.Delete(spanFolder);
            }
        }
    }

    private static bool IsMergedInto(Segment part, Segment whole) =>
        whole.Oldest <= part.Oldest && part.Newest <= whole.Newest && whole.Newest - whole.Oldest > part.Newest - part.Oldest;
}

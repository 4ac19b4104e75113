using System.Buffers;

namespace Ferrule.Modules.FSArch;

/// <summary>Walks the blocks that one segment holds for a series.</summary>
internal sealed class SegmentLayer(Segment segment, Health health) : Layer(segment.Newest, segment.Range)
{
    private FrameFile? file;
    private SegmentIndex? index;
    private Entry[]? entries;
    private int entryCount;
    private int loadedPage = -1;
    private Query query;
    private int page;

    /// <summary>The place of the current block in its page, or null before the page is entered.</summary>
    private int? place;

    public SegmentIndex Index => index ??= ReadIndex();

    public override IEnumerable<Erasure> Start(Query query)
    {
        this.query = query;
        place = null;
        if (!TryOpen())
        {
            page = -1;
            return [];
        }

        page = query.NewestFirst
            ? Index.Pages.CountWhile(query.Last, static (link, last) => !last.IsBefore(link.First)) - 1
            : Index.Pages.CountWhile(query.First, static (link, first) => link.Last.IsBefore(first));
        return Index.Erasures[query.Series];
    }

    /// <summary>The first series with blocks here whose name sorts after a given one.</summary>
    public string? SeriesAfter(string? series)
    {
        var next = Index.Pages.CountWhile(series, static (link, name) => string.CompareOrdinal(link.Last.Series, name) <= 0);
        var found = next < Index.Pages.Length ? Load(next) : [];
        return found.IsEmpty ? null
            : found[found.CountWhile(series, static (entry, name) => string.CompareOrdinal(entry.Series, name) <= 0)].Series;
    }

    /// <summary>Checks every page and block, so that damage is reported.</summary>
    public void Verify()
    {
        for (var number = 0; TryOpen() && number < Index.Pages.Length; number++)
        {
            foreach (ref readonly var entry in Load(number))
            {
                Block = entry.Block;
                TryGetData(out _);
            }
        }
    }

    public override bool TryGetData(out ReadOnlySpan<byte> data)
    {
        data = Block.Length == 0 ? [] : Open().Read(Block.Offset, Block.Length);
        if (Block.IsLost || (Block.Length > 0 && Framing.Checksum(data, 0) != Block.Checksum))
        {
            segment.MarkDamaged(health);
            return false;
        }

        return true;
    }

    public override void Close()
    {
        file?.Dispose();
        if (entries is not null)
        {
            ArrayPool<Entry>.Shared.Return(entries);
        }

        (file, entries, loadedPage) = (null, null, -1);
    }

    protected override bool Advance()
    {
        var direction = query.NewestFirst ? -1 : 1;
        for (; page >= 0 && page < Index.Pages.Length; page += direction, place = null)
        {
            var link = Index.Pages[page];
            if (place is null && (link.Last.IsBefore(query.First) || query.Last.IsBefore(link.First)))
            {
                return false;
            }

            var found = Load(page);
            if (found.IsEmpty && place is null && StandFor(link))
            {
                return true;
            }

            var at = place + direction ?? (query.NewestFirst
                ? found.CountWhile(query.Last, static (entry, last) => !last.IsBefore(entry.First)) - 1
                : found.CountWhile(query.First, static (entry, first) => entry.Last.IsBefore(first)));
            if (at >= 0 && at < found.Length)
            {
                (place, Block) = (at, found[at].Block);
                return found[at].Series == query.Series && Block.Range.Overlaps(query.Range);
            }
        }

        return false;
    }

    protected override Memory<Sample>? Decode()
    {
        if (!TryGetData(out var data))
        {
            return null;
        }

        try
        {
            var samples = Buffer(Block.Count);
            BlockCodec.Decode(Block, data, samples.Span);
            return samples;
        }
        catch (InvalidDataException)
        {
            segment.MarkDamaged(health);
            return null;
        }
    }

    /// <summary>Makes the current block stand for all that a damaged page may have held of the series.</summary>
    private bool StandFor(PageLink link)
    {
        var lost = Bounds.Clip(new TimeRange(
            link.First.Series == query.Series ? link.First.Time : 0,
            link.Last.Series == query.Series ? link.Last.Time : UnixTime.Max));
        (place, Block) = (0, new Block { Range = lost });
        return lost.IsValid() && lost.Overlaps(query.Range);
    }

    private ReadOnlySpan<Entry> Load(int number)
    {
        entries ??= ArrayPool<Entry>.Shared.Rent(SegmentIndex.MostPageEntries);
        if (loadedPage != number)
        {
            var link = Index.Pages[number];
            (entryCount, loadedPage) = (SegmentIndex.ReadPage(Open(), link.Offset, entries), number);
            if (entryCount == 0 || SegmentIndex.LinkTo(entries.AsSpan(0, entryCount), link.Offset) != link)
            {
                entryCount = 0;
                segment.MarkDamaged(health);
            }
        }

        return entries.AsSpan(0, entryCount);
    }

    /// <summary>People free a full disk by deleting old files, which must not stop the rest from being read.</summary>
    private bool TryOpen()
    {
        try
        {
            Open();
            return true;
        }
        catch (IOException error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            segment.ReportMissing(health);
            return false;
        }
    }

    private FrameFile Open() => file ??= new FrameFile(segment.Path, FileKind.Segment);

    private SegmentIndex ReadIndex()
    {
        var read = segment.GetIndex(Open);
        if (read.IsSalvaged)
        {
            segment.MarkDamaged(health);
        }

        return read;
    }
}

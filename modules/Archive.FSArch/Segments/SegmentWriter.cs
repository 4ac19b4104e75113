using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Ferrule.Modules.FSArch;

/// <summary>
/// Writes a segment from samples and finished blocks, given in order of series and time. The file gets its name only
/// when it is whole and on the disk.
/// </summary>
internal sealed class SegmentWriter : IDisposable
{
    public const string UnfinishedExtension = ".unfinished";

    /// <summary>A block of fewer samples costs more to describe than to decode.</summary>
    public const int FewSamples = 64;

    private const int MostPageData = 256 << 10;
    private const int MostBlockText = 256 << 10;

    private readonly (string Folder, TimeRange Span, long Oldest, long Newest) target;
    private readonly long window;
    private readonly IReadOnlyCollection<Erasure> erasures;
    private readonly FileStream file;
    private readonly List<PageLink> pages = [];
    private readonly List<Entry> entries = [];
    private readonly List<Sample> run = [];
    private readonly ByteWriter data = new();
    private readonly ByteWriter frame = new();
    private TimeRange? range;
    private string series = "";
    private DataType? runType;
    private long runEnd;
    private int runText;

    /// <summary>A block that is copied as it is, unless what follows belongs in it.</summary>
    private Block? held;
    private readonly ByteWriter heldData = new();

    public SegmentWriter(
        string folder, TimeRange span, long oldest, long newest, long window, IReadOnlyCollection<Erasure> erasures)
    {
        (target, this.window, this.erasures) = ((folder, span, oldest, newest), window, erasures);
        Directory.CreateDirectory(folder);
        var path = Path.Combine(folder, FormattableString.Invariant($"{oldest}_{newest}{UnfinishedExtension}"));
        file = new FileStream(path, FileMode.Create, FileAccess.Write, FileShare.Read, 64 << 10);
        range = erasures.Aggregate(range, (all, erasure) => TimeRange.Union(all, erasure.Range));
    }

    /// <summary>Says whose samples follow.</summary>
    public void Begin(string name)
    {
        if (name != series)
        {
            EndBlock();
            series = name;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(ReadOnlySpan<Sample> samples)
    {
        if (!samples.IsEmpty)
        {
            Precede(samples[0].Time, 1);
        }

        var start = 0;
        for (var i = 0; i < samples.Length; i++)
        {
            ref readonly var sample = ref samples[i];
            var type = sample.HasValue ? sample.Value.Type : runType;
            var count = run.Count + i - start;
            if (count == 0 || sample.Time >= runEnd || count == Block.MostSamples || type != runType || runText > MostBlockText)
            {
                run.AddRange(samples[start..i]);
                start = i;
                if (count > 0 && (runText > MostBlockText || (runType is not null && type != runType)
                    || !Joins(run[^1].Time, count, sample.Time, 1)))
                {
                    EndBlock();
                }

                (runType, runEnd) = (sample.HasValue ? type : runType, UnixTime.Floor(sample.Time, window) + window);
            }

            runText += type == DataType.String ? (sample.Value.Reference as string)?.Length ?? 0 : 0;
        }

        run.AddRange(samples[start..]);
    }

    public void Add(in Block block, ReadOnlySpan<byte> bytes)
    {
        if (Precede(block.Range.From, block.Count))
        {
            AddDecoded(block, bytes);
            return;
        }

        held = block;
        heldData.Length = 0;
        heldData.Bytes(bytes);
    }

    /// <summary>Returns null, and leaves no file, if there was nothing to write.</summary>
    public Segment? Finish()
    {
        EndBlock();
        EndPage();
        if (range is null)
        {
            return null;
        }

        var indexOffset = BeginFrame();
        SegmentIndex.WriteIndex(pages, erasures, frame);
        Framing.Finish(frame.Written, indexOffset);
        frame.Fixed64(indexOffset);
        file.Write(frame.Written);
        file.Flush(flushToDisk: true);
        file.Dispose();
        var path = Path.Combine(target.Folder, Segment.NameOf(target.Oldest, target.Newest, range.Value));
        File.Move(file.Name, path, overwrite: true);
        Disk.SyncFolderOf(path);
        Disk.SyncFolderOf(target.Folder);
        return Segment.At(new FileInfo(path), target.Span);
    }

    public void Dispose()
    {
        // Closing an unfinished file flushes it, which fails as its writing did.
        Disk.Attempt(file.Dispose);
        Disk.Attempt(() => File.Delete(file.Name));
    }

    /// <summary>Blocks end on round times, so that summaries serve round intervals, unless samples are sparse.</summary>
    private bool Joins(long lastTime, int count, long nextTime, int nextCount) =>
        count + nextCount <= Block.MostSamples
        && (lastTime / window == nextTime / window
            || (count < FewSamples && nextCount < FewSamples && nextTime - lastTime > window / FewSamples));

    /// <summary>Ends the open block, or makes it the run and returns true if what comes next belongs in it.</summary>
    private bool Precede(long nextTime, int nextCount)
    {
        if (held is { } block && Joins(block.Range.To, block.Count, nextTime, nextCount))
        {
            held = null;
            AddDecoded(block, heldData.Written);
            return true;
        }

        var joins = run.Count > 0 && Joins(run[^1].Time, run.Count, nextTime, nextCount);
        if (!joins)
        {
            EndBlock();
        }

        return joins;
    }

    private void AddDecoded(in Block block, ReadOnlySpan<byte> bytes)
    {
        using var samples = new Rented<Sample>(block.Count);
        BlockCodec.Decode(block, bytes, samples.Span);
        Add(samples.Span);
    }

    private void EndBlock()
    {
        if (held is null && run.Count == 0)
        {
            return;
        }

        data.Bytes(held is null ? [] : heldData.Written);
        var block = held ?? BlockCodec.Encode(CollectionsMarshal.AsSpan(run), runType ?? DataType.Boolean, data);
        entries.Add(new Entry(series, block));
        range = TimeRange.Union(range, block.Range);
        run.Clear();
        (held, runType, runText) = (null, null, 0);
        if (entries.Count == SegmentIndex.MostPageEntries || data.Length > MostPageData)
        {
            EndPage();
        }
    }

    private void EndPage()
    {
        if (entries.Count == 0)
        {
            return;
        }

        var offset = BeginFrame();
        SegmentIndex.WritePage(CollectionsMarshal.AsSpan(entries), frame);
        pages.Add(SegmentIndex.LinkTo(CollectionsMarshal.AsSpan(entries), offset));
        EndFrame();
        file.Write(data.Written);
        entries.Clear();
        data.Length = 0;
    }

    private long BeginFrame()
    {
        frame.Length = Framing.HeaderLength;
        if (file.Position == 0)
        {
            file.Write(Framing.Signature(FileKind.Segment));
            SegmentIndex.WriteErasures(erasures, frame);
            EndFrame();
        }

        return file.Position;
    }

    private void EndFrame()
    {
        Framing.Finish(frame.Written, file.Position);
        file.Write(frame.Written);
        frame.Length = Framing.HeaderLength;
    }
}

namespace Ferrule.Modules.FSArch;

/// <summary>A place in the order of a segment: by series, then by time.</summary>
internal readonly record struct Key(string Series, long Time)
{
    public bool IsBefore(Key other) => string.CompareOrdinal(Series, other.Series) is var order && order != 0
        ? order < 0
        : Time < other.Time;
}

/// <summary>A block and whose it is.</summary>
internal record struct Entry(string Series, Block Block)
{
    public readonly Key First => new(Series, Block.Range.From);

    public readonly Key Last => new(Series, Block.Range.To);
}

/// <summary>Where a page of block descriptions is, and the first and last moment that it covers.</summary>
internal sealed record PageLink(Key First, Key Last, long Offset);

/// <summary>A deletion. It hides what older segments hold, and nothing of its own segment.</summary>
internal sealed record Erasure(string Series, TimeRange Range);

/// <summary>The table of contents of a segment file, and the layout of that file's frames.</summary>
internal sealed record SegmentIndex(PageLink[] Pages, ILookup<string, Erasure> Erasures)
{
    public const int MostPageEntries = 256;

    private const byte ErasuresTag = (byte)'E';
    private const byte PageTag = (byte)'P';
    private const byte IndexTag = (byte)'I';

    /// <summary>Whether an end of the file is damaged, so that the index may have been rebuilt from the pages.</summary>
    public bool IsSalvaged { get; private init; }

    public static void WriteErasures(IReadOnlyCollection<Erasure> erasures, ByteWriter output)
    {
        output.Byte(ErasuresTag);
        output.Unsigned(erasures.Count);
        foreach (var erasure in erasures)
        {
            output.Text(erasure.Series);
            output.Range(erasure.Range);
        }
    }

    public static void WriteIndex(List<PageLink> pages, IReadOnlyCollection<Erasure> erasures, ByteWriter output)
    {
        output.Byte(IndexTag);
        WriteErasures(erasures, output);
        foreach (var (first, last, offset) in pages)
        {
            output.Text(first.Series);
            output.Unsigned(first.Time);
            output.Text(last.Series);
            output.Unsigned(last.Time);
            output.Unsigned(offset);
        }
    }

    public static void WritePage(ReadOnlySpan<Entry> entries, ByteWriter output)
    {
        output.Byte(PageTag);
        var (series, range) = ("", default(TimeRange));
        foreach (ref readonly var entry in entries)
        {
            if (entry.Series == series)
            {
                output.Unsigned(0);
            }
            else
            {
                var shared = series.AsSpan().CommonPrefixLength(entry.Series);
                shared -= shared > 0 && char.IsHighSurrogate(series[shared - 1]) ? 1 : 0;
                output.Unsigned(shared + 1);
                output.Text(entry.Series.AsSpan(shared));
            }

            entry.Block.Write(range, output);
            (series, range) = (entry.Series, entry.Block.Range);
        }
    }

    /// <summary>Returns the number of entries, or 0 if the page is damaged.</summary>
    public static int ReadPage(FrameFile file, long offset, Span<Entry> entries)
    {
        if (!file.TryReadAt(offset, out var content) || content is not [PageTag, ..])
        {
            return 0;
        }

        var input = new ByteReader(content[1..]);
        var (series, range, count) = ("", default(TimeRange), 0);
        offset += Framing.HeaderLength + content.Length;
        try
        {
            while (!input.AtEnd)
            {
                ByteReader.Require(count < MostPageEntries);
                if (input.Count(series.Length + 1) is > 0 and var shared)
                {
                    series = string.Concat(series.AsSpan(0, shared - 1), input.Text());
                }

                var block = Block.Read(range, ref input);
                block.Offset = offset;
                (offset, range) = (offset + block.Length, block.Range);
                entries[count++] = new Entry(series, block);
            }

            return count;
        }
        catch (InvalidDataException)
        {
            return 0;
        }
    }

    public static PageLink LinkTo(ReadOnlySpan<Entry> entries, long offset) => new(entries[0].First, entries[^1].Last, offset);

    public static SegmentIndex Read(FrameFile file)
    {
        var soundStart = file.TryReadAt(0, out _) && file.TryReadAt(Framing.SignatureLength, out _);
        var footer = file.Read(file.Length - sizeof(long), sizeof(long));
        var index = footer.Length == sizeof(long) ? ReadIndex(file, new ByteReader(footer).Fixed64()) : null;
        return soundStart && index is not null ? index : (index ?? Salvage(file)) with { IsSalvaged = true };
    }

    private static SegmentIndex? ReadIndex(FrameFile file, long offset)
    {
        if (!file.TryReadAt(offset, out var content) || content is not [IndexTag, ..])
        {
            return null;
        }

        var input = new ByteReader(content[1..]);
        try
        {
            var erasures = ReadErasures(ref input);
            List<PageLink> pages = [];
            while (!input.AtEnd)
            {
                pages.Add(new(new(input.Text(), input.Unsigned()), new(input.Text(), input.Unsigned()), input.Unsigned()));
            }

            return new SegmentIndex([.. pages], erasures);
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }

    private static ILookup<string, Erasure> ReadErasures(ref ByteReader input)
    {
        ByteReader.Require(input.Byte() == ErasuresTag);
        var erasures = new Erasure[input.Count(input.Rest.Length)];
        for (var i = 0; i < erasures.Length; i++)
        {
            erasures[i] = new Erasure(input.Text(), input.Range());
        }

        return erasures.ToLookup(erasure => erasure.Series);
    }

    private static ILookup<string, Erasure>? TryReadErasures(ReadOnlySpan<byte> content)
    {
        try
        {
            var input = new ByteReader(content);
            return ReadErasures(ref input);
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }

    /// <summary>Follows the pages from the start of the file. All after the last sound one becomes one lost page.</summary>
    private static SegmentIndex Salvage(FrameFile file)
    {
        List<PageLink> pages = [];
        var erasures = Array.Empty<Erasure>().ToLookup(erasure => erasure.Series);
        if (file.TryReadAt(Framing.SignatureLength, out var content) && TryReadErasures(content) is { } stored)
        {
            erasures = stored;
            long offset = Framing.SignatureLength + Framing.HeaderLength + content.Length;
            var entries = new Entry[MostPageEntries];
            while (ReadPage(file, offset, entries) is > 0 and var count)
            {
                pages.Add(LinkTo(entries.AsSpan(0, count), offset));
                offset = entries[count - 1].Block.Offset + entries[count - 1].Block.Length;
            }

            if (ReadIndex(file, offset) is { } index)
            {
                return index;
            }
        }

        var next = pages is [.., var last] ? last.Last with { Time = last.Last.Time + 1 } : new Key("", 0);
        return new SegmentIndex([.. pages, new PageLink(next, new Key($"{char.MaxValue}", 0), Offset: -1)], erasures);
    }
}

namespace Ferrule.Modules.Exchange;

/// <summary>A sample on its way in, with the numbers of its series and of the file and row that it came from.</summary>
internal readonly record struct Incoming(int Series, Sample Sample, int File, long Row) : IComparable<Incoming>
{
    public int CompareTo(Incoming other) =>
        (Series, Sample.Time, File, Row).CompareTo((other.Series, other.Sample.Time, other.File, other.Row));
}

/// <summary>
/// Puts any number of samples in order of series and time, in sorted runs on disk that are merged as they are read.
/// </summary>
internal sealed class SampleSorter(long maxBytes, int runSize = 16 << 20) : IDisposable
{
    private const int FixedSize = 48;

    private readonly Scratch scratch = new(maxBytes);
    private readonly List<Incoming> held = [];
    private readonly List<(long Start, long Length, int Count)> runs = [];
    private long heldSize;

    public long Count { get; private set; }

    public static void Write(BinaryWriter writer, in Sample sample)
    {
        writer.Write(sample.Time);
        writer.Write((ushort)sample.Quality);
        writer.Write((byte)sample.Value.Type);
        if (sample.Value.Type == DataType.String)
        {
            writer.Write(sample.Value.ToString());
        }
        else
        {
            writer.Write(sample.Value.Bits);
        }
    }

    public static Sample Read(BinaryReader reader)
    {
        var (time, quality, type) = (reader.ReadInt64(), (Quality)reader.ReadUInt16(), (DataType)reader.ReadByte());
        return new(time, type == DataType.String ? reader.ReadString() : Value.FromBits(type, reader.ReadInt64()), quality);
    }

    /// <summary>Roughly the memory that a sample takes.</summary>
    public static int SizeOf(in Sample sample) => FixedSize + (2 * (sample.Value.Reference as string)?.Length ?? 0);

    public void Add(in Incoming item)
    {
        held.Add(item);
        Count++;
        if ((heldSize += SizeOf(item.Sample)) >= runSize)
        {
            Spill();
        }
    }

    public IEnumerable<Incoming> Sorted()
    {
        Spill();
        var heads = new PriorityQueue<IEnumerator<Incoming>, Incoming>();
        runs.ForEach(run => Advance(ReadRun(run.Start, run.Length, run.Count).GetEnumerator()));
        while (heads.TryDequeue(out var run, out var item))
        {
            yield return item;
            Advance(run);
        }

        void Advance(IEnumerator<Incoming> run)
        {
            if (run.MoveNext())
            {
                heads.Enqueue(run, run.Current);
            }
        }
    }

    public void Dispose() => scratch.Dispose();

    private void Spill()
    {
        held.Sort();
        var start = scratch.Length;
        var writer = new BinaryWriter(new BufferedStream(scratch, 1 << 16));
        foreach (var item in held)
        {
            writer.Write7BitEncodedInt(item.Series);
            Write(writer, item.Sample);
            writer.Write7BitEncodedInt(item.File);
            writer.Write7BitEncodedInt64(item.Row);
        }

        writer.Flush();
        runs.Add((start, scratch.Length - start, held.Count));
        held.Clear();
        heldSize = 0;
    }

    private IEnumerable<Incoming> ReadRun(long start, long length, int count)
    {
        using var reader = new BinaryReader(new BufferedStream(scratch.Slice(start, length), 1 << 14));
        for (var index = 0; index < count; index++)
        {
            yield return new(
                reader.Read7BitEncodedInt(), Read(reader), reader.Read7BitEncodedInt(), reader.Read7BitEncodedInt64());
        }
    }
}

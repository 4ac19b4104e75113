using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace Ferrule.Modules.FSArch;

/// <summary>The unsealed samples of one series, in the order of their coming.</summary>
internal struct Tail
{
    public SampleCoder Coder;
    public long Earliest;
    public long Latest;
    public int Count;
    public int Head;
    public int End;

    public readonly TimeRange Range => new(Earliest, Latest);
}

/// <summary>
/// The tails of all series, at a byte or two a sample, in chains of small chunks that are cut from reused slabs.
/// The collector has nothing to do however many there are.
/// </summary>
internal sealed class Tails(Stack<byte[]> freeSlabs)
{
    private const int SlabBits = 18;
    private const int SlabSize = 1 << SlabBits;
    private const int ChunkSize = 64;
    private const int ChunkRoom = ChunkSize - sizeof(int);
    private const int ShelfBits = 11;
    private const int ShelfSize = 1 << ShelfBits;

    private readonly List<byte[]> slabs = [];
    private readonly ByteWriter scratch = new();
    private Tail[]?[] shelves = [];

    /// <summary>The bytes in use.</summary>
    public int Size { get; private set; }

    public ref Tail this[int series]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref (ShelfOf(series) ?? AddShelf(series >> ShelfBits))[series & (ShelfSize - 1)];
    }

    /// <summary>Like the indexer, but changes nothing, so that any number of threads may read a frozen generation.</summary>
    public Tail Peek(int series) => ShelfOf(series)?[series & (ShelfSize - 1)] ?? default;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(ref Tail tail, in Sample sample)
    {
        if (tail.Count++ == 0)
        {
            tail.Head = tail.End = NewChunk();
            tail.Earliest = sample.Time;
        }

        tail.Earliest = Math.Min(tail.Earliest, sample.Time);
        tail.Latest = Math.Max(tail.Latest, sample.Time);
        if ((tail.End & (ChunkSize - 1)) < ChunkRoom && tail.Coder.TryWriteShort(sample, out var code))
        {
            slabs[tail.End >> SlabBits][tail.End++ & (SlabSize - 1)] = code;
        }
        else
        {
            AddLong(ref tail, sample);
        }
    }

    public void CopyTo(in Tail tail, ByteWriter output)
    {
        for (var chunk = tail.Head; tail.Count > 0; chunk = BinaryPrimitives.ReadInt32LittleEndian(At(chunk + ChunkRoom)))
        {
            if (chunk / ChunkSize == tail.End / ChunkSize)
            {
                output.Bytes(At(chunk)[..(tail.End - chunk)]);
                return;
            }

            output.Bytes(At(chunk)[..ChunkRoom]);
        }
    }

    public void Release()
    {
        slabs.ForEach(freeSlabs.Push);
        slabs.Clear();
        shelves = [];
    }

    private Tail[]? ShelfOf(int series) => series >> ShelfBits < shelves.Length ? shelves[series >> ShelfBits] : null;

    private Tail[] AddShelf(int number)
    {
        Array.Resize(ref shelves, Math.Max(shelves.Length, number + 1));
        return shelves[number] = new Tail[ShelfSize];
    }

    private void AddLong(ref Tail tail, in Sample sample)
    {
        scratch.Length = 0;
        tail.Coder.Write(sample, scratch);
        for (var rest = scratch.Written; !rest.IsEmpty;)
        {
            if (tail.End % ChunkSize == ChunkRoom)
            {
                var next = NewChunk();
                BinaryPrimitives.WriteInt32LittleEndian(At(tail.End), next);
                tail.End = next;
            }

            var count = Math.Min(rest.Length, ChunkRoom - (tail.End % ChunkSize));
            rest[..count].CopyTo(At(tail.End));
            tail.End += count;
            rest = rest[count..];
        }
    }

    private Span<byte> At(int address) => slabs[address >> SlabBits].AsSpan(address & (SlabSize - 1));

    private int NewChunk()
    {
        if (Size % SlabSize == 0)
        {
            slabs.Add(freeSlabs.TryPop(out var slab) ? slab : GC.AllocateUninitializedArray<byte>(SlabSize));
        }

        Size += ChunkSize;
        return Size - ChunkSize;
    }
}

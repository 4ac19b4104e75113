using System.Buffers;

namespace Ferrule.Modules.FSArch;

/// <summary>What a scan asks for.</summary>
internal readonly record struct Query(string Series, TimeRange Range, bool NewestFirst)
{
    public Key First => new(Series, Range.From);

    public Key Last => new(Series, Range.To);
}

/// <summary>
/// One source of a series' samples, as blocks that do not overlap. Where layers disagree, that of the higher generation holds.
/// </summary>
internal abstract class Layer(long generation, TimeRange bounds) : IDisposable
{
    /// <summary>The current block.</summary>
    public Block Block;

    private Sample[] buffer = [];
    private Memory<Sample>? samples;
    private bool decoded;

    public long Generation => generation;

    /// <summary>No block or erasure of the layer reaches beyond this.</summary>
    public TimeRange Bounds => bounds;

    /// <summary>Whether looking at the current block's samples costs next to nothing.</summary>
    public virtual bool IsCheap => Block.Count < SegmentWriter.FewSamples;

    /// <summary>The current block's samples, or null if it is damaged.</summary>
    public Memory<Sample>? Samples
    {
        get
        {
            (samples, decoded) = (decoded ? samples : Decode(), true);
            return samples;
        }
    }

    /// <summary>Goes before the first block that a query touches, and returns what the layer erases of older ones.</summary>
    public abstract IEnumerable<Erasure> Start(Query query);

    public bool MoveNext()
    {
        decoded = false;
        return Advance();
    }

    /// <summary>The current block as it is stored, if it is intact.</summary>
    public abstract bool TryGetData(out ReadOnlySpan<byte> data);

    /// <summary>Lets go of the layer's file until it is needed again.</summary>
    public virtual void Close()
    {
    }

    public void Dispose()
    {
        Close();
        ArrayPool<Sample>.Shared.Return(buffer);
        buffer = [];
    }

    protected abstract bool Advance();

    protected abstract Memory<Sample>? Decode();

    protected Memory<Sample> Buffer(int count)
    {
        if (buffer.Length < count)
        {
            ArrayPool<Sample>.Shared.Return(buffer);
            buffer = ArrayPool<Sample>.Shared.Rent(count);
        }

        return buffer.AsMemory(0, count);
    }
}

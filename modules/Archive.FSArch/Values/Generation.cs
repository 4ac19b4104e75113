using System.Runtime.CompilerServices;

namespace Ferrule.Modules.FSArch;

/// <summary>An erasure in a tail: it also hides the first so many samples of that tail.</summary>
internal readonly record struct TailErasure(Erasure Erasure, int CountBefore);

/// <summary>
/// All that came between two sealings: in memory for reading, and in a journal against a crash.
/// Once frozen it changes no more, and waits to become segments.
/// </summary>
internal sealed class Generation(long number, Tails tails, Journal journal)
{
    /// <summary>Every read of a series' newest samples decodes its tail, so this bounds what such a read costs.</summary>
    private const int LongTail = 1 << 16;

    private const int ManyErasures = 4096;
    private const int LongText = 1000;
    private const int MuchLongText = 4 << 20;

    private readonly Dictionary<int, TailErasure[]> erasures = [];
    private int erasureCount;
    private long longTextLength;

    public long Number => number;

    public Tails Tails => tails;

    public Journal Journal => journal;

    public IEnumerable<Erasure> Erasures => erasures.Values.SelectMany(some => some).Select(one => one.Erasure);

    public bool IsEmpty => tails.Size == 0 && erasureCount == 0;

    public long Memory => tails.Size + journal.Backlog;

    /// <summary>Whether reading has become slow enough to seal early.</summary>
    public bool IsUnwieldy { get; private set; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(StoredSeries series, in Sample sample)
    {
        ref var tail = ref tails[series.Number];
        if (tail.Count == 0)
        {
            journal.AddName(series.Number, series.Name);
        }
        else if (tail.Count >= LongTail)
        {
            IsUnwieldy = true;
        }

        if (sample.Value.Reference is string { Length: > LongText } text)
        {
            longTextLength += text.Length;
            IsUnwieldy |= longTextLength > MuchLongText;
        }

        var packed = Singles.Pack(sample);
        journal.AddSample(series.Number, packed);
        tails.Add(ref tail, packed);
    }

    public void Erase(StoredSeries series, TimeRange range)
    {
        journal.AddName(series.Number, series.Name);
        journal.AddErasure(series.Number, range);
        Hide(series.Number, new Erasure(series.Name, range));
    }

    public void Hide(int series, Erasure erasure)
    {
        erasures[series] = [.. ErasuresOf(series), new TailErasure(erasure, tails.Peek(series).Count)];
        IsUnwieldy |= ++erasureCount >= ManyErasures;
    }

    /// <summary>Follows the last sample of each series with a bad one, to show that what came next is lost.</summary>
    public void MarkGap(IEnumerable<int> series)
    {
        foreach (var one in series.Where(one => tails.Peek(one) is { Count: > 0, Latest: < UnixTime.Max }))
        {
            tails.Add(ref tails[one], Sample.Bad(tails[one].Latest + 1));
        }
    }

    public TailErasure[] ErasuresOf(int series) => erasures.GetValueOrDefault(series, []);

    /// <summary>What the generation has to say about a range of a series, or null if nothing.</summary>
    public TailLayer? Copy(int series, TimeRange range)
    {
        var tail = tails.Peek(series);
        var hidden = ErasuresOf(series);
        var bounds = hidden.Aggregate(
            tail.Count > 0 ? tail.Range : (TimeRange?)null, (all, one) => TimeRange.Union(all, one.Erasure.Range));
        if (bounds?.Overlaps(range) != true)
        {
            return null;
        }

        var bytes = new ByteWriter();
        tails.CopyTo(tail, bytes);
        return new TailLayer(number, bounds.Value, bytes, tail.Count, hidden);
    }
}

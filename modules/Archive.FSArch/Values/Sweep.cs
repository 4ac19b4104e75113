using System.Runtime.InteropServices;

namespace Ferrule.Modules.FSArch;

/// <summary>
/// Merges layers into one stream, a stretch at a time. A stretch ends where the first of the current blocks ends, so
/// memory does not grow with the range, and a block that nothing overlaps is offered whole, undecoded.
/// </summary>
internal abstract class Sweep
{
    private readonly List<Layer> active = [];
    private readonly List<Layer> involved = [];
    private readonly List<(long Generation, TimeRange Range)> erasures = [];
    private List<Sample> merged = [];
    private List<Sample> spare = [];
    private Query query;

    /// <summary>Whether layers let go of their files as soon as they are passed, as a long scan must.</summary>
    protected virtual bool ClosesLayers => true;

    /// <summary>Runs a query over layers, which it puts in the order in which it meets them.</summary>
    public void Run(Query query, List<Layer> layers)
    {
        this.query = query;
        active.Clear();
        erasures.Clear();
        layers.Sort(query.NewestFirst
            ? static (a, b) => b.Bounds.To.CompareTo(a.Bounds.To)
            : static (a, b) => a.Bounds.From.CompareTo(b.Bounds.From));
        for (var (position, waiting) = (Near(query.Range), 0); position <= Far(query.Range);)
        {
            var end = Far(query.Range);
            foreach (var layer in active)
            {
                end = Math.Min(end, Far(layer.Block.Range));
            }

            if (waiting < layers.Count && Near(layers[waiting].Bounds) <= end)
            {
                Enter(layers[waiting++]);
                continue;
            }

            if (!Deliver(query.NewestFirst ? new TimeRange(-end, -position) : new TimeRange(position, end)))
            {
                return;
            }

            position = end + 1;
            for (var i = active.Count - 1; i >= 0; i--)
            {
                if (Far(active[i].Block.Range) == end && !MoveNext(active[i]))
                {
                    active.RemoveAt(i);
                }
            }
        }
    }

    /// <summary>Offers a layer's current block in place of its samples.</summary>
    protected abstract bool TryTake(Layer layer);

    /// <summary>Takes ascending samples, which it may change. Returns false to end the sweep.</summary>
    protected abstract bool Take(Span<Sample> samples);

    // Going backwards is going forwards in negated time.
    private long Near(TimeRange range) => query.NewestFirst ? -range.To : range.From;

    private long Far(TimeRange range) => query.NewestFirst ? -range.From : range.To;

    private void Enter(Layer layer)
    {
        foreach (var erasure in layer.Start(query))
        {
            erasures.Add((layer.Generation, erasure.Range));
        }

        if (MoveNext(layer))
        {
            var older = CollectionsMarshal.AsSpan(active).CountWhile(layer, static (a, b) => a.Generation <= b.Generation);
            active.Insert(older, layer);
        }
    }

    private bool MoveNext(Layer layer)
    {
        var more = layer.MoveNext();
        if (!more && ClosesLayers)
        {
            layer.Dispose();
        }

        return more;
    }

    private bool Deliver(TimeRange stretch)
    {
        involved.Clear();
        var erased = false;
        foreach (var layer in active)
        {
            var part = layer.Block.Range.Clip(stretch);
            if (!part.IsValid() || IsErased(layer, part, wholly: true)
                || (layer.IsCheap && layer.Samples is { } samples && samples.Span.Within(part).IsEmpty))
            {
                continue;
            }

            involved.Add(layer);
            erased |= IsErased(layer, part, wholly: false);
        }

        if (involved is [var only] && !erased)
        {
            if (stretch.Covers(only.Block.Range) && TryTake(only))
            {
                return true;
            }

            if (only.Samples is { } samples)
            {
                var part = samples.Span.Within(stretch);
                return part.IsEmpty || Take(part);
            }
        }

        merged.Clear();
        foreach (var layer in involved)
        {
            Overlay(layer, stretch);
        }

        return merged.Count == 0 || Take(CollectionsMarshal.AsSpan(merged));
    }

    private bool IsErased(Layer layer, TimeRange part, bool wholly)
    {
        foreach (var (generation, range) in erasures)
        {
            if (generation > layer.Generation && (wholly ? range.Covers(part) : range.Overlaps(part)))
            {
                return true;
            }
        }

        return false;
    }

    private void Overlay(Layer layer, TimeRange stretch)
    {
        var older = CollectionsMarshal.AsSpan(merged);
        var intact = layer.Samples is not null;
        var newer = (layer.Samples ?? MarkLoss(layer.Block, older)).Span.Within(stretch);
        spare.Clear();
        var next = 0;
        foreach (var sample in newer)
        {
            for (; next < older.Length && older[next].Time < sample.Time; next++)
            {
                spare.Add(older[next]);
            }

            var taken = next < older.Length && older[next].Time == sample.Time;
            if ((intact || !taken) && !IsErased(layer, new TimeRange(sample.Time, sample.Time), wholly: true))
            {
                spare.Add(sample);
                next += taken ? 1 : 0;
            }
        }

        spare.AddRange(older[next..]);
        (merged, spare) = (spare, merged);
    }

    /// <summary>
    /// Returns bad samples for the ends of a damaged block. It may have held corrections, so what lies under it is in doubt.
    /// </summary>
    private Sample[] MarkLoss(in Block block, Span<Sample> older)
    {
        foreach (ref var sample in older.Within(block.Range))
        {
            sample = sample.Quality.IsGood() ? sample with { Quality = Quality.Uncertain } : sample;
        }

        var first = Sample.Bad(Math.Max(block.Range.From, query.Range.From));
        return block.IsLost || block.Range.To == first.Time ? [first] : [first, Sample.Bad(block.Range.To)];
    }
}

namespace Ferrule.Modules.ModBus;

/// <summary>A tag or a template's link, its point, and the block that holds each of the point's addresses.</summary>
internal sealed class Placement(Tag? tag, Point point)
{
    public Tag? Tag { get; } = tag;

    public RegisterLink? Link { get; init; }

    public Point Point { get; } = point;

    public Block[] Blocks { get; } = new Block[point.Addresses.Length];

    /// <summary>The last of its runs to be read, whose block publishes the value.</summary>
    public Run? LastRun { get; set; }

    /// <param name="batch">The block's batch.</param>
    /// <param name="sample">The value, or its absence.</param>
    /// <param name="error">The device's refusal as <c>code:words</c>, if it has refused.</param>
    public void Deliver(in Batch batch, in Sample sample, string? error)
    {
        Link?.Deliver(sample, error);
        if (Tag is not null)
        {
            batch.Set(Tag, sample);
        }
    }

    public void Assign(Block block, int start, int end)
    {
        for (var index = 0; index < Blocks.Length; index++)
        {
            if (Point.Addresses[index] >= start && Point.Addresses[index] < end)
            {
                Blocks[index] = block;
            }
        }
    }
}

/// <summary>Adjacent addresses of one point, which are always read together.</summary>
internal sealed class Run(Placement placement, int start, int end)
{
    public Placement Placement { get; } = placement;

    public int Start { get; } = start;

    public int End { get; } = end;

    /// <summary>Those that stand alone come last, so that they do not part the others.</summary>
    public long Order { get; } =
        (placement.Point.StandsAlone ? 1L << 50 : 0) | ((long)placement.Point.Space << 40) | ((long)start << 20) | (long)end;
}

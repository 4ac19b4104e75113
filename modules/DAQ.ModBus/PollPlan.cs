namespace Ferrule.Modules.ModBus;

/// <summary>
/// The requests that read a set of parameters. A number's adjacent registers always come in one, so it is never torn.
/// </summary>
internal sealed class PollPlan
{
    public PollPlan(IReadOnlyList<Parameter> parameters, int maxBlockBytes, Func<Space, int, bool> mayBridge)
    {
        Parameters = parameters;
        var lists = parameters.OfType<RegisterList>().ToList();
        var placements = lists.SelectMany(list => list.Points).Select(each => new Placement(each.Tag, each.Point))
            .Concat(parameters.OfType<LogicParameter>().SelectMany(logic => logic.Links).OfType<RegisterLink>()
                .Where(link => link.Point is not null).Select(link => new Placement(null, link.Point!) { Link = link }))
            .Where(each => each.Point.IsPolled).ToList();
        var runs = placements.SelectMany(placement => RunsOf(placement, Limit(placement.Point.Space, maxBlockBytes))).ToList();
        runs.Sort((first, second) => first.Order.CompareTo(second.Order));

        var blocks = new List<Block>();
        var sharing = false;
        foreach (var run in runs)
        {
            var point = run.Placement.Point;
            if (!sharing || point.StandsAlone
                || !blocks[^1].TryExtend(point.Space, run.Start, run.End, Limit(point.Space, maxBlockBytes), mayBridge))
            {
                blocks.Add(new Block(point.Space, run.Start, run.End));
            }

            sharing = !point.StandsAlone;
            run.Placement.Assign(blocks[^1], run.Start, run.End);
        }

        placements.ForEach(placement => placement.Last!.Add(placement));
        blocks.ForEach(block => block.Seal());
        Blocks = [.. blocks];
        var byParameter = placements.ToLookup(placement => placement.Tag?.Parameter);
        BlocksByParameter =
            [.. lists.Select(list => (list, byParameter[list].SelectMany(each => each.Blocks).Distinct().ToArray()))];
        HasBadLines = lists.Exists(list => list.ListError is not null);
    }

    /// <summary>The list that the plan was made from.</summary>
    public IReadOnlyList<Parameter> Parameters { get; }

    public Block[] Blocks { get; }

    public (RegisterList Parameter, Block[] Blocks)[] BlocksByParameter { get; }

    public bool HasBadLines { get; }

    private static int Limit(Space space, int maxBlockBytes) =>
        space.HoldsBits() ? Math.Min(Pdu.MaxReadBits, 8 * maxBlockBytes) : Math.Min(Pdu.MaxReadRegisters, maxBlockBytes / 2);

    /// <summary>A point's stretches of adjacent addresses, cut only where one is longer than a block may be.</summary>
    private static IEnumerable<Run> RunsOf(Placement placement, int limit)
    {
        var addresses = placement.Point.Addresses;
        if (addresses.Length > 1)
        {
            addresses = [.. addresses];
            Array.Sort(addresses);
        }

        for (int first = 0, next = 1; first < addresses.Length; next++)
        {
            if (next == addresses.Length || addresses[next] != addresses[next - 1] + 1 || next - first == limit)
            {
                yield return new Run(placement, addresses[first], addresses[next - 1] + 1);
                first = next;
            }
        }
    }

    private sealed record Run(Placement Placement, int Start, int End)
    {
        /// <summary>Those that stand alone come last, so that they do not part the others.</summary>
        public long Order { get; } =
            (Placement.Point.StandsAlone ? 1L << 50 : 0) | ((long)Placement.Point.Space << 40) | ((long)Start << 20) | (long)End;
    }
}

/// <summary>A tag or a template's link, its point, and the block that holds each of the point's addresses.</summary>
internal sealed class Placement(Tag? tag, Point point)
{
    public Tag? Tag { get; } = tag;

    public RegisterLink? Link { get; init; }

    public Point Point { get; } = point;

    public Block[] Blocks { get; } = new Block[point.Addresses.Length];

    /// <summary>The last of the blocks to be read, which is the one that publishes the value.</summary>
    public Block? Last { get; private set; }

    public void Deliver(in Batch batch, in Sample sample)
    {
        Link?.Deliver(sample);
        if (Tag is not null)
        {
            batch.Set(Tag, sample);
        }
    }

    public void Assign(Block block, int start, int end)
    {
        Last = block;
        for (var index = 0; index < Blocks.Length; index++)
        {
            if (Point.Addresses[index] >= start && Point.Addresses[index] < end)
            {
                Blocks[index] = block;
            }
        }
    }
}

using Ferrule.Modules.BlockCalc;

[assembly: FerruleModule<BlockDriver>]

namespace Ferrule.Modules.BlockCalc;

internal sealed class BlockDriver() : Driver("BlockCalc", "Block calculator")
{
    protected override Controller CreateController() => new Scheme();
}

/// <summary>A controller whose blocks, each an instance of a library function, pass values along links.</summary>
internal sealed class Scheme : Controller
{
    private volatile Block[]? order;
    private volatile TagIndex? tags;
    private string table = "";

    public Scheme()
    {
        AddParameterType<BlockParameter>("std", "Standard", "BlckCalcPrm_");
        Blocks = AddBranch("blk_", "Block", () => new Block(), () => new(Table("")));
    }

    public Branch<Block> Blocks { get; }

    /// <summary>
    /// The nominal rate, even when runs are skipped: a model's steps must not grow beyond what keeps it stable.
    /// </summary>
    public double Frequency => Iterations * TemplateRunner.FrequencyOf(Schedule);

    protected override JobKind PollKind => JobKind.Blocking;

    protected override string? StatusDetail =>
        Blocks.Where(block => block.Calculation?.Fault is not null).Select(block => block.Id).ToList() is { Count: > 0 } failing
            ? $"Failing blocks: {string.Join(", ", failing.Take(10))}."
            : null;

    [Setting("ITER", "Runs in each period", Max = 99, Live = true)]
    private int Iterations { get; set => field = Math.Max(value, 1); } = 1;

    [Setting("BLOCK_SH", "Table of blocks", ReadOnly = true, NotCopied = true)]
    private string TableName
    {
        get => table.Length > 0 ? table : $"BlckCalcBlcks_{Id}";
        set => table = value.Trim();
    }

    public StoredTable Table(string suffix) => new(TableName + suffix, Parent!.Path);

    /// <summary>The tags that show a block's IO.</summary>
    public IEnumerable<Tag> TagsOf(string block, string port)
    {
        var parameters = EnabledParameters;
        var index = tags;
        if (index?.Parameters != parameters)
        {
            var shown = parameters.Cast<BlockParameter>().SelectMany(parameter => parameter.LinkedTags);
            index = new TagIndex(parameters, shown.ToLookup(each => (each.Link.BlockId, each.Link.PortId), each => each.Tag));
            tags = index;
        }

        return index.Tags[(block, port)];
    }

    public void Reorder()
    {
        lock (Blocks)
        {
            order = null;
        }
    }

    protected override ValueTask PollAsync(Tick tick)
    {
        var blocks = order ?? Sort();
        var frequency = Schedule.Period > 0 || tick.Elapsed <= 0 ? Frequency : Iterations / tick.Elapsed;
        for (var iteration = 0; iteration < Iterations; iteration++)
        {
            foreach (var block in blocks)
            {
                tick.Cancellation.ThrowIfCancellationRequested();
                block.Run(frequency, tick.Cancellation);
            }
        }

        var parameters = EnabledParameters;
        using var batch = Publish(Math.Max(tick.Time, Station.Clock.Now()));
        for (var index = 0; index < parameters.Count; index++)
        {
            ((BlockParameter)parameters[index]).Publish(batch);
        }

        return default;
    }

    protected override void OnStop() =>
        Calculation.Stop(Sort().Select(block => block.Calculation).OfType<Calculation>(), Frequency);

    /// <summary>In the order of their ids, but each after those that it names as prior. A loop is cut where it closes.</summary>
    private Block[] Sort()
    {
        lock (Blocks)
        {
            var seen = new HashSet<Block>();
            var sorted = new List<Block>();
            var pending = new Stack<(Block Block, bool IsReady)>(Blocks.Reverse().Select(block => (block, false)));
            while (pending.TryPop(out var next))
            {
                if (next.IsReady)
                {
                    sorted.Add(next.Block);
                }
                else if (seen.Add(next.Block))
                {
                    pending.Push((next.Block, true));
                    foreach (var prior in next.Block.PriorIds.Select(id => Blocks.Find(id)).OfType<Block>().Reverse())
                    {
                        pending.Push((prior, false));
                    }
                }
            }

            return order = [.. sorted];
        }
    }

    private sealed record TagIndex(IReadOnlyList<Parameter> Parameters, ILookup<(string Block, string Port), Tag> Tags);
}

namespace Ferrule.Modules.ModBus;

/// <summary>
/// The requests that read a set of parameters. A number's adjacent registers always come in one, so it is never torn.
/// </summary>
internal sealed class PollPlan
{
    private const int MostNamed = 5;

    private readonly List<RegisterList> lists;

    public PollPlan(IReadOnlyList<Parameter> parameters, int maxBlockBytes, bool bridgesGaps)
    {
        Parameters = parameters;
        lists = [.. parameters.OfType<RegisterList>()];
        var placements = lists.SelectMany(list => list.Points).Select(each => new Placement(each.Tag, each.Point))
            .Concat(parameters.OfType<LogicParameter>().SelectMany(logic => logic.Links).OfType<RegisterLink>()
                .Where(link => link.Point is not null).Select(link => new Placement(null, link.Point!) { Link = link }))
            .Where(each => each.Point.IsPolled);
        var runs = placements.SelectMany(placement => RunsOf(placement, Limit(placement.Point.Space, maxBlockBytes))).ToList();
        runs.Sort((first, second) => first.Order.CompareTo(second.Order));
        runs.ForEach(run => run.Placement.LastRun = run);
        Groups = [.. Group(runs, maxBlockBytes, bridgesGaps).Select(each => new BlockGroup([.. each]))];
        HasBadLines = lists.Exists(list => list.ListError is not null);
    }

    /// <summary>The list that the plan was made from.</summary>
    public IReadOnlyList<Parameter> Parameters { get; }

    public BlockGroup[] Groups { get; }

    public bool HasBadLines { get; }

    /// <summary>Each register list's <c>err</c>: what the device has refused of it, and a line that cannot be read.</summary>
    public IEnumerable<(RegisterList List, string Error)> Errors()
    {
        var refused = Groups.SelectMany(group => group.Blocks).Where(block => block.Refusal != 0)
            .SelectMany(block => block.Runs.Select(run => (run.Placement.Tag?.Parameter, Block: block))).Distinct()
            .ToLookup(each => each.Parameter, each => each.Block);
        return lists.Select(list => (list, ErrorOf(list, [.. refused[list]])));
    }

    private static string ErrorOf(RegisterList list, List<Block> refused)
    {
        if (refused.Count == 0)
        {
            return list.ListError is null ? "0" : RegisterList.BadListCode + list.ListError;
        }

        var causes = refused.GroupBy(block => block.Refusal).Select(alike => $"{NamesOf([.. alike])}: {Pdu.Explain(alike.Key)}");
        return $"{refused[0].Refusal}:{string.Join(' ', causes)} {list.ListError}".TrimEnd();
    }

    private static string NamesOf(List<Block> blocks) =>
        string.Join(", ", blocks.Take(MostNamed)) + (blocks.Count > MostNamed ? $" and {blocks.Count - MostNamed} more" : "");

    private static List<List<Run>> Group(List<Run> runs, int maxBlockBytes, bool bridgesGaps)
    {
        var groups = new List<List<Run>>();
        var end = 0;
        foreach (var run in runs)
        {
            if (groups.Count == 0 || !Joins(run, groups[^1][0]))
            {
                groups.Add([]);
                end = 0;
            }

            groups[^1].Add(run);
            end = Math.Max(end, run.End);
        }

        return groups;

        bool Joins(Run run, Run first)
        {
            var point = run.Placement.Point;
            return !point.StandsAlone
                && point.Space == first.Placement.Point.Space
                && Math.Max(end, run.End) - first.Start <= Limit(point.Space, maxBlockBytes)
                && (run.Start <= end || bridgesGaps);
        }
    }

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
}

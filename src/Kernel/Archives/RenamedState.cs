namespace Ferrule.Kernel;

/// <summary>Leads the set points and totals of renamed controllers and parameters to their new addresses.</summary>
internal sealed class RenamedState
{
    /// <summary>What a rename has in the state once it has been in force at this station.</summary>
    private const string FollowedMark = "followed";

    private readonly List<(string From, string To)> moves;

    /// <summary>Renames that are withdrawn lead back, and then those that are added lead on.</summary>
    private RenamedState(IEnumerable<TagRename> withdrawn, IEnumerable<TagRename> added) => moves =
    [
        .. withdrawn.Where(NamesNodes).OrderByDescending(each => each.Number)
            .Select(each => (PathOf(each.New), PathOf(each.Old))),
        .. added.Where(NamesNodes).OrderBy(each => each.Number).Select(each => (PathOf(each.Old), PathOf(each.New))),
    ];

    /// <summary>The moves that a running station would make if it were given another project.</summary>
    public static RenamedState Between(Station running, Station project)
    {
        var before = running.Archives.Renames.All;
        var after = project.Archives.Renames.All;
        return new RenamedState(
            withdrawn: before.Where(each => after.Find(each.Id) is null),
            added: after.Where(each => before.Find(each.Id) is null));
    }

    /// <summary>
    /// Gives nodes that are yet to start the state of those that they replace. The old nodes keep theirs until they are removed,
    /// so a release that is taken back loses nothing.
    /// </summary>
    /// <param name="station">A station that is starting or reloading.</param>
    /// <param name="leaving">The nodes that have been stopped, and are about to be removed.</param>
    public static void Follow(Station station, IReadOnlyList<Node> leaving)
    {
        var table = station.State.Table;
        var gone = leaving.SelectMany(node => node.Subtree()).ToHashSet();
        var renames = station.Archives.Renames.All;
        lock (table.Gate)
        {
            var added = renames.Where(each => !gone.Contains(each) && !HasState(table.Find(each.Path)));
            var renamed = new RenamedState(renames.Where(gone.Contains), added);
            if (renamed.moves.Count == 0)
            {
                return;
            }

            foreach (var old in table.Nodes.Where(HasState).ToList())
            {
                var path = renamed.NewPath(old.Path);
                if (path != old.Path && !Stays(old.Path) && Stays(path) && IsUnused(path))
                {
                    Copy(table, old, table.GetOrAdd(path));
                }
            }
        }

        bool Stays(string path) => station.FindNode(path) is { } node && !gone.Contains(node);

        bool IsUnused(string path) => station.FindNode(path) is not ActiveNode { IsEnabled: true } && !HasState(table.Find(path));
    }

    /// <summary>Keeps a rename from moving the state of a later node at its old address. The mark is not shared.</summary>
    public static void MarkFollowed(TagRename rename)
    {
        var table = rename.Station.State.Table;
        lock (table.Gate)
        {
            var entry = table.GetOrAdd(table.GetOrAdd(rename.Path), FollowedMark);
            if (!entry.Current.Exists)
            {
                table.Set(entry, new StateValue(StateValue.FromText("1")));
            }
        }
    }

    /// <summary>Where a node's state goes; the same path if no rename concerns it.</summary>
    public string NewPath(string path)
    {
        foreach (var (from, to) in moves)
        {
            if (path == from || path.StartsWith($"{from}/", StringComparison.Ordinal))
            {
                path = to + path[from.Length..];
            }
        }

        return path;
    }

    private static bool NamesNodes(TagRename rename) =>
        rename.Number > 0 && rename.Old.Contains('.') && TagRename.FindMistake(rename.Old, rename.New) is null;

    private static string PathOf(string address)
    {
        var ids = address.Split('.');
        return $"/sub_DAQ/mod_{ids[0]}/cntr_{ids[1]}{string.Concat(ids.Skip(2).Select(id => $"/prm_{id}"))}";
    }

    private static bool HasState(NodeState? node) => node is not null && node.Entries.Values.Any(entry => entry.Current.Exists);

    private static void Copy(StateTable table, NodeState from, NodeState to)
    {
        foreach (var entry in from.Entries.Values.Where(each => each.Current.Exists))
        {
            table.Set(table.GetOrAdd(to, entry.Name), entry.Current);
        }
    }
}

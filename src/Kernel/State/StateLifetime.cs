namespace Ferrule.Kernel;

/// <summary>Ends values of the state: with their node, at the command <c>load</c>, or when their default changes.</summary>
internal sealed class StateLifetime(Station station, StateTable table, StateFile file)
{
    /// <summary>Drops the state of nodes that have left the project, or whose place a new node is taking.</summary>
    public void Forget(IEnumerable<Node> nodes)
    {
        List<StateEntry> entries;
        lock (table.Gate)
        {
            entries = [.. nodes.SelectMany(EntriesOf).Where(entry => entry.Current.Exists)];
            entries.ForEach(table.Drop);
        }

        if (entries.Count > 0)
        {
            file.TryFlushAsync().GetAwaiter().GetResult();
        }
    }

    /// <summary>Drops the state of the nodes that were taken out of the project while the station was stopped.</summary>
    /// <param name="faulty">The paths of the nodes that did not load cleanly, and may lack children for that reason.</param>
    public void ForgetMissing(IReadOnlySet<string> faulty)
    {
        // A node that is only renamed hands its state on first.
        station.FollowRenames([]);
        if (!station.Storage.IsAvailable(StorageSubsystem.Generic) || station.Storage.Databases.Any(each => !each.IsEnabled))
        {
            return;
        }

        lock (table.Gate)
        {
            foreach (var state in table.Nodes.Where(each => IsDeleted(each.Path, faulty)))
            {
                // The other stations are not told: this one's project may just be behind theirs.
                foreach (var entry in state.Entries.Values.Where(each => each.Current.Exists))
                {
                    table.Set(entry, default);
                }
            }
        }
    }

    /// <summary>Puts the project's defaults in place of the written settings of a node and all below it. Totals stay.</summary>
    public void DropSettings(Node top)
    {
        List<(Node Node, string Name)> dropped = [];
        foreach (var node in top.Subtree())
        {
            station.State.Collect(node);
            lock (table.Gate)
            {
                foreach (var entry in EntriesOf(node).Where(each => each.Current.IsSetting))
                {
                    table.Drop(entry);
                    table.Find(entry.Path)?.Holder?.Reset(entry.Name);
                    dropped.Add((node, entry.Name));
                }
            }
        }

        if (dropped.Count > 0)
        {
            dropped.ForEach(each => (each.Node as IStateOwner)?.OnStateChanged(each.Name));
            file.CommitAsync().GetAwaiter().GetResult();
        }
    }

    /// <summary>The values that another project's defaults replace.</summary>
    /// <param name="project">The other project.</param>
    /// <param name="follow">Gives the path that a node has there, if it is renamed.</param>
    public List<ReplacedState> ReplacedBy(Station project, Func<string, string> follow)
    {
        List<(string Path, string Name, StateValue Value)> values;
        lock (table.Gate)
        {
            values = [.. table.Entries.Where(each => each.Current is { Exists: true, Default: not null })
                .Select(each => (each.Path, each.Name, each.Current))];
        }

        List<ReplacedState> replaced = [];
        foreach (var (path, name, value) in values)
        {
            var node = project.FindNode(path) ?? project.FindNode(follow(path));
            if (node is not null && StateStore.DefaultOf(node, name) is { } wanted && value.IsReplacedBy(wanted))
            {
                replaced.Add(node is User
                    ? new ReplacedState(path, name, Field.Mask, Field.Mask, Field.Mask)
                    : new ReplacedState(path, name, value.Text!, value.Default!, wanted));
            }
        }

        return [.. replaced.OrderBy(each => each.Path, StringComparer.Ordinal).ThenBy(each => each.Name, StringComparer.Ordinal)];
    }

    /// <summary>The written settings whose node, under any name, or whose IO another project does not have.</summary>
    public List<LostSetting> LostWith(Station project, Func<string, string> follow)
    {
        List<LostSetting> settings;
        lock (table.Gate)
        {
            settings = [.. table.Entries.Where(each => each.Current is { Exists: true, IsSetting: true })
                .Select(each => new LostSetting(each.Path, each.Name, each.Current.Text!))];
        }

        var lost = settings.Where(IsLost);
        return [.. lost.OrderBy(each => each.Path, StringComparer.Ordinal).ThenBy(each => each.Name, StringComparer.Ordinal)];

        bool IsLost(LostSetting setting)
        {
            if (station.FindNode(setting.Path) is not { } node)
            {
                return false;
            }

            var next = project.FindNode(setting.Path) ?? project.FindNode(follow(setting.Path));
            return next is null
                || (StateStore.DefaultOf(node, setting.Name) is not null && StateStore.DefaultOf(next, setting.Name) is null);
        }
    }

    private IEnumerable<StateEntry> EntriesOf(Node node) => table.Find(node.Path)?.Entries.Values.AsEnumerable() ?? [];

    /// <summary>The nodes of a module that is not installed are missing too, but they are not deleted.</summary>
    private bool IsDeleted(string path, IReadOnlySet<string> faulty)
    {
        Node node = station;
        foreach (var segment in ControlPath.Parse(path).Nodes)
        {
            if (node.FindChild(segment) is not { } child)
            {
                var editable = node.Branches.Where(each => each.Kinds.Count > 0);
                return !faulty.Contains(node.Path)
                    && editable.Any(each => segment.StartsWith(each.Prefix, StringComparison.Ordinal));
            }

            node = child;
        }

        return false;
    }
}

/// <summary>What a person or a client has written to a node or an IO that is about to be removed.</summary>
internal sealed record LostSetting(string Path, string Name, string Value);

namespace Ferrule.Kernel;

/// <summary>
/// Some nodes with all below them, and whatever else the actions that changed them have changed: what one save or one revert
/// takes in. Hold the change lock.
/// </summary>
internal sealed class ChangeSet
{
    private readonly Station station;
    private readonly Caller? caller;
    private readonly HashSet<Node> tops;
    private readonly HashSet<Node> linked = [];
    private readonly HashSet<Node> ancestors = [];
    private readonly HashSet<UserAction> actions = [];
    private readonly HashSet<UserAction> skipped = [];

    private ChangeSet(Station station, IEnumerable<Node> tops, Caller? caller)
    {
        this.station = station;
        this.caller = caller;
        this.tops = [.. tops];
    }

    /// <summary>What was left as it is, for want of rights; null if nothing was.</summary>
    public string? Remark { get; private set; }

    /// <summary>The changed nodes that are not at or below those that were asked for.</summary>
    public IEnumerable<Node> Elsewhere =>
        actions.SelectMany(action => action.Removed.Concat(action.Parts.Keys.Select(each => each.Holder)))
            .Union(linked).Where(node => !IsAmong(node, tops));

    /// <summary>What saving some nodes stores. Without a caller, no rights are checked.</summary>
    /// <exception cref="AccessDeniedException">The caller may save only a part of an action.</exception>
    public static ChangeSet ToSave(Station station, IEnumerable<Node> nodes, Caller? caller = null)
    {
        var set = new ChangeSet(station, nodes.Select(node => node.SaveRoot()), caller);
        set.ancestors.UnionWith(set.tops.SelectMany(StoredAncestors));
        do
        {
            set.FollowActions(isSaving: true);
        }
        while (set.AddNeeded());

        return set;
    }

    /// <summary>What reverting a node takes back.</summary>
    /// <inheritdoc cref="ToSave" path="/exception"/>
    public static ChangeSet ToRevert(Node node, Caller? caller = null)
    {
        var set = new ChangeSet(node.Station, [node], caller);
        set.FollowActions(isSaving: false);
        return set;
    }

    /// <summary>Stores all of it or nothing.</summary>
    public void Save(bool force)
    {
        if (force)
        {
            station.Storage.Config.Refresh();
        }

        var changes = new StorageChanges(station.Storage);
        foreach (var removed in actions.SelectMany(action => action.Removed).Where(node => UserAction.SuccessorOf(node) is null))
        {
            removed.CollectDeletion(changes);
        }

        foreach (var (holder, parts) in PartsOfActions().Where(each => !each.Key.Holder.IsModified || !Covers(each.Key.Holder)))
        {
            holder.SaveParts(parts, changes);
        }

        var scope = tops.SelectMany(top => top.Subtree()).Distinct().ToList();
        var along = ancestors.Concat(linked).Where(node => node.IsModified || (force && ancestors.Contains(node)));
        Node.SaveAll(scope, along, force, changes);
        station.Actions.Settle(actions);
    }

    /// <summary>Takes back what lies elsewhere, once <paramref name="revertTop"/> has done so for the node itself.</summary>
    public void Revert(Action revertTop)
    {
        var added = actions.SelectMany(action => action.Added).ToHashSet();
        var removed = actions.SelectMany(action => action.Removed).ToList();

        // A node that has taken another's place has no row to be loaded from.
        if (!tops.Any(top => added.Contains(top) && removed.Exists(old => old.Branch == top.Branch && old.Id == top.Id)))
        {
            revertTop();
        }

        foreach (var node in actions.SelectMany(action => action.Changed).Distinct().OrderBy(StopOrder).ToList())
        {
            if (node is { IsRemoved: false, IsModified: true })
            {
                node.Discard();
            }
        }

        removed.ForEach(node => StoredChildren.LoadOne(node.Branch!, node.Id));
        foreach (var (holder, parts) in PartsOfActions().Where(each => !each.Key.Holder.IsRemoved))
        {
            holder.RevertParts(parts);
        }

        station.Actions.Settle(actions);
    }

    private static IEnumerable<Node> StoredAncestors(Node node) => node.Ancestors().Where(each => each.Kind is not null);

    private static bool IsAmong(Node node, HashSet<Node> tops) => node.Ancestors().Prepend(node).Any(tops.Contains);

    // A controller goes before the transport that it holds.
    private static (int, int) StopOrder(Node node) =>
        (-(int)(node.Branch?.Stage ?? StartStage.Services), node.Ancestors().Count());

    private bool Covers(Node node) => linked.Contains(node) || ancestors.Contains(node) || IsAmong(node, tops);

    private Dictionary<ISavedInParts, HashSet<string>> PartsOfActions() => actions.SelectMany(action => action.Parts)
        .GroupBy(each => each.Key)
        .ToDictionary(group => group.Key, group => group.SelectMany(each => each.Value).ToHashSet());

    private void FollowActions(bool isSaving)
    {
        station.Actions.Refresh();
        var before = -1;
        while (before < actions.Count)
        {
            before = actions.Count;
            foreach (var action in station.Actions.Pending.Where(each => !actions.Contains(each) && !skipped.Contains(each)))
            {
                var isEntangled = action.Holders.Any(Covers);
                if (isEntangled || IsAmong(action.Origin, tops))
                {
                    Include(action, isEntangled, isSaving);
                }
            }
        }
    }

    private void Include(UserAction action, bool isEntangled, bool isSaving)
    {
        if (caller is not null && action.MissingGroup(caller) is { } group)
        {
            var why = $"A change made on {action.Origin.Path}/ takes membership of group '{group}'";
            if (isEntangled)
            {
                var done = isSaving ? "saved" : "reverted";
                throw new AccessDeniedException($"{why}, and this belongs with it. Nothing was {done}.");
            }

            skipped.Add(action);
            Remark = $"{why}, and stays unsaved.";
            return;
        }

        actions.Add(action);
        foreach (var node in action.Changed)
        {
            Link(node, isSaving);
        }
    }

    private void Link(Node node, bool isSaving)
    {
        linked.Add(node);
        if (isSaving)
        {
            linked.UnionWith(StoredAncestors(node).Where(each => each.IsModified));
        }
    }

    /// <summary>Adds the new nodes that the others cannot do without. Returns whether there were any.</summary>
    private bool AddNeeded()
    {
        var users = tops.SelectMany(top => top.Subtree()).Concat(linked)
            .Concat(actions.Select(action => action.Origin).Where(node => !node.IsRemoved));
        var needed = users.Where(station.Actions.AsksToSave).SelectMany(node => node.Prerequisites)
            .Where(node => node.IsNew && !Covers(node)).Distinct().ToList();
        var before = linked.Count;
        foreach (var node in needed)
        {
            if (caller is null || station.Rights.Allows(caller, node.Group))
            {
                Link(node, isSaving: true);
            }
            else
            {
                Remark = $"This needs {node.Path}/, which has never been saved. That takes membership of group '{node.Group}'.";
            }
        }

        return linked.Count > before;
    }
}

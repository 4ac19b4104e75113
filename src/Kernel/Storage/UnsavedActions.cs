namespace Ferrule.Kernel;

/// <summary>
/// Remembers which nodes each action of a user has changed, wherever they are, until they are saved or reverted together.
/// All but <see cref="AsksToSave"/> needs the change lock.
/// </summary>
internal sealed class UnsavedActions(Station station)
{
    private readonly List<UserAction> pending = [];
    private volatile HashSet<Node> marked = [];
    private UserAction? current;
    private HashSet<Node> changedBefore = [];

    public IReadOnlyList<UserAction> Pending => pending;

    private UserAction? Current => station.IsChanging ? current : null;

    /// <summary>Whether a node has unsaved changes, or an action on its page has left some elsewhere.</summary>
    public bool AsksToSave(Node node) => node.IsModified || marked.Contains(node);

    /// <summary>Runs an action. If it fails, the nodes that it has added are taken away again.</summary>
    public void Run(Node origin, Action change)
    {
        var (outer, outerChangedBefore) = (current, changedBefore);
        var action = new UserAction(origin);
        current = action;
        changedBefore = [];
        try
        {
            change();
        }
        catch
        {
            current = null;
            foreach (var added in action.Added.Where(node => node.IsModified && !action.Added.Contains(node.Parent!)))
            {
                added.Guard(added.Discard);
            }

            throw;
        }
        finally
        {
            current = outer;
            Keep(action);
            changedBefore = outerChangedBefore;
        }
    }

    /// <summary>Makes a node that the running action has added the one whose page stands for it.</summary>
    public void MoveOrigin(Node origin, params IEnumerable<string> authority)
    {
        if (Current is { } action)
        {
            action.Origin = origin;
            action.Authority.Clear();
            action.Authority.UnionWith(authority);
        }
    }

    /// <summary>Called just before a node is marked as modified.</summary>
    public void NoteChange(Node node)
    {
        if (Current?.Changed.Add(node) == true && node.IsModified)
        {
            changedBefore.Add(node);
        }
    }

    public void NoteAdded(Node node)
    {
        if (Current is { } action)
        {
            action.Added.Add(node);
        }

        // Saving the new node overwrites the row that reverting the removal would need.
        var remover = pending.Find(each => each.Removed.Exists(old => old.Branch == node.Branch && old.Id == node.Id));
        remover?.Changed.Add(node);
        remover?.Added.Add(node);
    }

    public void NoteParts(ISavedInParts holder, params IEnumerable<string> parts) => Current?.AddParts(holder, parts);

    /// <summary>Takes a child out of the tree. Its rows go when the running action is saved, if there is one.</summary>
    public void Remove(Node child)
    {
        if (Current is not { } action)
        {
            child.Branch!.Delete(child.Id);
            return;
        }

        var isStored = child.IsStored();
        child.Branch!.Detach(child);
        if (isStored)
        {
            action.Removed.Add(child);
        }
    }

    /// <summary>Drops what is settled, and brings the marks up to date.</summary>
    public void Refresh()
    {
        pending.ForEach(action => action.Prune());
        pending.RemoveAll(action => action.IsEmpty);
        marked = [.. pending.SelectMany(MarkedBy)];
    }

    /// <summary>Forgets actions that have been saved or reverted.</summary>
    public void Settle(IReadOnlySet<UserAction> actions)
    {
        pending.RemoveAll(actions.Contains);
        Refresh();
    }

    private static IEnumerable<Node> MarkedBy(UserAction action)
    {
        var holders = action.Removed.Select(node => node.Parent!).Concat(action.Parts.Keys.Select(each => each.Holder));
        return action.ReachesOutside ? holders.Append(action.Origin) : holders;
    }

    private void Keep(UserAction action)
    {
        action.Prune();
        foreach (var node in changedBefore)
        {
            // Whoever saves or reverts a node does so for all that has been changed in it.
            var earlier = pending.FindAll(each => each.Changed.Contains(node));
            var groups = earlier.Count == 0 ? [node.Group] : earlier.SelectMany(each => each.Authority).ToList();
            earlier.ForEach(each => each.Authority.UnionWith(action.Authority));
            action.Authority.UnionWith(groups);
        }

        if (action.ReachesOutside && pending.Find(each => each.Origin == action.Origin && each.ReachesOutside) is { } same)
        {
            same.Absorb(action);
            same.Prune();
            Mark(same);
        }
        else if (action.ReachesOutside || action.Holders.Count() > 1)
        {
            pending.Add(action);
            Mark(action);
        }
        else if (marked.Count > 0 && action.IsEmpty)
        {
            Refresh();
        }
    }

    private void Mark(UserAction action)
    {
        if (action.IsEmpty)
        {
            Refresh();
        }
        else if (!marked.IsSupersetOf(MarkedBy(action)))
        {
            marked = [.. marked, .. MarkedBy(action)];
        }
    }
}

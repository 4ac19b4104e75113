namespace Ferrule.Kernel;

/// <summary>
/// Holds what unrelated actions change side by side, such as the members of a group, so that one action's parts can be saved or
/// reverted without another's.
/// </summary>
internal interface ISavedInParts
{
    /// <summary>The node that holds the parts.</summary>
    Node Holder { get; }

    bool IsUnsaved(string part);

    void SaveParts(IReadOnlySet<string> parts, StorageChanges changes);

    void RevertParts(IReadOnlySet<string> parts);
}

/// <summary>What a user's action has changed and is not saved yet.</summary>
/// <param name="origin">The node on whose page it was made.</param>
internal sealed class UserAction(Node origin)
{
    public Node Origin { get; set; } = origin;

    /// <summary>The groups whose members could have made all of these changes.</summary>
    public HashSet<string> Authority { get; } = [origin.Group];

    public HashSet<Node> Changed { get; } = [];

    /// <summary>Those of the changed nodes that the action made.</summary>
    public HashSet<Node> Added { get; } = [];

    /// <summary>Nodes that have left the tree, and whose rows go when the action is saved.</summary>
    public List<Node> Removed { get; } = [];

    public Dictionary<ISavedInParts, HashSet<string>> Parts { get; } = [];

    /// <summary>The nodes below which there is something to save.</summary>
    public IEnumerable<Node> Holders =>
        Changed.Concat(Removed.Select(node => node.Parent!)).Concat(Parts.Keys.Select(each => each.Holder));

    public bool IsEmpty => Changed.Count + Removed.Count + Parts.Count == 0;

    /// <summary>Whether it has changed something that a save of its origin would not reach by itself.</summary>
    public bool ReachesOutside => Removed.Count > 0 || Holders.Any(node => !node.IsWithin(Origin));

    public void AddParts(ISavedInParts holder, IEnumerable<string> parts)
    {
        Parts.TryAdd(holder, []);
        Parts[holder].UnionWith(parts);
    }

    public void Absorb(UserAction later)
    {
        Authority.UnionWith(later.Authority);
        Changed.UnionWith(later.Changed);
        Added.UnionWith(later.Added);
        Removed.AddRange(later.Removed);
        foreach (var (holder, parts) in later.Parts)
        {
            AddParts(holder, parts);
        }
    }

    /// <summary>Forgets what has been saved, reverted or deleted since.</summary>
    public void Prune()
    {
        Changed.RemoveWhere(node => node.IsRemoved || !node.IsModified);
        Added.IntersectWith(Changed);
        Removed.RemoveAll(node => node.Parent!.IsRemoved || SuccessorOf(node) is { IsModified: false });
        foreach (var (holder, parts) in Parts.ToList())
        {
            parts.RemoveWhere(part => holder.Holder.IsRemoved || !holder.IsUnsaved(part));
            if (parts.Count == 0)
            {
                Parts.Remove(holder);
            }
        }
    }

    /// <summary>A group that the caller lacks to save or revert the action; null if she may.</summary>
    public string? MissingGroup(Caller caller)
    {
        var rights = Origin.Station.Rights;
        if (Authority.All(group => rights.Allows(caller, group)))
        {
            return null;
        }

        return Holders.FirstOrDefault(node => !rights.Allows(caller, node.Group, node.Owner))?.Group;
    }

    /// <summary>The node of the tree that has the same row as a removed one.</summary>
    public static Node? SuccessorOf(Node removed) =>
        removed.Branch!.FindNode(removed.Id) is { } present && present.Kind?.Id == removed.Kind!.Id ? present : null;
}

namespace Ferrule.Kernel;

/// <summary>The state in memory, by the paths of its nodes. Every call needs <see cref="Gate"/>.</summary>
internal sealed class StateTable
{
    private readonly Dictionary<string, NodeState> nodes = [];

    /// <summary>The entries that redundant stations have in common, each with the <see cref="Version"/> of its change.</summary>
    private readonly Dictionary<StateEntry, long> shared = [];
    private List<StateEntry> dirty = [];
    private long nextNumber;

    /// <summary>Raised before an entry's value is dropped.</summary>
    public event Action<StateEntry>? Dropping;

    public Lock Gate { get; } = new();

    public IEnumerable<NodeState> Nodes => nodes.Values;

    public IEnumerable<StateEntry> Entries => nodes.Values.SelectMany(node => node.Entries.Values);

    public bool HasDirty => dirty.Count > 0;

    /// <summary>Grows with each change of what redundant stations have in common.</summary>
    public long Version { get; private set; }

    public NodeState? Find(string path) => nodes.GetValueOrDefault(path);

    public StateEntry? Find(string path, string name) => Find(path)?.Entries.GetValueOrDefault(name);

    public NodeState GetOrAdd(string path)
    {
        if (!nodes.TryGetValue(path, out var node))
        {
            nodes[path] = node = new NodeState(path);
        }

        return node;
    }

    public StateEntry GetOrAdd(NodeState node, string name)
    {
        if (!node.Entries.TryGetValue(name, out var entry))
        {
            node.Entries[name] = entry = new StateEntry(node.Path, name, nextNumber++);
        }

        return entry;
    }

    /// <summary>Keeps new entries from getting a number that the log uses.</summary>
    public void Reserve(long number) => nextNumber = Math.Max(nextNumber, number + 1);

    /// <summary>Changes an entry, which the next write of the log then includes.</summary>
    public void Set(StateEntry entry, in StateValue value)
    {
        var before = entry.Current;
        entry.IsDefined &= before.Default == value.Default && before.IsSetting == value.IsSetting && before.Stamp == value.Stamp;
        SetStored(entry, value);
        MarkDirty(entry);
    }

    /// <summary>Changes an entry to what the log has already.</summary>
    public void SetStored(StateEntry entry, in StateValue value)
    {
        if (value.Stamp != entry.Current.Stamp)
        {
            shared.Remove(entry);
            if (value.Stamp != 0)
            {
                shared[entry] = ++Version;
            }
        }

        entry.Current = value;
    }

    /// <summary>Drops a value. On the other stations that drops the same value, and none that is newer.</summary>
    public void Drop(StateEntry entry)
    {
        var before = entry.Current;
        if (before.Exists)
        {
            Dropping?.Invoke(entry);
        }

        var isNews = before.Exists && before.Stamp != 0;
        Set(entry, new StateValue(default, Stamp: isNews ? before.Stamp + 1 : before.Stamp));
    }

    /// <summary>An entry's value, unless the project's default has changed since. That drops it.</summary>
    public StateValue Resolve(StateEntry entry, string? projectDefault)
    {
        if (entry.Current.IsReplacedBy(projectDefault))
        {
            Drop(entry);
        }
        else if (entry.Current is { Exists: true, Default: null } && projectDefault is not null)
        {
            Set(entry, entry.Current with { Default = projectDefault });
        }

        return entry.Current;
    }

    public void MarkDirty(StateEntry entry)
    {
        if (!entry.IsDirty)
        {
            entry.IsDirty = true;
            dirty.Add(entry);
        }
    }

    public List<StateEntry> TakeDirty()
    {
        var taken = dirty;
        dirty = new List<StateEntry>(taken.Count);
        taken.ForEach(entry => entry.IsDirty = false);
        return taken;
    }

    /// <summary>The entries that redundant stations have in common and that have changed after a version, oldest first.</summary>
    public IEnumerable<KeyValuePair<StateEntry, long>> SharedAfter(long version) =>
        version == Version ? [] : shared.Where(each => each.Value > version).OrderBy(each => each.Value);

    /// <summary>
    /// Frees the entries without a value, except those whose removal another station may still have to hear of.
    /// </summary>
    public void Sweep(long keepRemovalsSince)
    {
        foreach (var node in nodes.Values.Where(each => each.Holder is null))
        {
            foreach (var entry in node.Entries.Values)
            {
                if (!entry.IsDirty && !entry.Current.Exists && entry.Current.Stamp < keepRemovalsSince)
                {
                    node.Entries.Remove(entry.Name);
                    shared.Remove(entry);
                }
            }

            if (node.Entries.Count == 0)
            {
                nodes.Remove(node.Path);
            }
        }
    }
}

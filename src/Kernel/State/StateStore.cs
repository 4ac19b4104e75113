namespace Ferrule.Kernel;

/// <summary>
/// What operators and running logic change, as named texts for each node: set points, totals, schedules, passwords. It is kept
/// apart from the project, needs no save, is part of backups and goes when its node is deleted. Redundant stations have the state
/// of a redundant controller in common, and all that is outside controllers. Any thread may call it.
/// </summary>
public sealed class StateStore
{
    /// <summary>The folder of the state, inside the project's.</summary>
    public const string Folder = ".ferrule/state";

    private static readonly Dictionary<string, string> NoSettings = [];

    private readonly Station station;
    private bool leavesSettingsOut;

    internal StateStore(Station station)
    {
        this.station = station;
        File = new StateFile(station, Table);
        Lifetime = new StateLifetime(station, Table, File);
        Passwords = new PasswordStore(this);
    }

    internal StateTable Table { get; } = new();

    internal StateFile File { get; }

    internal StateLifetime Lifetime { get; }

    internal IPasswordStore Passwords { get; }

    internal IStateReplicator Replicator { get; set; } = null!;

    /// <summary>A value; null if there is none, or if the node's <see cref="IStateOwner.DefaultOf"/> has changed since.</summary>
    public string? Read(Node node, string name)
    {
        var projectDefault = IsInTree(node) ? DefaultOf(node, name) : null;
        lock (Table.Gate)
        {
            return Table.Find(node.Path, name) is { } entry ? Table.Resolve(entry, projectDefault).Text : null;
        }
    }

    /// <summary>All the values of a node, by name.</summary>
    public IReadOnlyDictionary<string, string> ReadAll(Node node)
    {
        var values = new Dictionary<string, string>();
        foreach (var name in ValuesOf(node).Keys)
        {
            if (Read(node, name) is { } text)
            {
                values[name] = text;
            }
        }

        return values;
    }

    /// <summary>
    /// Stores a value, or removes it if the text is null. It is on disk before it can be read, and before this ends.
    /// </summary>
    /// <exception cref="FerruleException">It cannot be stored, as on a full disk. The old value stays.</exception>
    public Task WriteAsync(Node node, string name, string? text) =>
        CommitAsync(node, new StateChange(node, name, Make(node, name, text)));

    /// <summary>Changes or removes a value at once, and stores it within a few seconds. This is for what changes often.</summary>
    public void Keep(Node node, string name, string? text)
    {
        var value = Make(node, name, text);
        lock (Table.Gate)
        {
            if (node.IsRemoved)
            {
                return;
            }

            var entry = Table.GetOrAdd(Table.GetOrAdd(node.Path), name);
            if (!StateValue.AreEqual(entry.Current.Value, value.Value) || entry.Current.Default != value.Default)
            {
                Table.Set(entry, value.StampedAfter(entry.Current));
            }
        }
    }

    /// <summary>
    /// Stores what is being written to a tag that the station holds, under its parameter and its id. Call it first thing in the
    /// parameter's <c>WriteAsync</c>. A write of a person or a client is on disk when this ends; one of logic is only kept.
    /// A command is not stored.
    /// </summary>
    public ValueTask WriteTagAsync(Tag tag, string text)
    {
        var node = tag.Parameter;
        if (tag.IsCommand || !ClientWrite.IsUnderWay)
        {
            Keep(node, tag.Id, tag.IsCommand ? null : text);
            return default;
        }

        var setting = Make(node, tag.Id, text) with { IsSetting = true };
        return new ValueTask(CommitAsync(node, new StateChange(node, tag.Id, setting)));
    }

    /// <summary>Whether <see cref="SettingsToSave"/> has any. A node gives this as its <c>HasRunningState</c>.</summary>
    public bool HasSettingsToSave(Node node) => FindSettingsToSave(node).Count > 0;

    /// <summary>
    /// What a node's <c>OnSave</c> stores in place of its defaults: the values that people and clients have written to its tags
    /// and IO, and logic has not changed since. There are none in a periodic save, or in one at exit.
    /// </summary>
    public IReadOnlyDictionary<string, string> SettingsToSave(Node node, StorageChanges changes)
    {
        var settings = FindSettingsToSave(node);
        foreach (var (name, text) in settings)
        {
            changes.AfterCommit(() => MakeDefault(node, name, text));
        }

        return settings;
    }

    /// <summary>The values that would be dropped if the station had another project, which is open but need not run.</summary>
    public IReadOnlyList<ReplacedState> ReplacedBy(Station project) => Lifetime.ReplacedBy(project, path => path);

    internal static string? DefaultOf(Node node, string name) => (node as IStateOwner)?.DefaultOf(name);

    /// <summary>Makes saves that store the project's edits alone.</summary>
    internal void WithoutSettings(Action save)
    {
        using var changing = station.LockChanges();
        var before = leavesSettingsOut;
        leavesSettingsOut = true;
        try
        {
            save();
        }
        finally
        {
            leavesSettingsOut = before;
        }
    }

    /// <summary>Ends when changes of a node are on disk, and on the redundant stations that answer.</summary>
    internal async Task CommitAsync(Node node, params StateChange[] changes)
    {
        await File.CommitAsync(changes);
        if (node.IsRemoved)
        {
            throw new FerruleException($"{node.Path} has been removed.");
        }

        await Replicator.ReplicateAsync(node);
    }

    /// <summary>The same for what has changed in the table. It throws nothing, and the writer reports a failure.</summary>
    internal Task TryFlushAsync(Node node) => Task.WhenAll(File.TryFlushAsync(), Task.Run(() => Replicator.ReplicateAsync(node)));

    /// <summary>Brings the table up to date with a node's procedure, if it has one.</summary>
    internal void Collect(Node node)
    {
        IStateHolder? holder;
        lock (Table.Gate)
        {
            holder = Table.Find(node.Path)?.Holder;
        }

        holder?.Collect();
    }

    /// <summary>A node's values as they are stored, those that were removed included.</summary>
    internal Dictionary<string, StateValue> ValuesOf(Node node)
    {
        lock (Table.Gate)
        {
            return Table.Find(node.Path)?.Entries.ToDictionary(each => each.Key, each => each.Value.Current) ?? [];
        }
    }

    /// <summary>Takes a value from a redundant station. It replaces this station's default, whatever that is.</summary>
    internal void Receive(Node node, string name, StateValue value)
    {
        value = value with { Default = DefaultOf(node, name) };
        lock (Table.Gate)
        {
            var entry = Table.GetOrAdd(Table.GetOrAdd(node.Path), name);
            if (node.IsRemoved || (value.Stamp != 0 && !value.IsNewerThan(entry.Current)))
            {
                return;
            }

            if (value.Stamp == 0 && value.Text == entry.Current.Text && value.IsSetting == entry.Current.IsSetting)
            {
                return;
            }

            Table.Set(entry, value);
        }

        (node as IStateOwner)?.OnStateChanged(name);
    }

    internal StateValue Make(Node node, string name, string? text)
    {
        var isInController = node.Ancestors().Prepend(node).Any(each => each is Controller);
        var stamp = isInController ? 0 : Math.Max(1, station.Clock.Now());
        return new StateValue(StateValue.FromText(text), DefaultOf(node, name), Stamp: stamp);
    }

    /// <summary>
    /// A save also loads nodes outside the tree, to compare with. They have the paths of real ones, but no state.
    /// </summary>
    private static bool IsInTree(Node node) => node.Branch is null || node.Branch.FindNode(node.Id) == node;

    private Dictionary<string, string> FindSettingsToSave(Node node)
    {
        if (leavesSettingsOut || !IsInTree(node))
        {
            return NoSettings;
        }

        // Logic may have changed a setting since it was last collected.
        Collect(node);
        var settings = new Dictionary<string, string>();
        foreach (var (name, value) in ValuesOf(node).Where(each => each.Value is { IsSetting: true, Exists: true }))
        {
            if (DefaultOf(node, name) is { } projectDefault && !value.IsReplacedBy(projectDefault))
            {
                settings[name] = value.Text!;
            }
        }

        return settings;
    }

    private void MakeDefault(Node node, string name, string text)
    {
        (node as IStateOwner)?.OnSettingSaved(name, text);
        lock (Table.Gate)
        {
            var state = Table.GetOrAdd(node.Path);
            var entry = Table.GetOrAdd(state, name);
            state.Holder?.Rebase(name, text);
            if (entry.Current.Text == text)
            {
                Table.Drop(entry);
            }
            else
            {
                // A write has come in during the save.
                Table.Set(entry, entry.Current with { Default = text });
            }
        }

        _ = File.TryFlushAsync();
    }
}

/// <summary>A value of the state that a changed default replaces.</summary>
/// <param name="Path">The path of its node.</param>
/// <param name="Name">Its name in the node, such as an IO's id.</param>
/// <param name="Value">What it is now.</param>
/// <param name="OldDefault">The default that it replaced.</param>
/// <param name="NewDefault">The default that replaces it.</param>
public sealed record ReplacedState(string Path, string Name, string Value, string OldDefault, string NewDefault);

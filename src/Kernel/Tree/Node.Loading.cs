namespace Ferrule.Kernel;

// How a node and its children come from storage.
public abstract partial class Node
{
    internal const string OptionsColumn = "A_PRMS";

    private string? storage;
    private string? savedStorage;
    private long rowFingerprint;
    private bool wasLoaded;

    /// <summary>Where the node is saved: <c>&lt;gen&gt;</c>, <c>&lt;cfg&gt;</c> or <c>Module.Database</c>.</summary>
    public string StorageAddress =>
        storage ?? (Branch is { HasOwnStorage: false } ? Parent!.StorageAddress : StorageSubsystem.Generic);

    /// <summary>The line of the project's files that holds the node's row, if one does.</summary>
    internal SourceLine SourceLine { get; private set; }

    internal string? SavedStorage => savedStorage;

    /// <summary>What <see cref="OnLoad"/> has read.</summary>
    internal ContentReads? ContentReads { get; private set; }

    /// <summary>Whether this is a copy outside the tree, which only shows what is stored of a node.</summary>
    internal bool IsTwin { get; private set; }

    /// <summary>
    /// Discards the unsaved changes of the node and all below it, with whatever else the actions that made them have changed.
    /// </summary>
    /// <param name="force">Whether to read unmodified nodes again too.</param>
    public void Load(bool force = false)
    {
        using var changing = Station.LockChanges();
        ChangeSet.ToRevert(this).Revert(() => LoadSubtree(force));
    }

    /// <summary>Whether the node's row is in its storage.</summary>
    internal bool IsStored()
    {
        var rows = Kind!.Rows();
        Cell[] keys = [.. rows.Scope, Cell.Key(rows.IdColumn, Id)];
        return Station.Storage.ReadOne(savedStorage ?? StorageAddress, rows.Table, keys) is not null;
    }

    /// <summary>Discards the node's changes, or the node itself if it has never been saved.</summary>
    internal void Discard()
    {
        if (IsNew)
        {
            Branch!.Detach(this);
        }
        else
        {
            LoadSubtree(force: false);
        }
    }

    /// <summary>Discards the unsaved changes of the node and all below it, and no others.</summary>
    internal void LoadSubtree(bool force)
    {
        var config = Station.Storage.Config;
        if (force && Parent is null)
        {
            config.LoadAs(config.ReadFiles(config.ReadSite()), () => Reload(null, force));
            Station.ReportTextMistakes();
            return;
        }

        config.Refresh();
        Row? row = null;
        if (Kind is not null)
        {
            var rows = Kind.Rows();
            storage = savedStorage;
            row = Station.Storage.ReadOne(StorageAddress, rows.Table, [.. rows.Scope, Cell.Key(rows.IdColumn, Id)]);
            if (row is null && !IsBuiltIn)
            {
                throw new FerruleException($"{Path} has not been saved yet, so there is nothing to load.");
            }
        }

        Reload(row, force);
    }

    /// <summary>Reads what the node keeps besides its settings, with <see cref="ReadRows"/>.</summary>
    protected internal virtual void OnLoad()
    {
    }

    /// <summary>The rows of a table in the node's storage that have these keys.</summary>
    protected internal IReadOnlyList<Row> ReadRows(StoredTable table, params Cell[] keys) =>
        Station.Storage.Read(StorageAddress, table, keys);

    /// <summary>The first load of a node that has no row, and of all below it.</summary>
    internal void LoadFirst()
    {
        LoadLooseSettings();
        LoadContent();
    }

    /// <summary>Adds the stored children, at any depth, that the tree does not have yet.</summary>
    internal void LoadMissing()
    {
        StoredChildren.Load(this, LoadBelow);

        static void LoadBelow(Node child, Row? row)
        {
            // The station made a stand-in, such as root with no stored password, while the database was out of reach.
            if (row is not null
                && child is { IsBuiltIn: true, savedStorage: null, IsModified: false, Branch.HasOwnStorage: true })
            {
                child.savedStorage = row.Source;
                child.ReloadSelf(row);
            }

            child.LoadMissing();
        }
    }

    /// <summary>
    /// Reads the settings of the station, its subsystems and its modules again, where they have no unsaved changes.
    /// </summary>
    internal void ReloadLooseSettings()
    {
        foreach (var node in Subtree().Where(each => each is { looseSettings.Count: > 0, IsModified: false }).ToList())
        {
            node.Guard(() => node.ReloadSelf(null));
        }
    }

    /// <summary>Loads a child and all below it, without enabling it.</summary>
    internal static Node AddStored(Branch branch, ChildKind kind, string id, Row row)
    {
        var child = branch.Make(id, kind);
        if (branch.HasOwnStorage)
        {
            child.storage = row.Source;
            child.savedStorage = row.Source;
        }

        child.ApplyRow(row, isNew: true);
        branch.Insert(child);
        child.LoadContent();
        return child;
    }

    /// <summary>Takes the stored settings, apart from those that need a restart. Returns null if nothing differs.</summary>
    internal NodeUpdate? BeginUpdate(Row? row, bool force, bool areRowsMoved)
    {
        if (!IsModified && !force)
        {
            return null;
        }

        storage = savedStorage;
        var stores = Station.Storage;
        if (row is not null && savedStorage is not null
            && stores.DatabaseToRead(row.Source) != stores.DatabaseToRead(savedStorage))
        {
            storage = row.Source;
            savedStorage = row.Source;
            areRowsMoved = true;
        }

        var isStale = IsModified;
        Guard(() => isStale |= ContentReads is not null && (areRowsMoved || ContentReads.HaveChanged(stores)));
        if (!isStale && !areRowsMoved && row?.Fingerprint == rowFingerprint)
        {
            SourceLine = row.Line;
            return null;
        }

        return TakeSettings(row, isStale, areRowsMoved);
    }

    internal void FinishUpdate(NodeUpdate update)
    {
        IsModified = false;
        IsNew = false;
        if (update.Restarts)
        {
            Guard(() => Reconfigure(Change, null));
        }

        Guard(() => update.Changed.ForEach(NotifySettingChanged));

        void Change()
        {
            update.Deferred.ForEach(each => Restore(each.Setting, each.Text));
            LoadOwnContent();
        }
    }

    /// <summary>Runs a step of loading. A failure is reported, and gives false.</summary>
    internal bool Guard(Action load)
    {
        try
        {
            load();
            return true;
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            Station.Report(this, SourceLine, error.Message);
            LogIfUnexpected(error);
            return false;
        }
    }

    private void Reload(Row? row, bool force)
    {
        var reload = new TreeReload(this, force);
        reload.Update(row);
        reload.RemoveLeaving();
    }

    private void ReloadSelf(Row? row)
    {
        if (TakeSettings(row, isStale: false, areRowsMoved: false) is { } update)
        {
            FinishUpdate(update);
        }
    }

    private NodeUpdate? TakeSettings(Row? row, bool isStale, bool areRowsMoved)
    {
        var before = Settings.Select(setting => (Setting: setting, Text: setting.Read(this))).ToList();
        var refused = BadSetting;
        if (Kind is null)
        {
            LoadLooseSettings();
        }
        else
        {
            ApplyRow(row ?? new Row([], []), isNew: false);
        }

        before.RemoveAll(each => each.Setting.Read(this) == each.Text);
        var changed = before.ConvertAll(each => each.Setting);
        var restarts = isStale || BadSetting != refused || changed.Exists(setting => !setting.Declared.Live);
        if (!restarts && !areRowsMoved && changed.Count == 0)
        {
            return null;
        }

        // The names of tables are live or read-only, and so are in force when the children are read.
        var isRunning = Kind is not null && this is ActiveNode { IsEnabled: true };
        var held = before.FindAll(each => isRunning && each.Setting.Declared is { Live: false, ReadOnly: false });
        var deferred = held.ConvertAll(each => (each.Setting, each.Setting.Read(this)));
        held.ForEach(each => Restore(each.Setting, each.Text));
        return new NodeUpdate(changed, deferred, restarts, areRowsMoved || changed.Exists(setting => setting.Declared.NotCopied));
    }

    private void LoadOwnContent()
    {
        ContentReads = Station.Storage.NoteReads(OnLoad);
        wasLoaded = true;
    }

    private void LoadContent()
    {
        Guard(LoadOwnContent);
        if (branches.Length > 0)
        {
            StoredChildren.Load(this, (child, _) => child.LoadExisting());
        }
    }

    private void LoadExisting()
    {
        if (Kind is null)
        {
            LoadFirst();
        }
    }

    private Node MakeTwin(Row? row)
    {
        var twin = Branch!.Make(Id, Kind!);
        twin.IsTwin = true;
        twin.storage = storage;
        if (row is not null)
        {
            twin.ApplyRow(row, isNew: true);
        }

        return twin;
    }
}

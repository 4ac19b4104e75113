namespace Ferrule.Kernel;

// How a node is saved, deleted from storage, moved to another storage and copied.
public abstract partial class Node
{
    /// <summary>Other nodes that this one cannot work without. Those that have never been saved are saved with it.</summary>
    internal virtual IEnumerable<Node> Prerequisites => [];

    /// <summary>Whether a user has added the node, and it has not been saved since.</summary>
    internal bool IsNew { get; private set; }

    /// <summary>
    /// Whether the node has values that change as it runs, such as a total. Every save then calls its <see cref="OnSave"/>.
    /// </summary>
    protected internal virtual bool HasRunningState => false;

    /// <summary>The kind of child that a copy of the node is; null if it cannot be copied.</summary>
    internal virtual string? CopyKind => Kind?.Id;

    /// <summary>
    /// Stores the modified nodes at and below this one, with whatever else the actions that modified them have changed: all of
    /// it or nothing. It is on disk when this returns.
    /// </summary>
    /// <param name="force">Whether to store unmodified nodes too.</param>
    public void Save(bool force = false)
    {
        using var changing = Station.LockChanges();
        ChangeSet.ToSave(Station, [this]).Save(force);
    }

    /// <summary>Stores what the node keeps besides its settings.</summary>
    protected internal virtual void OnSave(StorageChanges changes)
    {
    }

    /// <summary>Deletes what <see cref="OnSave"/> stored.</summary>
    protected internal virtual void OnDelete(StorageChanges changes)
    {
    }

    /// <summary>Takes what a node of the same type keeps besides its settings and children.</summary>
    protected internal virtual void OnCopy(Node source)
    {
    }

    /// <summary>Adds nodes' rows to some changes, and commits them.</summary>
    /// <param name="scope">The nodes that were asked for, of which the modified ones are stored.</param>
    /// <param name="along">Further nodes to store.</param>
    /// <param name="force">Whether to store all of the scope.</param>
    /// <param name="changes">What else belongs to the save.</param>
    internal static void SaveAll(List<Node> scope, IEnumerable<Node> along, bool force, StorageChanges changes)
    {
        var saved = scope.Where(node => force || node.IsModified).Union(along).ToList();
        var moved = scope.Union(saved).Where(node => node.savedStorage is not null && node.storage != node.savedStorage).ToList();
        saved = [.. saved.Union(moved.SelectMany(node => node.Subtree()))];
        var rewritten = new List<ContentReads>();
        foreach (var node in saved)
        {
            node.Collect(changes);
            node.CollectContent(changes, rewritten);
        }

        changes.SkipsUnchanged = true;
        changes.MovingFrom = null;
        foreach (var node in scope.Where(each => each.HasRunningState).Except(saved))
        {
            changes.Address = node.StorageAddress;
            node.CollectContent(changes, rewritten);
        }

        changes.Commit();
        moved.ForEach(node => node.LeaveOldStorage());
        saved.ForEach(node => node.MarkSaved());
        rewritten.ForEach(reads => reads.Accept(changes.Storage));
    }

    /// <summary>Where a save of this node begins. Alone, a child of one that is moving would be stored out of reach.</summary>
    internal Node SaveRoot()
    {
        var top = this;
        while (top.Kind is not null && top.Parent is { Kind: not null } parent && parent.storage != parent.savedStorage)
        {
            top = parent;
        }

        return top;
    }

    /// <summary>The rows that a save of this node alone would write, the node's own first. Nothing is stored.</summary>
    internal List<RowChange> ListRows()
    {
        var changes = new StorageChanges(Station.Storage) { Listed = [], Address = StorageAddress };
        if (Kind is not null)
        {
            BeforeSave();
            var inText = FindRowInText();
            var goesToText = inText is not null || writtenSettings is not null || Station.Storage.MeansText(StorageAddress);
            changes.Put(Kind.Rows().Table, [.. ToCells(goesToText ? MakeTwin(inText) : null)]);
        }

        OnSave(changes);
        return changes.Listed;
    }

    internal virtual void BeforeSave()
    {
    }

    internal void MoveTo(string address)
    {
        address = Station.Storage.Normalise(address);
        if (Station.Storage.IsTextOnly && !Station.Storage.MeansText(address))
        {
            throw new FerruleException("This project is kept in text alone, so no node can be stored in a database.");
        }

        if (address != StorageAddress)
        {
            SharedTables.CheckMove(this, address);
            storage = address;
            MarkModified();
        }
    }

    internal void MarkNew()
    {
        IsNew = true;
        MarkModified();
        Station.Actions.NoteAdded(this);
    }

    /// <summary>Deletes the node's rows, and takes it out of the tree.</summary>
    internal void DeleteNow()
    {
        Branch!.Detach(this, () =>
        {
            var changes = new StorageChanges(Station.Storage);
            CollectDeletion(changes);
            changes.Commit();
        });
        Station.Actions.Refresh();
    }

    internal void CollectDeletion(StorageChanges changes) => CollectDeletion(changes, savedStorage ?? StorageAddress);

    /// <summary>Makes this node and its children like another.</summary>
    internal void CopyFrom(Node source)
    {
        Reconfigure(() => CopySelf(source), null);
        foreach (var (from, to) in source.branches.Zip(branches).Where(pair => pair.First.Kinds.Count > 0))
        {
            foreach (var child in from.Nodes)
            {
                (to.FindNode(child.Id) ?? to.AddNew(child.Id, to.Kinds.Find(kind => kind.Id == child.Kind!.Id))).CopyFrom(child);
            }
        }
    }

    /// <summary>The node's row as it would be stored.</summary>
    /// <param name="stored">A twin that shows what the text holds, if the row goes there.</param>
    internal List<Cell> ToCells(Node? stored = null)
    {
        var rows = Kind!.Rows();
        List<Cell> cells = [Cell.Key(rows.IdColumn, Id), .. rows.Scope];
        var options = new List<(Setting Setting, Cell Cell)>();

        // A value that was refused stays as it is stored, for the user to correct.
        foreach (var setting in Settings.Where(each => badSettings?.ContainsKey(each.Column) != true))
        {
            if (setting.IsOption)
            {
                options.Add((setting, ToCell(setting, stored)));
            }
            else
            {
                cells.Add(ToCell(setting, stored));
            }
        }

        if (options.Count > 0)
        {
            cells.Add(ToOptionsCell(options, stored));
        }

        return cells;
    }

    private Cell ToCell(Setting setting, Node? stored)
    {
        var text = setting.Read(this);
        var variables = Station.Storage.Config.Text.Variables;
        var before = writtenSettings?.GetValueOrDefault(setting.Column);
        var written = variables.Rewrite(before, text, withSecrets: true);
        var isTranslated = translatedColumns?.Contains(setting.Column) == true;
        var column = isTranslated ? $"{Station.TranslationLanguage}#{setting.Column}" : setting.Column;

        // A new row spells out its defaults, unless they are empty.
        var isImplied = stored is not null && stored.badSettings?.ContainsKey(setting.Column) != true
            && stored.ReadSetting(setting.Column) == text && (stored.SourceLine.IsKnown || written.Length == 0);
        return new Cell(column, text, setting.StoredType)
        {
            Written = written,
            IsImplied = isImplied,
            HoldsSecret = before is not null && variables.UsedIn(written).Any(variable => variable.IsSecret),
        };
    }

    private Cell ToOptionsCell(List<(Setting Setting, Cell Cell)> options, Node? stored)
    {
        var all = StoredOptions();
        foreach (var (setting, cell) in options)
        {
            if (setting.Declared.Place == SettingPlace.Option)
            {
                all.SetAttributeValue(setting.Column, cell.Text);
            }
            else
            {
                all.SetElementValue(setting.Column, cell.Text);
            }
        }

        var holder = stored is { SourceLine.IsKnown: true } ? stored : this;
        var isUnreadable = holder.badSettings?.ContainsKey(OptionsColumn) == true;
        var changed = options.Where(each => !each.Cell.IsImplied).Select(each => (each.Setting, each.Cell.Written!)).ToList();
        return new Cell(OptionsColumn, WireXml.ToText(all))
        {
            Written = stored is null ? null : OptionsText.With(isUnreadable ? null : holder.storedOptions, changed),
            IsImplied = changed.Count == 0 && !isUnreadable && holder == stored,
            HoldsSecret = options.Exists(each => each.Cell.HoldsSecret),
        };
    }

    private XElement StoredOptions()
    {
        var readable = !string.IsNullOrWhiteSpace(storedOptions) && badSettings?.ContainsKey(OptionsColumn) != true;
        return readable ? WireXml.Parse(storedOptions!) : new XElement("prms");
    }

    internal IEnumerable<Node> Ancestors()
    {
        for (var node = Parent; node is not null; node = node.Parent)
        {
            yield return node;
        }
    }

    private void CopySelf(Node source)
    {
        if (source.GetType() != GetType() || source.CopyKind != CopyKind)
        {
            throw new FerruleException($"{source.Path} cannot be copied onto {Path}, which is of another kind.");
        }

        foreach (var (from, to) in source.Settings.Zip(Settings).Where(pair => !pair.First.Declared.NotCopied))
        {
            Restore(to, from.Read(source));
        }

        storedOptions = source.storedOptions;
        writtenSettings = source.writtenSettings?.Where(each => FindSetting(each.Key)?.Declared.NotCopied == false)
            .ToDictionary();
        badSettings = source.badSettings is null ? null : new(source.badSettings);
        if (savedStorage is null)
        {
            storage = source.storage;
        }

        OnCopy(source);
        MarkModified();
    }

    private void Collect(StorageChanges changes)
    {
        BeforeSave();
        changes.Address = StorageAddress;
        changes.MovingFrom = Ancestors().Prepend(this).FirstOrDefault(node => node.storage != node.savedStorage)?.savedStorage;
        if (Kind is not null)
        {
            // A node that is new or is moving has read nothing from where it goes, so a twin shows what it would read.
            if (!wasLoaded || changes.MovingFrom is not null)
            {
                ContentReads = Station.Storage.NoteReads(MakeTwin(null).OnLoad);
                wasLoaded = true;
            }

            var inText = FindRowInText();
            var twin = changes.DatabaseFor(inText) is null ? MakeTwin(inText) : null;

            // What the station makes itself needs no row in text until it differs.
            var isAsMade = IsBuiltIn && inText is null && twin is not null && changes.MovingFrom is null
                && Settings.All(setting => setting.Read(this) == twin.ReadSetting(setting.Column));
            if (!isAsMade)
            {
                changes.Put(Kind.Rows().Table, [.. ToCells(twin)]);
            }
        }
        else if (looseSettings is not null)
        {
            foreach (var setting in Settings.Where(each => each.Read(this) != looseSettings[each.Column].Stored))
            {
                changes.PutSetting(this, setting);
            }
        }
    }

    /// <summary>Collects what the node keeps besides its settings, and notes its reads if the save will outdate them.</summary>
    private void CollectContent(StorageChanges changes, List<ContentReads> rewritten)
    {
        var before = changes.Count;
        var beforeInText = changes.CountInText;
        OnSave(changes);
        if (changes.CountInText > beforeInText && changes.MovingFrom is null && FindRowInText() is { } row)
        {
            var same = new StorageChanges(Station.Storage) { Address = changes.Address, SkipsUnchanged = changes.SkipsUnchanged };
            var twin = MakeTwin(row);
            twin.OnLoad();
            twin.OnSave(same);
            changes.LeaveOut(beforeInText, same);
        }

        // What was typed into the file meanwhile has yet to be loaded, and so must not pass for what the node has.
        if (changes.Count > before && ContentReads?.HaveChanged(Station.Storage) == false)
        {
            rewritten.Add(ContentReads);
        }
    }

    private Row? FindRowInText() => Kind?.Rows() is { } rows
        ? Station.Storage.ReadFile(rows.Table, [Cell.Key(rows.IdColumn, Id), .. rows.Scope]).FirstOrDefault()
        : null;

    private void CollectDeletion(StorageChanges changes, string address)
    {
        changes.Address = address;
        foreach (var node in SharedTables.OwnNodes(this, address).Where(each => each.Kind is not null))
        {
            var rows = node.Kind!.Rows();
            changes.Delete(rows.Table, [Cell.Key(rows.IdColumn, node.Id), .. rows.Scope]);
            node.OnDelete(changes);
        }
    }

    private void LeaveOldStorage()
    {
        if (Station.Storage.DatabaseLeft(savedStorage!, StorageAddress) is { } left)
        {
            var changes = new StorageChanges(Station.Storage) { SparesFile = true };
            CollectDeletion(changes, left);
            changes.Commit();
        }
    }

    private void MarkSaved()
    {
        IsModified = false;
        IsNew = false;
        rowFingerprint = 0;
        badSettings?.Remove(OptionsColumn);
        if (Branch is { HasOwnStorage: true })
        {
            storage = StorageAddress;
            savedStorage = storage;
        }

        foreach (var setting in looseSettings is null ? [] : Settings)
        {
            looseSettings![setting.Column] = (looseSettings[setting.Column].Default, setting.Read(this));
        }
    }
}

namespace Ferrule.Kernel;

// How a node is saved, deleted from storage, moved to another storage and copied.
public abstract partial class Node
{
    /// <summary>Other nodes that hold part of what a user would call this node.</summary>
    internal virtual IEnumerable<Node> SavedAlong => [];

    /// <summary>
    /// Whether the node has values that change as it runs, such as a total. Every save then calls its <see cref="OnSave"/>.
    /// </summary>
    protected internal virtual bool HasRunningState => false;

    /// <summary>The kind of child that a copy of the node is; null if it cannot be copied.</summary>
    internal virtual string? CopyKind => Kind?.Id;

    /// <summary>Stores the modified nodes at and below this one. They are on disk when this returns.</summary>
    /// <param name="force">Whether to store unmodified nodes too.</param>
    public void Save(bool force = false)
    {
        using var changing = Station.LockChanges();
        Station.Storage.Config.Refresh();

        // A child of a node that is unsaved or is moving would be stored where nothing looks for it.
        var top = this;
        while (top.Kind is not null && top.Parent is { Kind: not null } parent && parent.storage != parent.savedStorage)
        {
            top = parent;
        }

        var moved = top.Subtree().Where(node => node.savedStorage is not null && node.storage != node.savedStorage).ToList();
        var saved = top.Subtree().Concat(Ancestors().Where(node => node.Kind is not null)).Concat(SavedAlong)
            .Where(node => force || node.IsModified)
            .Union(moved.SelectMany(node => node.Subtree()))
            .ToList();
        var changes = new StorageChanges(Station.Storage);
        foreach (var node in saved)
        {
            node.Collect(changes);
        }

        changes.SkipsUnchanged = true;
        changes.MovingFrom = null;
        foreach (var node in top.Subtree().Where(each => each.HasRunningState).Except(saved))
        {
            changes.Address = node.StorageAddress;
            node.OnSave(changes);
        }

        changes.Commit();
        moved.ForEach(node => node.LeaveOldStorage());
        saved.ForEach(node => node.MarkSaved());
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

    internal virtual void BeforeSave()
    {
    }

    internal void MoveTo(string address)
    {
        address = Station.Storage.Normalise(address);
        if (address != StorageAddress)
        {
            storage = address;
            MarkModified();
        }
    }

    internal void DeleteStored()
    {
        var changes = new StorageChanges(Station.Storage);
        CollectDeletion(changes, savedStorage ?? StorageAddress);
        changes.Commit();
    }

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
    internal List<Cell> ToCells()
    {
        var rows = Kind!.Rows();
        List<Cell> cells = [Cell.Key(rows.IdColumn, Id), .. rows.Scope];
        XElement? options = null;

        // A value that was refused stays as it is stored, for the user to correct.
        foreach (var setting in Settings.Where(each => badSettings?.ContainsKey(each.Column) != true))
        {
            var text = setting.Read(this);
            if (!setting.IsOption)
            {
                var isTranslated = translatedColumns?.Contains(setting.Column) == true;
                var column = isTranslated ? $"{Station.TranslationLanguage}#{setting.Column}" : setting.Column;
                cells.Add(new Cell(column, text, setting.StoredType));
            }
            else if (setting.Declared.Place == SettingPlace.Option)
            {
                (options ??= StoredOptions()).SetAttributeValue(setting.Column, text);
            }
            else
            {
                (options ??= StoredOptions()).SetElementValue(setting.Column, text);
            }
        }

        if (options is not null)
        {
            cells.Add(new Cell(OptionsColumn, WireXml.ToText(options)));
        }

        return cells;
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
            changes.Put(Kind.Rows().Table, [.. ToCells()]);
        }
        else if (looseSettings is not null)
        {
            foreach (var setting in Settings.Where(each => each.Read(this) != looseSettings[each.Column].Stored))
            {
                changes.PutSetting(this, setting);
            }
        }

        OnSave(changes);
    }

    private void CollectDeletion(StorageChanges changes, string address)
    {
        changes.Address = address;
        foreach (var node in Subtree().Where(each => each.Kind is not null))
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

namespace Ferrule.Kernel;

/// <summary>Undoes one deletion: all of it, saved, or nothing. Hold the change lock.</summary>
internal sealed class DeletionUndo(Station station, Deletion deletion, Caller caller)
{
    public void Run()
    {
        var places = deletion.Nodes.ConvertAll(node => (Node: node, Branch: FindPlace(node)));
        foreach (var parent in places.Select(place => place.Branch.Owner).Where(owner => owner.IsNew))
        {
            ChangeSet.ToSave(station, [parent], caller).Save(force: false);
        }

        StoreRows();
        var nodes = new List<(DeletedNode Deleted, Node Node)>();
        foreach (var branch in places.GroupBy(place => place.Branch, place => place.Node))
        {
            var stored = StoredChildren.Read(branch.Key).Children.ToLookup(child => child.Id);
            foreach (var deleted in branch)
            {
                var (kind, id, row) = stored[deleted.Id].First();
                nodes.Add((deleted, Node.AddStored(branch.Key, kind, id, row)));
            }
        }

        RestoreState();
        foreach (var (deleted, node) in nodes)
        {
            RestoreRights(node);
            Resume(node, deleted);
        }

        station.Acquisition.NoteTagsChanged();
    }

    private static void Resume(Node node, DeletedNode deleted)
    {
        if (!deleted.WasEnabled || node.Ancestors().Any(each => each is ActiveNode { IsEnabled: false }))
        {
            return;
        }

        // It runs as it did before, whatever it is set to do at a start of the station.
        switch (node)
        {
            case Controller controller when deleted.WasRunning:
                node.Guard(controller.Start);
                break;
            case ActiveNode active:
                node.Guard(active.Enable);
                break;
            default:
                ActiveNode.EnableTree(node);
                break;
        }
    }

    private static TagEntry? ToEntry(Dictionary<string, string> columns) =>
        EntryRows.Read(new Row([.. columns.Keys], [.. columns.Values]), report: _ => { });

    private Branch FindPlace(DeletedNode node)
    {
        var parent = station.FindNode(node.Parent)
            ?? throw new FerruleException($"{node.Parent}/ is gone too. Restore that first.");
        station.Security.Demand(caller, parent.Group);
        var branch = parent.Branches.FirstOrDefault(each => each.Prefix == node.Prefix);
        var table = branch?.Kinds.Find(kind => kind.Id == node.Kind)?.Rows().Table.Name;
        if (branch is null || table != node.Table || (node.SharedStorage ?? parent.StorageAddress) != parent.StorageAddress)
        {
            throw new FerruleException($"{node.Parent}/ has moved to another table or storage since '{node.Id}' was deleted.");
        }

        if (branch.Nodes.FirstOrDefault(each => each.Id.Equals(node.Id, StringComparison.OrdinalIgnoreCase)) is { } other)
        {
            throw new FerruleException($"{other.Path} has taken its place. Delete that first.");
        }

        return branch;
    }

    private void StoreRows()
    {
        var changes = new StorageChanges(station.Storage);
        foreach (var row in deletion.Rows)
        {
            changes.Address = station.Storage.Normalise(row.Storage);
            changes.Put(
                row.Table,
                [.. row.Cells.Select(cell => new Cell(cell.Column, cell.Text, cell.Type, cell.IsKey) { Written = cell.Text })]);
        }

        station.Catalogue.Unsaved.Add(deletion.Entries.Select(ToEntry).OfType<TagEntry>(), changes);
        changes.Commit();
    }

    private void RestoreState()
    {
        var state = station.State;
        foreach (var value in deletion.State)
        {
            if (station.FindNode(value.Path) is not { } node)
            {
                continue;
            }

            var made = state.Make(node, value.Name, value.Text) with { Default = value.Default, IsSetting = value.IsSetting };
            lock (state.Table.Gate)
            {
                var entry = state.Table.GetOrAdd(state.Table.GetOrAdd(value.Path), value.Name);
                state.Table.Set(entry, made.StampedAfter(entry.Current));
            }

            (node as IStateOwner)?.OnStateChanged(value.Name);
        }

        state.File.TryFlushAsync().GetAwaiter().GetResult();
    }

    private void RestoreRights(Node node)
    {
        if (node is UserGroup)
        {
            station.Security.Grants.Load();
        }

        if (node is not User user)
        {
            return;
        }

        // Her sessions ended when she was deleted, and her state must not revive them.
        user.EndLoginsAsync().GetAwaiter().GetResult();
        station.Security.NoteAddedOrRemoved(user);
        foreach (var group in station.Security.Groups.Where(each => deletion.Groups.Contains(each.Id)))
        {
            group.StoreMember(user.Id, isMember: true);
        }
    }
}

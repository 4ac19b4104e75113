using System.Runtime.CompilerServices;

namespace Ferrule.Kernel;

/// <summary>Deletes and copies nodes together with what belongs to them. Hold the change lock.</summary>
internal sealed class TreeEditor(Station station) : ITreeEditor
{
    private readonly ConditionalWeakTable<Node, Node> originals = [];

    public DeletionStore Deletions { get; } = new(station);

    public void Delete(Branch branch, string id, Request request)
    {
        // A procedure may delete thousands of nodes, and would crowd out what people have deleted.
        if (request.Caller.IsAutomatic || branch.FindNode(id) is not { IsBuiltIn: false, Kind: not null } node)
        {
            branch.Delete(id);
            return;
        }

        var hasActions = station.Actions.Pending.Any(action => action.Origin.IsWithin(node));
        Delete(node, hasActions ? Belongings.Of(node).MadeWith(node) : Belongings.None, request, mustBeRestorable: false);
    }

    public void CompleteCopy(Node source, Node copy, Request request)
    {
        originals.Add(copy, source);
        if (Belongings.AddressOf(copy) is not null && request.Number("whole") != 0)
        {
            new DeviceCopy(source, copy, request).Complete();
        }
    }

    /// <summary>The copies of a node, or of anything in it, that have never been saved.</summary>
    public List<Node> UnsavedCopiesOf(Node node) =>
    [
        .. originals.Where(each => each.Key is { IsNew: true, IsRemoved: false } && each.Value.IsWithin(node))
            .Select(each => each.Key).Where(copy => !copy.IsWithin(node)),
    ];

    /// <summary>Deletes a node and some of its belongings from storage and from the tree: all of them or none.</summary>
    public void Delete(Node node, Belongings belongings, Request request, bool mustBeRestorable)
    {
        string? file = null;
        try
        {
            node.Branch!.Detach(node, () =>
            {
                SaveCopies(node, request.Caller);
                file = Record(node, belongings, request, mustBeRestorable);
                DeleteRows(node, belongings);
            });
        }
        catch when (file is not null && !node.IsRemoved)
        {
            File.Delete(file);
            throw;
        }

        foreach (var other in belongings.Nodes)
        {
            // One that has come into use this moment stays, and has to be saved again.
            if (!other.Guard(() => other.Branch!.Detach(other)))
            {
                other.MarkModified();
                request.Warn($"{other.Path} is in use, and stays as an unsaved node.");
            }
        }

        station.Actions.Refresh();
        station.Guard(Deletions.Trim);
    }

    /// <summary>Copying and then deleting is how a node is renamed, and a restart must not find both gone.</summary>
    private void SaveCopies(Node node, Caller caller)
    {
        if (node.IsNew || UnsavedCopiesOf(node) is not { Count: > 0 } copies)
        {
            return;
        }

        ChangeSet.ToSave(station, copies, caller).Save(force: false);
        copies.ForEach(copy => station.Messages.Audit(caller, copy, $"save /obj before deleting its original {node.Path}"));
    }

    private string? Record(Node node, Belongings belongings, Request request, bool mustBeRestorable)
    {
        try
        {
            var others = node.Subtree().Count() - 1 + belongings.Nodes.Count() + belongings.Entries.Count;
            var header = new DeletionHeader(
                node.Path, node.Branch!.Label, node.Title, request.Caller.User, station.Clock.Now(), node.Group, others);
            return Deletions.Add(header, DeletionRecorder.Record(node, belongings));
        }
        catch (Exception error) when (!mustBeRestorable && UnexpectedErrors.IsExpected(error))
        {
            request.Warn($"It is deleted, but cannot be restored: {error.Message}");
            return null;
        }
    }

    private void DeleteRows(Node node, Belongings belongings)
    {
        var changes = new StorageChanges(station.Storage);
        foreach (var each in belongings.Nodes.Prepend(node))
        {
            each.CollectDeletion(changes);
        }

        station.Catalogue.Unsaved.Remove(belongings.Entries, changes);
        changes.Commit();
    }
}

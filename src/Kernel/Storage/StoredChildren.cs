namespace Ferrule.Kernel;

/// <summary>Reads the rows of a node's children, and adds the children that the tree lacks.</summary>
internal static class StoredChildren
{
    /// <summary>The stored children of a branch, and whether all of their tables could be read.</summary>
    public static (List<(ChildKind Kind, string Id, Row Row)> Children, bool IsComplete) Read(Branch branch)
    {
        var owner = branch.Owner;
        var children = new List<(ChildKind, string, Row)>();
        var isComplete = true;
        foreach (var kind in branch.Kinds)
        {
            isComplete &= owner.Guard(() => ReadKind(kind, kind.Rows()));
        }

        return (children, isComplete);

        void ReadKind(ChildKind kind, RowSource rows)
        {
            var found = branch.HasOwnStorage
                ? owner.Station.Storage.ReadEverywhere(rows.Table, rows.Scope)
                : owner.ReadRows(rows.Table, rows.Scope);
            foreach (var row in found)
            {
                if (row[rows.IdColumn]?.Trim() is { Length: > 0 } id)
                {
                    children.Add((kind, id, row));
                }
                else
                {
                    var mistake = $"A row of table {rows.Table.Name} has no {rows.IdColumn} and is skipped.";
                    owner.Station.Report(owner, row.Line, mistake);
                }
            }
        }
    }

    /// <summary>Adds the stored children that a node lacks, and hands over those that it has, each with any row.</summary>
    public static void Load(Node owner, Action<Node, Row?> loadExisting)
    {
        foreach (var branch in owner.Branches.Where(each => !each.IsVirtual))
        {
            var unmatched = branch.Nodes.ToHashSet();
            foreach (var (kind, id, row) in Read(branch).Children)
            {
                if (branch.FindNode(id) is not { } existing)
                {
                    owner.Guard(() => Add(branch, kind, id, row));
                }
                else if (unmatched.Remove(existing))
                {
                    loadExisting(existing, row);
                }
                else
                {
                    ReportDuplicate(existing, row);
                }
            }

            foreach (var child in unmatched.Count == 0 ? [] : branch.Nodes.Where(unmatched.Contains))
            {
                loadExisting(child, null);
            }
        }
    }

    /// <summary>Loads and enables a stored child that the tree does not have.</summary>
    public static void LoadOne(Branch branch, string id)
    {
        if (branch.FindNode(id) is null && Read(branch).Children.Find(each => each.Id == id) is { Row: not null } stored)
        {
            Add(branch, stored.Kind, id, stored.Row);
        }
    }

    public static void ReportDuplicate(Node first, Row row)
    {
        if (row.Line.IsKnown)
        {
            first.Station.Report(first, row.Line, $"'{first.Id}' is defined again here; the first definition is used.");
        }
    }

    private static void Add(Branch branch, ChildKind kind, string id, Row row)
    {
        var child = Node.AddStored(branch, kind, id, row);
        if (child.Station.Stage >= branch.Stage && branch.Owner is not ActiveNode { IsEnabled: false })
        {
            ActiveNode.EnableTree(child);
        }
    }
}

namespace Ferrule.Kernel;

/// <summary>Several nodes may name one table for their children. Its rows then stay when one of those nodes goes.</summary>
internal static class SharedTables
{
    /// <summary>A node and all below it, apart from the children that another node reads from the same rows.</summary>
    /// <param name="top">The node that is deleted, or leaves a storage.</param>
    /// <param name="address">The storage that holds its rows.</param>
    public static IEnumerable<Node> OwnNodes(Node top, string address)
    {
        if (top.Branch is not { HasOwnStorage: true })
        {
            return top.Subtree();
        }

        List<Node> own = [top];
        List<Branch>? others = null;
        foreach (var branch in top.Branches)
        {
            foreach (var children in branch.Nodes.Where(child => child.Kind is not null).GroupBy(child => child.Kind!.Id))
            {
                var rows = children.First().Kind!.Rows();
                others ??= [.. OwnersOfTables(top.Station).Where(each => each != top).SelectMany(each => each.Branches)];
                if (!others.Exists(other => Reads(other, rows, address)))
                {
                    own.AddRange(children.SelectMany(child => child.Subtree()));
                }
            }
        }

        return own;
    }

    private static IEnumerable<Node> OwnersOfTables(Node node) => node.Branches
        .Where(branch => !branch.IsVirtual)
        .SelectMany(branch => branch.HasOwnStorage ? branch.Nodes : branch.Nodes.SelectMany(OwnersOfTables));

    private static bool Reads(Branch branch, RowSource rows, string address)
    {
        var storage = branch.Owner.Station.Storage;
        foreach (var theirs in branch.Kinds.Select(kind => kind.Rows()))
        {
            // Neither SQLite nor the configuration file tells the case of a table's name.
            if (!theirs.Table.Name.Equals(rows.Table.Name, StringComparison.OrdinalIgnoreCase)
                || !theirs.Scope.SequenceEqual(rows.Scope))
            {
                continue;
            }

            var isInFile = theirs.Table.FileNode == rows.Table.FileNode && storage.ReadFile(rows.Table, rows.Scope).Any();
            if (isInFile || storage.DatabaseToRead(branch.Owner.StorageAddress) == storage.DatabaseToRead(address))
            {
                return true;
            }
        }

        return false;
    }
}

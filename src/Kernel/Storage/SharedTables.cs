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

    /// <summary>Rows that move to a database leave the file, and another node that reads them there would lose them.</summary>
    public static void CheckMove(Node top, string address)
    {
        var storage = top.Station.Storage;
        if (address is StorageSubsystem.File or StorageSubsystem.Generic)
        {
            return;
        }

        var inFile = top.Branches.SelectMany(branch => branch.Kinds).Select(kind => kind.Rows())
            .Where(rows => storage.ReadFile(rows.Table, rows.Scope).Any());
        foreach (var rows in inFile)
        {
            var other = OwnersOfTables(top.Station).FirstOrDefault(each =>
                each != top && each.Branches.Any(branch => Reads(branch, rows, StorageSubsystem.File))
                && storage.DatabaseToRead(each.StorageAddress) != storage.DatabaseToRead(address));
            if (other is not null)
            {
                throw new FerruleException($"{other.Path} uses the table {rows.Table.Name} in the file too, and would lose it.");
            }
        }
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

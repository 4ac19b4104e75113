namespace Ferrule.Kernel;

/// <summary>Notes nodes as they are in force, unsaved changes included, before they are deleted. Hold the change lock.</summary>
internal static class DeletionRecorder
{
    public static Deletion Record(Node node, Belongings belongings)
    {
        var station = node.Station;
        List<Node> tops = [.. belongings.Nodes, node];
        var all = tops.SelectMany(top => top.Subtree()).ToList();
        var rows = new List<DeletedRow>();

        // Set points go with the state, and must not come back as the project's defaults.
        station.State.WithoutSettings(() => rows.AddRange(all.SelectMany(RowsOf)));
        rows.AddRange(station.Security.Grants.All.Where(grant => node is UserGroup && grant.Group == node.Id).Select(RowOf));
        return new Deletion(
            tops.ConvertAll(Describe),
            rows,
            [.. all.SelectMany(StateOf)],
            belongings.Entries.ConvertAll(entry => EntryRows.ToCells(entry).ToDictionary(cell => cell.Column, cell => cell.Text)),
            [.. station.Security.Groups.Where(group => node is User && group.Contains(node.Id)).Select(group => group.Id)]);
    }

    private static DeletedNode Describe(Node node) => new(
        node.Parent!.Path,
        node.Branch!.Prefix,
        node.Id,
        node.Kind!.Id,
        node.Kind.Rows().Table.Name,
        node.Branch.HasOwnStorage ? null : node.StorageAddress,
        node is not ActiveNode { IsEnabled: false },
        node is Controller { IsRunning: true });

    private static DeletedRow RowOf(Grant grant) => new(
        StorageSubsystem.Generic,
        GrantTable.Table,
        [
            new("GRP", grant.Group, DataType.String, IsKey: true),
            new("AREA", grant.Area, DataType.String, IsKey: true),
            new("ROLE", grant.Role.ToString().ToLowerInvariant(), DataType.String, IsKey: false),
        ]);

    private static IEnumerable<DeletedValue> StateOf(Node node)
    {
        node.Station.State.Collect(node);
        return node.Station.State.ValuesOf(node).Where(each => each.Value.Exists)
            .Select(each => new DeletedValue(node.Path, each.Key, each.Value.Text!, each.Value.Default, each.Value.IsSetting));
    }

    private static IEnumerable<DeletedRow> RowsOf(Node node) => node.ListRows().Select(row => Merge(node, row));

    /// <summary>
    /// Keeps what the stored row has beyond the node's cells: translations, unknown columns, and variables, so that none of the
    /// site's secrets is written out.
    /// </summary>
    private static DeletedRow Merge(Node node, RowChange row)
    {
        var storage = node.Station.Storage;
        var stored = storage.ReadOne(node.StorageAddress, row.Table, row.Keys);
        var isText = stored?.Source == StorageSubsystem.File || storage.MeansText(node.StorageAddress)
            || Array.Exists(row.Cells, cell => cell.HoldsSecret);
        var written = stored?.Written ?? stored;
        var cells = new List<DeletedCell>();
        foreach (var cell in row.Cells)
        {
            var text = isText ? cell.Written ?? cell.Text : cell.Text;
            if (!cell.IsKey && ((isText && cell.IsImplied) || (cell.Written is null && stored?[cell.Column] == cell.Text)))
            {
                text = written?[cell.Column];
            }

            if (text is not null)
            {
                cells.Add(new DeletedCell(cell.Column, text, cell.Type, cell.IsKey));
            }
        }

        foreach (var column in (written?.Columns ?? []).Except(row.Cells.Select(cell => cell.Column)))
        {
            if (written![column] is { Length: > 0 } text)
            {
                cells.Add(new DeletedCell(column, text, DataType.String, IsKey: false));
            }
        }

        var isInFile = isText && !storage.MeansText(node.StorageAddress);
        return new DeletedRow(isInFile ? StorageSubsystem.File : node.StorageAddress, row.Table, cells);
    }
}

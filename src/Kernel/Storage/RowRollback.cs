namespace Ferrule.Kernel;

/// <summary>Takes a database's share of a save back when another storage has refused its own.</summary>
internal static class RowRollback
{
    /// <summary>The changes that undo some others. Call it before those are applied.</summary>
    public static List<RowChange> Prepare(Database database, List<RowChange> changes)
    {
        var undo = changes.ConvertAll(change => new RowChange(change.Table, change.Keys, IsDeletion: true));
        foreach (var table in changes.GroupBy(change => change.Table.Name))
        {
            var rows = database.Read(table.Key, database.StorageId);
            foreach (var shape in table.GroupBy(change => string.Join(',', change.Keys.Select(key => key.Column))))
            {
                var model = shape.First();
                var keys = model.Keys;
                var touched = shape.Select(change => Row.Key(change.Keys)).ToHashSet();
                undo.AddRange(rows.Where(row => touched.Contains(row.KeyOf(keys))).Select(row => Rewrite(model, row)));
            }
        }

        return undo;
    }

    // A deletion may name only the owner of some rows, which their ID then tells apart.
    private static RowChange Rewrite(RowChange model, Row row)
    {
        var keys = model.Keys.Select(key => key.Column).Append(model.IsDeletion ? "ID" : "").ToHashSet();
        var cells = row.Columns.Where(column => row[column] is not null)
            .Select(column => new Cell(column, row[column]!, IsKey: keys.Contains(column)));
        return new RowChange(model.Table, [.. cells], IsDeletion: false);
    }
}

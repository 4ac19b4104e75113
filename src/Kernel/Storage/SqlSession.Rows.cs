using Columns = System.Collections.Generic.OrderedDictionary<string, Ferrule.Kernel.TableColumn>;

namespace Ferrule.Kernel;

// The statements that read and write the project's tables. Values only ever travel as parameters.
public sealed partial class SqlSession
{
    private readonly Dictionary<string, Columns> columnsByTable = [];

    internal List<Row> ReadRows(string table, string source)
    {
        if (TableToRead(table) is not { } readable)
        {
            return [];
        }

        var (stored, rows) = ReadTexts(Prepare($"SELECT * FROM {QuoteTable(readable)}", []), forProject: true);
        var columns = Array.ConvertAll(stored, names.FullName);
        return rows.ConvertAll(texts => new Row(columns, texts) { Source = source });
    }

    /// <summary>
    /// One of the rows that have some cells, by its place in the order of the table's key; no row if there are fewer.
    /// </summary>
    internal SqlResult ReadRow(string table, Cell[] keys, long place)
    {
        var columns = ColumnsOf(table);
        var order = Names(columns.Values.Where(column => column.IsKey).Select(column => column.StoredName));
        var sql =
            $"SELECT * FROM {QuoteTable(table)} WHERE {Conditions(columns, keys, 0)} ORDER BY {(order.Length > 0 ? order : "1")}";
        var (stored, rows) = ReadTexts(Prepare($"{sql} LIMIT 1 OFFSET {place}", Parameters(columns, keys)), forProject: true);
        return new SqlResult(Array.ConvertAll(stored, names.FullName), rows);
    }

    internal void Apply(List<RowChange> changes) => Change(
        changes.Where(each => !each.IsDeletion).Select(change => (change.Table.Name, change.Cells)),
        () => changes.ForEach(change =>
        {
            if (change.IsDeletion)
            {
                Delete(change.Table.Name, change.Cells);
            }
            else
            {
                Put(change.Table.Name, change.Cells, change.Keys);
            }
        }));

    /// <summary>Gives some cells to the row that has some keys, which they may change, or adds them as a row.</summary>
    internal void Set(string table, Cell[] cells, Cell[] keys) => Change([(table, cells)], () => Put(table, cells, keys));

    internal Columns ColumnsOf(string table)
    {
        if (!columnsByTable.TryGetValue(table, out var columns))
        {
            columns = new Columns(StringComparer.OrdinalIgnoreCase);
            foreach (var column in ReadColumns(names.OfTable(table)))
            {
                var name = names.FullName(column.Name);
                columns[name] = column with { Name = name, StoredName = column.Name };
            }

            columnsByTable[table] = columns;
        }

        return columns;
    }

    /// <summary>Whether a name leads to a table if it is given to the database as it is.</summary>
    internal bool HasTable(string name) => ReadColumns(name).Count > 0;

    internal void ShapeAndPut(string table, Cell[] cells, Cell[] keys)
    {
        Shape(table, cells);
        Put(table, cells, keys);
    }

    /// <summary>Gives each long name a table of its own, with the rows of the cut table that it has led to.</summary>
    internal void CopyCutTables(KeyValuePair<string, string>[] cutByName)
    {
        foreach (var (name, cut) in cutByName.Where(each => ColumnsOf(each.Key).Count == 0))
        {
            var columns = ColumnsOf(cut).Values.ToList();
            foreach (var row in ReadRows(cut, ""))
            {
                var filled = columns.Where(column => row[column.Name] is not null);
                Cell[] cells = [.. filled.Select(column => new Cell(column.Name, row[column.Name]!, column.Type, column.IsKey))];
                ShapeAndPut(name, cells, Array.FindAll(cells, cell => cell.IsKey));
            }
        }

        foreach (var cut in cutByName.Select(each => each.Value).Distinct())
        {
            names.Close(cut);
        }
    }

    private string? TableToRead(string table)
    {
        if (ColumnsOf(table).Count > 0)
        {
            return table;
        }

        var cut = names.FindCutTable(table);
        if (cut is not null)
        {
            database.CutTables.Note(table, cut);
        }

        return cut;
    }

    private IReadOnlyList<TableColumn> ReadColumns(string storedTable)
    {
        using var command = NewCommand("");
        return database.ReadColumns(command, storedTable);
    }

    private string QuoteTable(string table) => Quote(names.OfTable(table));

    private static object[] Parameters(Columns columns, Cell[] cells) =>
        Array.ConvertAll(cells, cell => columns[cell.Column].ToParameter(cell));

    private void Change(IEnumerable<(string Table, Cell[] Cells)> shapes, Action write)
    {
        database.CutTables.Separate(this);

        // Some servers end the transaction when a table changes, and would then commit row by row.
        var isServer = database.Patience is not null;
        if (isServer)
        {
            ShapeAll();
        }

        InTransaction(() =>
        {
            if (!isServer)
            {
                ShapeAll();
            }

            write();
        });

        void ShapeAll()
        {
            foreach (var (table, cells) in shapes)
            {
                Shape(table, cells);
            }
        }
    }

    private void Put(string table, Cell[] cells, Cell[] keys)
    {
        var columns = ColumnsOf(table);
        var stored = Array.ConvertAll(cells, cell => columns[cell.Column].StoredName);
        var pairs = string.Join(", ", stored.Select((name, index) => $"{Quote(name)} = @p{index}"));
        var update = $"UPDATE {QuoteTable(table)} SET {pairs} WHERE {Conditions(columns, keys, cells.Length)}";
        if (Execute(update, Parameters(columns, [.. cells, .. keys])) == 0)
        {
            Execute(InsertInto(table, stored), Parameters(columns, cells));
        }
    }

    private void Delete(string table, Cell[] keys)
    {
        // A key column that an older table lacks counts as empty in all of its rows.
        var columns = ColumnsOf(table);
        var present = Array.FindAll(keys, key => columns.ContainsKey(key.Column));
        if (present.Length > 0 && keys.Except(present).All(key => key.Text.Length == 0))
        {
            Execute($"DELETE FROM {QuoteTable(table)} WHERE {Conditions(columns, present, 0)}", Parameters(columns, present));
        }
    }

    private string Conditions(Columns columns, Cell[] keys, int firstParameter) => keys.Length == 0
        ? "1 = 1"
        : string.Join(" AND ", keys.Select((key, index) => columns[key.Column] switch
        {
            { Type: DataType.String } text => database.SameText(Quote(text.StoredName), $"@p{firstParameter + index}"),

            // A word would otherwise be taken for the number 0.
            var number when number.NeededFor(key.Text) == DataType.String =>
                $"1 = 0 AND {Quote(number.StoredName)} = @p{firstParameter + index}",
            var number => $"{Quote(number.StoredName)} = @p{firstParameter + index}",
        }));

    /// <summary>Makes a table able to hold some cells.</summary>
    private void Shape(string table, Cell[] cells)
    {
        Step();
        var columns = ColumnsOf(table);
        var missing = Array.FindAll(cells, cell => !columns.ContainsKey(cell.Column));
        Array.ForEach(missing, cell => names.NoteColumn(cell.Column));
        missing = Array.ConvertAll(missing, cell => cell with { Column = names.Fit(cell.Column) });
        if (columns.Count == 0)
        {
            names.NoteTable(table);
            Create(table, missing);
            return;
        }

        foreach (var cell in cells)
        {
            if (columns.TryGetValue(cell.Column, out var column) && column.NeededFor(cell.Text) is { } type)
            {
                Alter(table, database.WideningClause(new Cell(column.StoredName, cell.Text, type, column.IsKey)));
            }
        }

        if (Array.Exists(missing, cell => cell.IsKey))
        {
            var present = columns.Values.Select(column => new Cell(column.StoredName, "", column.Type, column.IsKey));
            WidenKey(table, [.. present], missing);
        }
        else
        {
            Array.ForEach(missing, cell => Alter(table, $"ADD COLUMN {Definition(cell)}"));
        }
    }

    private void Create(string table, Cell[] columns)
    {
        Execute($"CREATE TABLE {QuoteTable(table)} ({string.Join(", ", columns.Select(Definition))}, {KeyOf(columns)})");
        columnsByTable.Remove(table);
    }

    private void Alter(string table, string clauses)
    {
        Execute($"ALTER TABLE {QuoteTable(table)} {clauses}");
        columnsByTable.Remove(table);
    }

    private void WidenKey(string table, Cell[] columns, Cell[] missing)
    {
        if (database.DropKeyClause(names.OfTable(table)) is { } drop)
        {
            var clauses = missing.Select(cell => $"ADD COLUMN {Definition(cell)}")
                .Append($"ADD {KeyOf([.. columns, .. missing])}");
            Alter(table, string.Join(", ", Array.Exists(columns, column => column.IsKey) ? clauses.Prepend(drop) : clauses));
            return;
        }

        var wider = names.Fit($"{table}_rekeyed");
        var kept = Names(columns.Select(column => column.Column));
        Create(wider, [.. columns, .. missing]);
        Execute($"INSERT INTO {Quote(wider)} ({kept}) SELECT {kept} FROM {QuoteTable(table)}");
        Execute($"DROP TABLE {QuoteTable(table)}");
        Alter(wider, $"RENAME TO {QuoteTable(table)}");
        columnsByTable.Remove(table);
    }

    private string KeyOf(Cell[] columns) =>
        $"PRIMARY KEY ({Names(columns.Where(each => each.IsKey).Select(each => each.Column))})";

    private string Definition(Cell column) => $"{Quote(column.Column)} {database.ColumnType(column)}";
}

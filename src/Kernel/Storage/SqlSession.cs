using System.Data.Common;

namespace Ferrule.Kernel;

/// <summary>Builds and runs the statements that read and write the project's tables. Values only ever travel as parameters.</summary>
internal sealed class SqlSession(Database database, DbConnection connection, DbTransaction? transaction = null) : IDisposable
{
    private readonly Dictionary<string, List<Cell>> columnsByTable = [];
    private readonly Dictionary<string, DbCommand> prepared = [];

    public void Dispose()
    {
        foreach (var command in prepared.Values)
        {
            command.Dispose();
        }
    }

    public (string[] Columns, List<string?[]> Rows) Query(string sql, int maxCells = int.MaxValue)
    {
        using var command = NewCommand(sql);
        using var reader = command.ExecuteReader();
        var columns = Enumerable.Range(0, reader.FieldCount).Select(reader.GetName).ToArray();
        var rows = new List<string?[]>();
        while (reader.Read())
        {
            if ((long)rows.Count * columns.Length >= maxCells)
            {
                throw new FerruleException($"The result has more than {maxCells} cells. Ask for fewer rows.");
            }

            rows.Add(ReadRow(reader, rows.Count > 0 ? rows[^1] : null));
        }

        // Statements after the first result run only as the reader passes them, and their errors must be seen.
        while (reader.NextResult())
        {
        }

        return (columns, rows);
    }

    public List<Row> Read(string table, string source)
    {
        if (ColumnsOf(table).Count == 0)
        {
            return [];
        }

        var (columns, rows) = Query($"SELECT * FROM {database.Quote(table)}");
        return rows.ConvertAll(texts => new Row(columns, texts) { Source = source });
    }

    public void Apply(List<RowChange> changes)
    {
        // Tables are shaped first, because some servers commit whatever is pending when a table changes.
        foreach (var change in changes.Where(each => !each.IsDeletion))
        {
            Shape(change.Table.Name, change.Cells);
        }

        foreach (var change in changes)
        {
            if (change.IsDeletion)
            {
                Delete(change.Table.Name, change.Cells);
            }
            else
            {
                Put(change.Table.Name, change.Cells, change.Keys);
            }
        }
    }

    private static string?[] ReadRow(DbDataReader reader, string?[]? previous)
    {
        var texts = new string?[reader.FieldCount];
        for (var index = 0; index < texts.Length; index++)
        {
            var text = reader.GetValue(index) switch
            {
                DBNull => null,
                byte[] bytes => System.Text.Encoding.UTF8.GetString(bytes),
                DateTime moment => moment.ToString("yyyy-MM-dd HH:mm:ss.FFFFFF", CultureInfo.InvariantCulture),
                var other => FieldText.Format(other),
            };

            // Most columns repeat from row to row, and a table may have a million rows.
            texts[index] = text == previous?[index] ? previous?[index] : text;
        }

        return texts;
    }

    private static bool Has(List<Cell> columns, Cell cell) =>
        columns.Exists(column => column.Column.Equals(cell.Column, StringComparison.OrdinalIgnoreCase));

    private static object ToParameter(Cell cell) => cell.Type switch
    {
        DataType.Integer or DataType.Boolean => ((Value)cell.Text).AsInteger(),
        DataType.Real => ((Value)cell.Text).AsReal(),
        _ => cell.Text,
    };

    private void Put(string table, Cell[] cells, Cell[] keys)
    {
        var name = database.Quote(table);
        if (Run($"UPDATE {name} SET {Pairs(cells, ", ", 0)} WHERE {Pairs(keys, " AND ", cells.Length)}", [.. cells, .. keys]) == 0)
        {
            Run($"INSERT INTO {name} ({Names(cells)}) VALUES ({string.Join(", ", cells.Select((_, index) => $"@p{index}"))})", cells);
        }
    }

    private void Delete(string table, Cell[] keys)
    {
        // A key column that an older table lacks counts as empty in all of its rows.
        var columns = ColumnsOf(table);
        var present = Array.FindAll(keys, key => Has(columns, key));
        if (present.Length > 0 && keys.Except(present).All(key => key.Text.Length == 0))
        {
            Run($"DELETE FROM {database.Quote(table)} WHERE {Pairs(present, " AND ", 0)}", present);
        }
    }

    private void Shape(string table, Cell[] cells)
    {
        var columns = ColumnsOf(table);
        var missing = Array.FindAll(cells, cell => !Has(columns, cell));
        if (missing.Length == 0)
        {
            return;
        }

        if (columns.Count == 0)
        {
            Create(table, missing);
        }
        else if (Array.Exists(missing, cell => cell.IsKey))
        {
            Rebuild(table, columns, missing);
        }
        else
        {
            Array.ForEach(missing, cell => Run($"ALTER TABLE {database.Quote(table)} ADD COLUMN {Definition(cell)}", []));
        }

        columns.AddRange(missing);
    }

    private void Create(string table, Cell[] columns)
    {
        var definitions = string.Join(", ", columns.Select(Definition));
        Run($"CREATE TABLE {database.Quote(table)} ({definitions}, PRIMARY KEY ({Names(columns.Where(each => each.IsKey))}))", []);
    }

    /// <summary>Widens the key, which not every database can do in place.</summary>
    private void Rebuild(string table, List<Cell> columns, Cell[] missing)
    {
        var wider = $"{table}_rekeyed";
        Create(wider, [.. columns, .. missing]);
        Run($"INSERT INTO {database.Quote(wider)} ({Names(columns)}) SELECT {Names(columns)} FROM {database.Quote(table)}", []);
        Run($"DROP TABLE {database.Quote(table)}", []);
        Run($"ALTER TABLE {database.Quote(wider)} RENAME TO {database.Quote(table)}", []);
    }

    private List<Cell> ColumnsOf(string table)
    {
        if (!columnsByTable.TryGetValue(table, out var columns))
        {
            using var command = NewCommand("");
            columns = [.. database.ReadColumns(command, table)];
            columnsByTable[table] = columns;
        }

        return columns;
    }

    private string Definition(Cell column) => $"{database.Quote(column.Column)} {database.ColumnType(column)}";

    private string Names(IEnumerable<Cell> cells) => string.Join(", ", cells.Select(cell => database.Quote(cell.Column)));

    private string Pairs(Cell[] cells, string separator, int firstParameter) =>
        string.Join(separator, cells.Select((cell, index) => $"{database.Quote(cell.Column)} = @p{firstParameter + index}"));

    private int Run(string sql, Cell[] values)
    {
        if (!prepared.TryGetValue(sql, out var command))
        {
            command = NewCommand(sql);
            prepared[sql] = command;
            for (var index = 0; index < values.Length; index++)
            {
                var parameter = command.CreateParameter();
                parameter.ParameterName = $"@p{index}";
                command.Parameters.Add(parameter);
            }
        }

        for (var index = 0; index < values.Length; index++)
        {
            command.Parameters[index].Value = ToParameter(values[index]);
        }

        return command.ExecuteNonQuery();
    }

    private DbCommand NewCommand(string sql)
    {
        var command = connection.CreateCommand();
        command.CommandText = sql;
        command.Transaction = transaction;
        return command;
    }
}

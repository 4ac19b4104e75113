using System.Data.Common;
using System.Diagnostics;

namespace Ferrule.Kernel;

/// <summary>
/// One turn at a database, given by <see cref="DatabaseLink"/>. It runs statements that all databases understand.
/// </summary>
public sealed partial class SqlSession : IDisposable
{
    private readonly Database database;
    private readonly StoredNames names;
    private readonly Dictionary<string, DbCommand> prepared = [];
    private DbTransaction? transaction;
    private long lastAnswer = Stopwatch.GetTimestamp();
    private volatile bool isAbandoned;

    internal SqlSession(Database database, DbConnection connection)
    {
        this.database = database;
        Connection = connection;
        names = new StoredNames(database, this);
    }

    /// <summary>The same object for all turns on one connection. With another, the database may be another too.</summary>
    public object ConnectionToken => Connection;

    internal DbConnection Connection { get; }

    /// <summary>How long ago the work last got a step further.</summary>
    internal TimeSpan Silence => Stopwatch.GetElapsedTime(Volatile.Read(ref lastAnswer));

    /// <summary>Ends the turn. The link does this itself.</summary>
    public void Dispose()
    {
        foreach (var command in prepared.Values)
        {
            command.Dispose();
        }
    }

    /// <inheritdoc cref="Database.Quote"/>
    public string Quote(string name) => database.Quote(name);

    /// <summary>
    /// The name to give to <see cref="EnsureTable"/> and to use in statements, for a table whose name may be too long for the
    /// database. It is the same name if that fits, or leads to a table already.
    /// </summary>
    public string FitTableName(string name) => database.KeepsName(name) || HasTable(name) ? name : names.Fit(name);

    /// <summary>
    /// Runs a statement whose parameters are <c>@p0</c>, <c>@p1</c> and so on. Returns how many rows it changed.
    /// </summary>
    public int Execute(string sql, params ReadOnlySpan<object> values) => Prepare(sql, values).ExecuteNonQuery();

    /// <summary>Runs a query, and hands over each row until <paramref name="take"/> returns false.</summary>
    public void Read(string sql, Func<DbDataReader, bool> take, params ReadOnlySpan<object> values)
    {
        using var reader = Prepare(sql, values).ExecuteReader();
        while (reader.Read() && take(reader))
        {
            Step();
        }
    }

    /// <summary>Does some work wholly or not at all. It is durable when this returns.</summary>
    public void InTransaction(Action work)
    {
        Step();
        using var begun = transaction = Connection.BeginTransaction();
        try
        {
            work();
            Step();
            begun.Commit();
        }
        finally
        {
            transaction = null;
        }
    }

    /// <summary>
    /// Makes a table, or adds the columns that it lacks. Some servers commit whatever is pending when a table changes.
    /// </summary>
    public void EnsureTable(string table, IReadOnlyList<Cell> columns)
    {
        // The caller writes statements of its own with this name.
        names.UseAsGiven(table);
        try
        {
            Shape(table, [.. columns]);
        }
        catch (DbException) when (transaction is null)
        {
            // Another link, or another station, may have made the same change at the same moment.
            columnsByTable.Remove(table);
            Shape(table, [.. columns]);
        }
    }

    /// <summary>Writes many rows, of which no two have the same key. Call it inside <see cref="InTransaction"/>.</summary>
    /// <param name="rows">The rows.</param>
    /// <param name="replace">
    /// Whether they replace stored rows of the same key. Otherwise, which is faster, such a row is an error.
    /// </param>
    public void Write(BulkRows rows, bool replace)
    {
        using var command = NewCommand("");
        if (rows.Count == 0 || database.TryWriteInBulk(command, rows, replace))
        {
            return;
        }

        names.UseAsGiven(rows.Table);
        var insert = InsertInto(rows.Table, rows.Columns.Select(column => column.Column));
        var keys = rows.Columns.Index().Where(each => each.Item.IsKey).ToList();
        var conditions = keys.Select((key, place) => $"{Quote(key.Item.Column)} = @p{place}");
        var delete = $"DELETE FROM {Quote(rows.Table)} WHERE {string.Join(" AND ", conditions)}";
        var values = new object[rows.Columns.Count];
        for (var row = 0; row < rows.Count; row++)
        {
            for (var column = 0; column < values.Length; column++)
            {
                values[column] = rows[row, column] switch
                {
                    null => DBNull.Value,
                    { Type: DataType.String } text => text.ToString(),
                    { Type: DataType.Real } real => real.AsReal(),
                    { } integer => integer.Bits,
                };
            }

            if (replace)
            {
                Execute(delete, [.. keys.Select(key => values[key.Index])]);
            }

            Execute(insert, values);
        }
    }

    internal void Abandon() => isAbandoned = true;

    internal SqlResult Query(string sql, int maxCells)
    {
        var (before, after) = database.AroundUserSql;
        if (before is not null)
        {
            Execute(before);
        }

        // A server's connection is dropped after a failure, so its settings need no restoring then.
        using var command = NewCommand(sql);
        var (columns, rows) = ReadTexts(command, forProject: false, maxCells);
        if (after is not null)
        {
            Execute(after);
        }

        return new SqlResult(columns, rows);
    }

    private static string? ToText(object value, bool forProject) => value switch
    {
        DBNull => null,
        byte[] bytes => System.Text.Encoding.UTF8.GetString(bytes),
        DateTime moment when forProject =>
            FieldText.Format(Math.Max(0, (moment - DateTime.UnixEpoch).Ticks / TimeSpan.TicksPerSecond)),
        DateTime moment => moment.ToString("yyyy-MM-dd HH:mm:ss.FFFFFF", CultureInfo.InvariantCulture),
        DateOnly day => day.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture),
        TimeOnly time => time.ToString("HH:mm:ss.FFFFFF", CultureInfo.InvariantCulture),
        Array items => $"{{{string.Join(',', items.Cast<object?>().Select(FieldText.Format))}}}",
        _ => FieldText.Format(value),
    };

    private (string[] Columns, List<string?[]> Rows) ReadTexts(DbCommand command, bool forProject, int maxCells = int.MaxValue)
    {
        using var reader = command.ExecuteReader();
        var columns = Enumerable.Range(0, reader.FieldCount).Select(reader.GetName).ToArray();
        var rows = new List<string?[]>();
        while (reader.Read())
        {
            Step();
            if ((long)rows.Count * columns.Length >= maxCells)
            {
                throw new FerruleException($"The result has more than {maxCells} cells. Ask for fewer rows.");
            }

            var texts = new string?[columns.Length];
            for (var index = 0; index < texts.Length; index++)
            {
                // Most columns repeat from row to row, and a table may have a million rows.
                var text = ToText(reader.GetValue(index), forProject);
                texts[index] = rows.Count > 0 && text == rows[^1][index] ? rows[^1][index] : text;
            }

            rows.Add(texts);
        }

        // Statements after the first result run only as the reader passes them, and their errors must be seen.
        while (reader.NextResult())
        {
            Step();
        }

        return (columns, rows);
    }

    private string InsertInto(string table, IEnumerable<string> columns) =>
        $"INSERT INTO {QuoteTable(table)} ({Names(columns)}) "
        + $"VALUES ({string.Join(", ", columns.Select((_, index) => $"@p{index}"))})";

    private string Names(IEnumerable<string> columns) => string.Join(", ", columns.Select(Quote));

    private DbCommand Prepare(string sql, ReadOnlySpan<object> values)
    {
        Step();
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

        command.Transaction = transaction;
        for (var index = 0; index < values.Length; index++)
        {
            command.Parameters[index].Value = values[index];
        }

        return command;
    }

    private DbCommand NewCommand(string sql)
    {
        Step();
        var command = Connection.CreateCommand();
        command.CommandText = sql;
        command.Transaction = transaction;
        return command;
    }

    private void Step()
    {
        if (isAbandoned)
        {
            throw new TimeoutException("The connection has been closed.");
        }

        Volatile.Write(ref lastAnswer, Stopwatch.GetTimestamp());
    }
}

namespace Ferrule.Kernel;

/// <summary>Where the rows of alarms and notes are kept. Nothing here takes the station's change lock.</summary>
internal interface IAlarmTables
{
    /// <summary>Makes all of the changes or none, durably.</summary>
    void Apply(List<RowChange> changes);

    /// <summary>The rows of a range in the order of their keys, read as they are enumerated.</summary>
    IEnumerable<Row> Read(string table, TimeRange range, bool newestFirst);

    /// <summary>Deletes the rows whose time in a column is before a given one, and the oldest of those beyond a number.</summary>
    void Prune(string table, string column, long before, int most);
}

/// <summary>The tables in a database. The statements hold only names and integers, in SQL that all servers share.</summary>
internal sealed class DatabaseAlarmTables(Database database) : IAlarmTables
{
    private const int Chunk = 2000;

    private string Time => database.Quote(AlarmRows.Time);

    private string Id => database.Quote(AlarmRows.Id);

    public void Apply(List<RowChange> changes) => database.Apply(changes);

    public IEnumerable<Row> Read(string table, TimeRange range, bool newestFirst)
    {
        var (order, beyond) = newestFirst ? ("DESC", '<') : ("ASC", '>');
        var rest = "";
        for (var more = Has(table); more;)
        {
            var found = Query($"SELECT * FROM {database.Quote(table)} WHERE {Time} BETWEEN {range.From} AND {range.To}{rest}",
                $" ORDER BY {Time} {order}, {Id} {order} LIMIT {Chunk}");
            var columns = found.Columns.ToArray();
            Row? last = null;
            foreach (var texts in found.Rows)
            {
                yield return last = new Row(columns, [.. texts]);
            }

            more = found.Rows.Count == Chunk;
            if (last?.Integer(AlarmRows.Time) is { } time)
            {
                range = newestFirst ? range with { To = time } : range with { From = time };
                rest = FormattableString.Invariant($" AND ({Time} <> {time} OR {Id} {beyond} {last.Integer(AlarmRows.Id)})");
            }
        }
    }

    public void Prune(string table, string column, long before, int most)
    {
        if (!Has(table))
        {
            return;
        }

        var name = database.Quote(table);
        Query($"DELETE FROM {name} WHERE {Time} < {before} AND {database.Quote(column)} < {before}");
        if (Query($"SELECT {Time}, {Id} FROM {name} ORDER BY {Time} DESC, {Id} DESC LIMIT 1 OFFSET {most}").Rows is [var last])
        {
            var (time, id) = (((Value)last[0]!).AsInteger(), ((Value)last[1]!).AsInteger());
            Query($"DELETE FROM {name} WHERE {Time} <= {time} AND ({Time} < {time} OR {Id} <= {id})");
        }
    }

    private bool Has(string table) => database.TableNames().Contains(table, StringComparer.OrdinalIgnoreCase);

    private SqlResult Query(FormattableString sql, string ending = "") =>
        database.Query(FormattableString.Invariant(sql) + ending);
}

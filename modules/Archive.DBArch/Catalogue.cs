namespace Ferrule.Modules.DBArch;

/// <summary>A series in the database.</summary>
internal sealed class ListedSeries(long id)
{
    public long Id => id;

    /// <summary>The latest time written through this connection. Later samples are most likely new rows.</summary>
    public long Newest { get; set; } = long.MinValue;
}

/// <summary>
/// The table that numbers the series. Numbers are given in order with no gaps, so when two stations add series at once, one of
/// them fails on the key and looks again.
/// </summary>
internal sealed class Catalogue(string table)
{
    public static readonly Cell[] Columns = [Tables.Integer("id", isKey: true), new("name", "")];

    private readonly Dictionary<string, ListedSeries> byName = [];

    /// <summary>The highest number that is known.</summary>
    public long Last { get; private set; }

    public ListedSeries? Known(string name) => byName.GetValueOrDefault(name);

    public ListedSeries? Find(SqlSession session, string name)
    {
        if (!byName.ContainsKey(name))
        {
            Refresh(session);
        }

        return Known(name);
    }

    public void Refresh(SqlSession session) => session.Read($"SELECT id, name FROM {table} WHERE id > {Last} ORDER BY id", row =>
    {
        Last = row.GetInt64(0);
        byName.TryAdd(row.Text(1), new ListedSeries(Last));
        return true;
    });

    public void Add(SqlSession session, IEnumerable<string> names)
    {
        Refresh(session);
        var added = names.Distinct().Where(name => !byName.ContainsKey(name)).ToList();
        session.InTransaction(() => session.Write(new Rows(table, Last + 1, added), replace: false));
        Refresh(session);
    }

    private sealed class Rows(string table, long first, List<string> names) : BulkRows(table, Catalogue.Columns)
    {
        public override int Count => names.Count;

        public override Value? this[int row, int column] =>
            column == 0 ? (Value)(first + row) : (Value)Tables.Escaped(names[row]);
    }
}

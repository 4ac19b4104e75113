namespace Ferrule.Modules.DBArch;

/// <summary>A series in the database.</summary>
internal sealed class ListedSeries(long id)
{
    public long Id => id;

    /// <summary>The latest time written through this connection. Later samples are most likely new rows.</summary>
    public long Newest { get; set; } = long.MinValue;

    /// <summary>The address that the table gives for it, if that is known.</summary>
    public string? Tag { get; set; }
}

/// <summary>
/// The table that numbers the series. Numbers are given in order with no gaps, so when two stations add series at once, one of
/// them fails on the key and looks again.
/// </summary>
internal sealed class Catalogue(string table)
{
    public static readonly Cell[] Columns = [Tables.Integer("id", isKey: true), new("name", "")];

    // Recording does without the last, which a user with few rights cannot add to an older table.
    private static readonly Cell[] LabelledColumns = [.. Columns, new("tag", "")];

    private readonly Dictionary<string, ListedSeries> byName = [];
    private bool knowsTags;

    public IEnumerable<string> Names => byName.Keys;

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

    public void Label(SqlSession session, IReadOnlyDictionary<string, string> tagsBySeries)
    {
        Add(session, tagsBySeries.Keys);
        if (!knowsTags)
        {
            session.EnsureTable(table, LabelledColumns);
            session.Read($"SELECT name, tag FROM {table} WHERE tag IS NOT NULL", row =>
            {
                Known(row.Text(0))?.Tag = row.Text(1);
                return true;
            });
            knowsTags = true;
        }

        var changed = tagsBySeries.Where(each => byName[each.Key].Tag != each.Value)
            .Select(each => (byName[each.Key].Id, Name: each.Key, Tag: each.Value)).ToList();
        session.InTransaction(() => session.Write(new LabelledRows(table, changed), replace: true));
        changed.ForEach(each => byName[each.Name].Tag = each.Tag);
    }

    private sealed class LabelledRows(string table, List<(long Id, string Name, string Tag)> rows)
        : BulkRows(table, LabelledColumns)
    {
        public override int Count => rows.Count;

        public override Value? this[int row, int column] => column switch
        {
            0 => (Value)rows[row].Id,
            1 => (Value)Tables.Escaped(rows[row].Name),
            _ => (Value)Tables.Escaped(rows[row].Tag),
        };
    }

    private sealed class Rows(string table, long first, List<string> names) : BulkRows(table, Catalogue.Columns)
    {
        public override int Count => names.Count;

        public override Value? this[int row, int column] =>
            column == 0 ? (Value)(first + row) : (Value)Tables.Escaped(names[row]);
    }
}

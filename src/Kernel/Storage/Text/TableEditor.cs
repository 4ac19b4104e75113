namespace Ferrule.Kernel;

/// <summary>Makes the changes of one save to one table in text, whose rows may be in several files.</summary>
internal sealed class TableEditor
{
    public const string PositionColumn = "POS";

    private static readonly Comparer<Place> Order = Comparer<Place>.Create((first, second) =>
        string.CompareOrdinal(first.Group, second.Group) is not 0 and var byGroup
            ? byGroup
            : first.Position.CompareTo(second.Position));

    private readonly SiteVariables variables;
    private readonly Func<ConfigDocument, MarkupEditor> editorOf;
    private readonly List<Entry> entries;
    private readonly Dictionary<string, (Cell[] Keys, Dictionary<string, List<Entry>> Entries)> indexes = [];

    public TableEditor(ProjectText project, string table, Func<ConfigDocument, MarkupEditor> editorOf)
    {
        this.editorOf = editorOf;
        variables = project.Variables;
        entries = [.. project.Rows(table).Zip(project.RowElements(table), (row, element) => new Entry(row, element))];
    }

    public void Apply(RowChange change)
    {
        var keys = change.Keys;
        var matching = IndexBy(keys).GetValueOrDefault(Row.Key(keys)) ?? [];
        if (change.IsDeletion)
        {
            matching.ForEach(each => each.IsDeleted = true);
            return;
        }

        if (matching.Find(each => !each.IsDeleted) is not { } entry)
        {
            var row = new Row([.. change.Cells.Select(cell => cell.Column)], [.. change.Cells.Select(cell => cell.Text)]);
            entries.Add(entry = new Entry(row, null) { Keys = keys });
            foreach (var index in indexes.Values)
            {
                Add(index.Entries, row.KeyOf(index.Keys), entry);
            }
        }

        // A row may be new only because someone has taken it out of the file, and then it implies nothing but blanks.
        var needed = entry.Source is null
            ? change.Cells.Where(cell => !cell.IsImplied || cell.IsKey || cell.Text.Length > 0)
            : change.Cells.Where(cell => !cell.IsImplied && !cell.IsKey);
        foreach (var cell in needed)
        {
            (entry.Cells ??= [])[cell.Column] = cell;
        }
    }

    /// <summary>Passes the changes to the files' editors. Returns the new rows if there is no row to put them beside.</summary>
    public List<XElement> Finish()
    {
        var stored = entries.FindAll(entry => entry.Source is not null);
        stored.ForEach(Update);
        var fresh = entries.FindAll(entry => entry is { Source: null, IsDeleted: false });
        if (fresh.Count == 0)
        {
            return [];
        }

        // Each new row follows the one before it in the order of keys, so the text does not depend on who came first.
        var isOrdered = fresh[0].Row[PositionColumn] is not null;
        var keys = fresh[0].Keys;
        var groupKeys = isOrdered ? Array.FindAll(keys, key => key.Column != "ID") : GroupsFirst(keys);
        var homeless = new List<XElement>();
        TextElement? before = null;
        foreach (var entry in stored.Concat(fresh).OrderBy(PlaceOf, Order))
        {
            if (entry.Source is not null)
            {
                before = entry.Source;
            }
            else if ((before ?? stored.FirstOrDefault()?.Source) is var (document, neighbour))
            {
                editorOf(document).Insert(neighbour.Parent!, before?.Element, Create(entry));
            }
            else
            {
                homeless.Add(Create(entry));
            }
        }

        return homeless;

        Place PlaceOf(Entry entry) => new(entry.Row.KeyOf(groupKeys), isOrdered ? entry.Row.Integer(PositionColumn) : 0);
    }

    private static Cell[] GroupsFirst(Cell[] keys) => [.. keys.OrderBy(key => key.Column is "ID" or "SHIFR")];

    private static void Add(Dictionary<string, List<Entry>> index, string key, Entry entry)
    {
        if (!index.TryAdd(key, [entry]))
        {
            index[key].Add(entry);
        }
    }

    private Dictionary<string, List<Entry>> IndexBy(Cell[] keys)
    {
        var columns = string.Join(',', keys.Select(key => key.Column));
        if (!indexes.TryGetValue(columns, out var index))
        {
            indexes[columns] = index = (keys, []);
            entries.ForEach(entry => Add(index.Entries, entry.Row.KeyOf(keys), entry));
        }

        return index.Entries;
    }

    private void Update(Entry entry)
    {
        var (document, element) = entry.Source!.Value;
        if (entry.IsDeleted)
        {
            editorOf(document).Remove(element);
            return;
        }

        foreach (var cell in entry.Cells?.Values ?? Enumerable.Empty<Cell>())
        {
            var before = (entry.Row.Written ?? entry.Row)[cell.Column];
            if (AsWritten(cell, before) is var written && written.Text != before)
            {
                TextRows.Set(editorOf(document), element, written);
            }
        }
    }

    private XElement Create(Entry entry) => TextRows.Create(entry.Cells!.Values.Select(cell => AsWritten(cell, null)));

    private Cell AsWritten(Cell cell, string? before)
    {
        var isPassword = cell.Column == SiteVariables.PasswordColumn;
        var secret = isPassword && before is null ? variables.ReferenceTo(cell.Text) : null;
        return cell with { Text = cell.Written ?? secret ?? variables.Rewrite(before, cell.Text, isPassword) };
    }

    private readonly record struct Place(string Group, long Position);

    /// <summary>A row that the text has, or else one that this save adds.</summary>
    private sealed class Entry(Row row, TextElement? source)
    {
        public Row Row => row;

        public TextElement? Source => source;

        public Cell[] Keys { get; init; } = [];

        public OrderedDictionary<string, Cell>? Cells { get; set; }

        public bool IsDeleted { get; set; }
    }
}

namespace Ferrule.Kernel;

/// <summary>How entries are stored: a row each, with limits, conditioning and attributes as lines of <c>name=value</c>.</summary>
internal static class EntryRows
{
    public static readonly StoredTable Table = new("TagCatalogue", "/sub_DAQ");

    private const int Version = 1;

    private static readonly (string Column, string Property)[] Columns =
    [
        ("DESCR", nameof(TagEntry.Description)), ("UNIT", nameof(TagEntry.Unit)), ("MINIMUM", nameof(TagEntry.Minimum)),
        ("MAXIMUM", nameof(TagEntry.Maximum)), ("FORMAT", nameof(TagEntry.Format)), ("ALIASES", nameof(TagEntry.Aliases)),
        ("GROUPS", nameof(TagEntry.Groups)),
    ];

    private static readonly string[] ColumnNames = [.. Columns.Select(each => each.Column), "LIMITS", "ATTRS"];

    public static Cell[] ToCells(TagEntry entry) =>
    [
        Cell.Key("ID", entry.Address),
        Cell.Integer("VER", Version),
        .. Columns.Select(each => new Cell(each.Column, entry.Get(each.Property))),
        new Cell("LIMITS", ToLines(TagProperties.ListLimits(entry))),
        new Cell("ATTRS", ToLines(TagProperties.ListConditioning(entry).Concat(entry.Attributes))),
    ];

    /// <summary>Reads all of a row that can be read, so that a mistyped unit does not switch off the tag's limits.</summary>
    public static TagEntry? Read(Row row, Action<string> report)
    {
        TagEntry? entry = null;
        Try(() => entry = row.Integer("VER") <= Version
            ? new TagEntry(TagProperties.Address(row["ID"] ?? ""))
            : throw new FerruleException("The entry was written by a newer release."));
        if (entry is null)
        {
            return null;
        }

        foreach (var column in row.Columns)
        {
            if (MeantColumn(column) is { } meant && row[meant] is null)
            {
                report($"{entry.Address}: there is no column {column}. Is {meant} meant?");
            }
        }

        foreach (var (column, property) in Columns.Where(each => row[each.Column] is { Length: > 0 }))
        {
            Try(() => entry = entry.With(property, row[column]!));
        }

        foreach (var line in Lines(row["LIMITS"]))
        {
            Try(() => entry = IsLimit(line.Split('=')[0].Trim())
                ? WithLine(entry, line)
                : throw new FerruleException($"'{FieldText.Shorten(line)}' sets no limit; expected something like High=90."));
        }

        foreach (var line in Lines(row["ATTRS"]))
        {
            Try(() => entry = WithLine(entry, line));
        }

        entry = KeepRefusedConditioning(entry, [.. Lines(row["LIMITS"]), .. Lines(row["ATTRS"])]);
        Try(() => TagProperties.DemandCoherent(entry));
        return entry with { Limits = [.. entry.Limits.Where(limit => !TagProperties.IsIncomplete(limit))] };

        void Try(Action step)
        {
            try
            {
                step();
            }
            catch (FerruleException error)
            {
                report($"{FieldText.Shorten(row["ID"] ?? "")}: {error.Message}");
            }
        }
    }

    public static string ToLines(IEnumerable<KeyValuePair<string, string>> properties) =>
        string.Join('\n', properties.Select(each => $"{each.Key}={each.Value}"));

    public static string[] Lines(string? text) =>
        text?.Split(['\n', '\r'], StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries) ?? [];

    public static TagEntry WithLine(TagEntry entry, string line) => line.Split('=', 2) is [var name, var text]
        ? entry.With(name, text)
        : throw new FerruleException($"'{FieldText.Shorten(line)}' is not of the form name=value.");

    /// <summary>
    /// Left out, a mistyped scale would let raw values pass for good ones. Kept, it leaves the tag without a value.
    /// </summary>
    private static TagEntry KeepRefusedConditioning(TagEntry entry, string[] lines)
    {
        foreach (var parts in lines.Select(line => line.Split('=', 2, StringSplitOptions.TrimEntries)))
        {
            if (parts is [var name, { Length: > 0 } text]
                && ConditioningRule.Names.Contains(name, StringComparer.OrdinalIgnoreCase))
            {
                entry = entry with { ConditioningTexts = entry.ConditioningTexts.SetItem(name, text) };
            }
        }

        return entry;
    }

    /// <summary>Other unknown columns are kept, but a misspelt one would silently take a range or all limits away.</summary>
    private static string? MeantColumn(string column) => column is "ID" or "VER" || ColumnNames.Contains(column)
        ? null
        : Array.Find(ColumnNames, name => name == $"{column}S" || Misspelling.IsOf(column, name));

    private static bool IsLimit(string name) =>
        TagEntry.PropertyNames.Skip(Columns.Length).Contains(name, StringComparer.OrdinalIgnoreCase);
}

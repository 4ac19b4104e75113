namespace Ferrule.Kernel;

/// <summary>A row that two versions of a project have differently, or that only one has.</summary>
/// <param name="Table">The table's path in the text.</param>
/// <param name="Key">What tells the row from the others of its table.</param>
/// <param name="Before">The row in the first version.</param>
/// <param name="After">The row in the second.</param>
internal sealed record RowDifference(string Table, string Key, Row? Before, Row? After)
{
    public Row Latest => After ?? Before!;

    /// <summary>The columns that differ, with each option of a row as a column of its own.</summary>
    public List<CellDifference> Cells { get; init; } = ProjectComparison.CompareCells(Before, After);
}

/// <summary>A column's texts in two versions of a row; null where it is missing.</summary>
internal sealed record CellDifference(string Column, string? Before, string? After);

/// <summary>Compares versions of a project row by row, so that layout, comments and file names do not count.</summary>
internal static class ProjectComparison
{
    /// <summary>The table in which settings appear. Its rows have the one column <see cref="Value"/>.</summary>
    public const string Settings = "setting";

    /// <summary>The same for the declarations of variables.</summary>
    public const string Variables = "variable";

    public const string Value = "value";

    /// <summary>What differs once the site's variables are in place. Secrets may be in it.</summary>
    public static List<RowDifference> OfValues(ProjectText before, ProjectText after) =>
    [
        .. Compare(Variables, Secrets(before), Secrets(after)),
        .. Compare(Settings, SettingRows(before, before.Variables), SettingRows(after, after.Variables)),
        .. CompareTables(before, after, row => row),
    ];

    /// <summary>What is written differently, whatever the site.</summary>
    public static List<RowDifference> OfText(ProjectText before, ProjectText after) => before == after ? [] :
    [
        .. Compare(Variables, Declarations(before), Declarations(after)),
        .. Compare(Settings, SettingRows(before, null), SettingRows(after, null)),
        .. CompareTables(before, after, row => row.Written ?? row),
    ];

    /// <summary>The columns that tell a table's rows apart, owners first. If it has no usual ones, all do.</summary>
    public static Cell[] KeysOf(string table, Row row)
    {
        if (table.Equals(ProjectText.PathOf(GrantTable.Table), StringComparison.OrdinalIgnoreCase))
        {
            return [Cell.Key("GRP", row["GRP"] ?? ""), Cell.Key("AREA", row["AREA"] ?? "")];
        }

        var id = row["SHIFR"] is not null ? "SHIFR" : "ID";
        var owners = row.Columns.Where(column => column is "OWNER" or "MODUL" or "MODULE" or "OP_USER"
            || column.EndsWith("_ID", StringComparison.Ordinal)
            || (column == "TYPE" && table.Equals(ProjectText.PathOf(DatabaseModule.Table), StringComparison.OrdinalIgnoreCase)));
        var columns = owners.Order(StringComparer.Ordinal).Append(row[id] is null ? "NAME" : id);
        if (!columns.Any(column => row[column] is not null))
        {
            columns = row.Columns.Order(StringComparer.Ordinal);
        }

        return [.. columns.Where(column => row[column] is not null).Select(column => Cell.Key(column, row[column]!))];
    }

    public static List<CellDifference> CompareCells(Row? before, Row? after)
    {
        var old = Flatten(before);
        var latest = Flatten(after);
        return
        [
            .. latest.Keys.Union(old.Keys)
                .Select(column => new CellDifference(column, old.GetValueOrDefault(column), latest.GetValueOrDefault(column)))
                .Where(cell => cell.Before != cell.After),
        ];
    }

    private static OrderedDictionary<string, string> Flatten(Row? row)
    {
        var cells = new OrderedDictionary<string, string>();
        foreach (var column in row?.Columns ?? [])
        {
            if (column == Node.OptionsColumn && TryParse(row![column]!) is { } options)
            {
                options.Attributes().ToList().ForEach(each => cells[$"{column}.{each.Name.LocalName}"] = each.Value);
                options.Elements().ToList().ForEach(each => cells[$"{column}.{each.Name.LocalName}"] = each.Value);
            }
            else
            {
                cells[column] = row![column]!;
            }
        }

        return cells;
    }

    private static XElement? TryParse(string options)
    {
        try
        {
            return string.IsNullOrWhiteSpace(options) ? new XElement("prms") : WireXml.Parse(options);
        }
        catch (FormatException)
        {
            return null;
        }
    }

    private static IEnumerable<RowDifference> CompareTables(ProjectText before, ProjectText after, Func<Row, Row> view) =>
        after.Tables.Keys.Union(before.Tables.Keys, StringComparer.OrdinalIgnoreCase)
            .SelectMany(table => Compare(table, [.. before.Rows(table).Select(view)], [.. after.Rows(table).Select(view)]));

    private static List<RowDifference> Compare(string table, Row[] before, Row[] after)
    {
        // Most of a large table is as it was, and needs no keys.
        var same = EqualityComparer<Row>.Create((first, second) => first!.Fingerprint == second!.Fingerprint);
        var start = before.AsSpan().CommonPrefixLength(after, same);
        var end = 0;
        while (start + end < Math.Min(before.Length, after.Length) && same.Equals(before[^(end + 1)], after[^(end + 1)]))
        {
            end++;
        }

        var old = ByKey(table, before[start..^end]);
        var differences = new List<RowDifference>();
        foreach (var (key, row) in ByKey(table, after[start..^end]))
        {
            if (!old.Remove(key, out var earlier) || !same.Equals(earlier, row))
            {
                differences.Add(new RowDifference(table, key, earlier, row));
            }
        }

        differences.AddRange(old.Select(each => new RowDifference(table, each.Key, each.Value, null)));
        return differences.FindAll(each => each.Cells.Count > 0);
    }

    private static Dictionary<string, Row> ByKey(string table, Row[] rows)
    {
        var byKey = new Dictionary<string, Row>();
        foreach (var row in rows)
        {
            var key = string.Join('.', KeysOf(table, row).Select(cell => cell.Text.Trim()).Where(text => text.Length > 0));
            if (!byKey.TryAdd(key, row))
            {
                byKey.TryAdd($"{key} (again, {row.Fingerprint:x})", row);
            }
        }

        return byKey;
    }

    private static Row Pair(string id, string? text, SourceLine line) => new(["ID", Value], [id, text ?? ""]) { Line = line };

    private static Row[] SettingRows(ProjectText project, SiteVariables? variables) =>
    [
        .. from setting in project.Settings
           let text = setting.Value.Element.Text.Trim()
           select Pair(setting.Key, variables?.Expand(text, withSecrets: false) ?? text, setting.Value.Line),
    ];

    private static Row[] Secrets(ProjectText project) =>
    [
        .. project.Variables.All.Where(variable => variable.IsSecret)
            .Select(secret => Pair(secret.Name, secret.Value, project.Declarations[secret.Name].Line)),
    ];

    private static Row[] Declarations(ProjectText project) =>
        [.. project.Declarations.Select(each => Pair(each.Key, each.Value.Element.Attribute("default"), each.Value.Line))];
}

using System.Text.RegularExpressions;

namespace Ferrule.Kernel;

/// <summary>A difference as people may see it: without any password or key.</summary>
/// <param name="Line">Where the row is in the later version, or else was in the earlier.</param>
/// <param name="Subject">The table, the row and, unless the whole row is added or removed, the column.</param>
/// <param name="Before">The earlier text, if there was one.</param>
/// <param name="After">The later text, if there is one.</param>
/// <param name="IsPrivate">Whether the texts are for administrators alone, and so stay out of the audit.</param>
internal sealed record ShownChange(SourceLine Line, string Subject, string? Before, string? After, bool IsPrivate);

/// <summary>Takes the secrets out of differences. The nodes say which columns are secret; for other rows the names do.</summary>
internal sealed partial class Redaction
{
    private readonly Station[] stations;
    private readonly Dictionary<string, (Cell[] Scope, Dictionary<string, IReadOnlyList<Setting>> Settings)> tables =
        new(StringComparer.OrdinalIgnoreCase);

    public Redaction(params Station[] stations)
    {
        this.stations = stations;
        var nodes = stations.SelectMany(each => each.Subtree());
        foreach (var node in nodes.DistinctBy(node => node.Kind, ReferenceEqualityComparer.Instance))
        {
            if (node.Kind?.Rows() is { } rows)
            {
                var table = ProjectText.PathOf(rows.Table);
                tables.TryAdd(table, (rows.Scope, []));
                tables[table].Settings.TryAdd(Row.Key(rows.Scope), node.Settings);
            }
        }
    }

    public IEnumerable<ShownChange> Show(RowDifference row)
    {
        var subject = $"{row.Table[(row.Table.LastIndexOf('/') + 1)..]} {row.Key}";
        var isSingleValue = row.Table is ProjectComparison.Settings or ProjectComparison.Variables;
        var cells = row.Cells.Where(cell => !isSingleValue || cell.Column == ProjectComparison.Value)
            .Select(cell => Show(row, cell));
        if (isSingleValue || row is { Before: not null, After: not null })
        {
            return cells.Select(cell => cell with { Subject = isSingleValue ? subject : $"{subject} {cell.Subject}" });
        }

        var text = string.Join('\n', cells.Select(cell => $"{cell.Subject}={cell.Before ?? cell.After}"));
        var before = row.Before is null ? null : text;
        var after = row.After is null ? null : text;
        return [new ShownChange(row.Latest.Line, subject, before, after, IsPrivate: true)];
    }

    [GeneratedRegex("PASS|PKEY|PVKEY|SECRET|TOKEN|AUTH|URL|HASH|^A_PRMS$", RegexOptions.IgnoreCase)]
    private static partial Regex SecretName();

    private ShownChange Show(RowDifference row, CellDifference cell)
    {
        var setting = FindSetting(row, cell.Column);
        var isPrivate = setting is not null && (setting.Declared.Private || VariableRules.MayHoldSecret(setting));
        return new ShownChange(row.Latest.Line, cell.Column, Hide(cell.Before), Hide(cell.After), isPrivate);

        string? Hide(string? text)
        {
            if (string.IsNullOrEmpty(text))
            {
                return text;
            }

            if (setting is not null)
            {
                return setting.Declared.Secret ? Field.Mask : SecretParts.Hide(setting, text);
            }

            var name = row.Table == ProjectComparison.Settings ? row.Key : cell.Column;
            var isSecret = row.Table == ProjectComparison.Variables || SecretName().IsMatch(name)
                || (name == "ADDR" && text.Contains(';'));
            return isSecret ? Field.Mask : text;
        }
    }

    private Setting? FindSetting(RowDifference row, string column)
    {
        IEnumerable<Setting>? settings = null;
        var name = column[(column.IndexOf('.') + 1)..];
        if (row.Table == ProjectComparison.Settings)
        {
            var slash = row.Key.LastIndexOf('/');
            name = row.Key[(slash + 1)..];
            settings = stations.SelectMany(station => station.FindNode(row.Key[..slash])?.Settings ?? []);
        }
        else if (tables.TryGetValue(row.Table, out var table))
        {
            settings = table.Settings.GetValueOrDefault(row.Latest.KeyOf(table.Scope));
        }

        return settings?.FirstOrDefault(setting => setting.Column == name);
    }
}

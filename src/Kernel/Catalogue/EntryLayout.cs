namespace Ferrule.Kernel;

/// <summary>Fits an entry's cells to its row in text, so that a save changes only the properties that differ.</summary>
internal static class EntryLayout
{
    public static Cell[] Fit(TagEntry entry, Row? inText)
    {
        var cells = EntryRows.ToCells(entry);
        var isSound = true;
        if (inText is null || EntryRows.Read(inText, _ => isSound = false) is not { } stored || !isSound)
        {
            return Array.ConvertAll(cells, cell => cell with { IsImplied = cell.Text == "" && inText?[cell.Column] is null });
        }

        return [.. cells.Zip(EntryRows.ToCells(stored), (cell, before) => Fit(cell, before.Text, inText[cell.Column]))];
    }

    private static Cell Fit(Cell cell, string before, string? written)
    {
        if (cell.Text == before)
        {
            return cell with { IsImplied = true };
        }

        var isList = cell.Column is "LIMITS" or "ATTRS" && written?.Contains('=') == true;
        return isList ? cell with { Text = Merge(written!, Parse(before), Parse(cell.Text)) } : cell;
    }

    private static OrderedDictionary<string, string> Parse(string lines) => new(
        EntryRows.Lines(lines).Select(line => line.Split('=', 2)).Select(pair => KeyValuePair.Create(pair[0], pair[^1])),
        StringComparer.OrdinalIgnoreCase);

    private static string Merge(
        string written, OrderedDictionary<string, string> before, OrderedDictionary<string, string> wanted)
    {
        var lines = new List<string>();
        var indent = "";
        foreach (var line in written.Split('\n'))
        {
            if (line.Split('=', 2) is not [var lead, var value])
            {
                lines.Add(line);
                continue;
            }

            indent = lead[..^lead.TrimStart().Length];
            var isUnchanged = before.GetValueOrDefault(lead.Trim()) == wanted.GetValueOrDefault(lead.Trim());
            if (wanted.Remove(lead.Trim(), out var text))
            {
                lines.Add(isUnchanged ? line : $"{lead}={value[..^value.TrimStart().Length]}{text}");
            }
        }

        var end = lines.FindLastIndex(line => line.Contains('=')) + 1;
        lines.InsertRange(end, wanted.Select(each => $"{indent}{each.Key}={each.Value}"));
        return string.Join('\n', lines);
    }
}

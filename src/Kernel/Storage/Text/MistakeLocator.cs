namespace Ferrule.Kernel;

/// <summary>Finds the line to correct for what a node says is wrong with it.</summary>
internal sealed class MistakeLocator(Node node)
{
    /// <summary>The rows that the node has read besides its own, such as links or catalogue entries, by id.</summary>
    private readonly ILookup<string, Row> rows = (node.ContentReads?.Repeat(node.Station.Storage) ?? [])
        .Select(each => each.Row).Where(row => row.Line.IsKnown).ToLookup(row => row["ID"]?.Trim() ?? "");

    /// <summary>The rows that have no id, such as grants, by each of their texts.</summary>
    private ILookup<string, Row> ByText => field ??= rows[""]
        .SelectMany(row => row.Columns, (row, column) => (Row: row, Text: row[column]?.Trim() ?? ""))
        .ToLookup(cell => cell.Text, cell => cell.Row);

    /// <summary>
    /// The line of the row whose id the message starts with, or of one without an id that has all that the message quotes;
    /// otherwise that of the node.
    /// </summary>
    public SourceLine Find(string message)
    {
        var row = rows[message.Split(' ', 2)[0].TrimEnd(':')].FirstOrDefault() ?? FindQuoted(message);
        return row?.Line ?? node.SourceLine;
    }

    private Row? FindQuoted(string message)
    {
        var quoted = message.Split('\'').Where((_, position) => position % 2 == 1).ToList();
        return quoted.Count == 0
            ? null
            : ByText[quoted[^1]].FirstOrDefault(row => quoted.TrueForAll(text => ByText[text].Contains(row)));
    }
}

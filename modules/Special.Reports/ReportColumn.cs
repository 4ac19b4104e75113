namespace Ferrule.Modules.Reports;

/// <summary>A line of a definition: <c>tag; aggregate; heading; factor</c>.</summary>
internal sealed record ReportColumn(string Tag, string Aggregate, string Heading, double Factor)
{
    private const int MaxColumns = 500;

    public static List<ReportColumn> ParseAll(string text)
    {
        var columns = text.Split('\n', StringSplitOptions.TrimEntries).Index()
            .Where(line => line.Item is not ("" or ['#', ..])).Select(line => Parse(line.Item, line.Index + 1)).ToList();
        return columns.Count <= MaxColumns ? columns : throw new FerruleException($"A report has at most {MaxColumns} columns.");
    }

    private static ReportColumn Parse(string line, int number)
    {
        var parts = line.Split(';', StringSplitOptions.TrimEntries);
        string Part(int index, string usual) => parts.ElementAtOrDefault(index) is { Length: > 0 } part ? part : usual;

        var terms = Part(3, "1").Split('/').Select(term => ((Value)term).AsReal()).ToList();
        var factor = terms.Aggregate((dividend, divisor) => dividend / divisor);
        return parts[0].Length > 0 && parts.Length <= 4 && double.IsFinite(factor)
            ? new(parts[0], Part(1, "Average"), Part(2, ""), factor)
            : throw new FerruleException(
                $"COLS line {number}: expected tag; aggregate; heading; factor, with a factor such as 0.001 or 1/3600.");
    }
}

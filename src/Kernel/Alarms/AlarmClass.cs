namespace Ferrule.Kernel;

/// <summary>The number and group of the alarms whose messages have a category of some pattern.</summary>
internal sealed record AlarmClass(string Pattern, int Number, string Group)
{
    public static AlarmClass[] Parse(string text) => Array.ConvertAll(EntryRows.Lines(text), line =>
        line.Split(';', StringSplitOptions.TrimEntries) is [{ Length: > 0 } pattern, var number, var group]
            ? new AlarmClass(pattern, AlarmText.ParseNumber(number), GroupPath.Tidy(group))
            : throw new FerruleException($"'{FieldText.Shorten(line)}' is not of the form pattern; number; group."));

    /// <summary>Whether a category is that of a node, or of a controller as a whole (<c>alModBus:plc</c>).</summary>
    public static bool IsStations(string category) => category.StartsWith('/')
        || (category.StartsWith("al", StringComparison.Ordinal) && category.Count(c => c == ':') == 1 && !category.Contains('.'));
}

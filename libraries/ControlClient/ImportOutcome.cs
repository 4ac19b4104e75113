namespace Ferrule.ControlClient;

/// <summary>Why a file cannot be imported. Row 0 means the file as a whole.</summary>
internal sealed record ImportProblem(string File, long Row, string Text);

/// <summary>What an import does to one tag or archive. The action is <c>add</c> or <c>change</c>.</summary>
internal sealed record ImportChange(long Row, string Tag, string Action, string Text);

/// <summary>What an import did or would do. The lists hold the first 1,000 of each.</summary>
internal sealed record ImportOutcome(
    bool Applied,
    long Added,
    long Changed,
    long Unchanged,
    long ProblemCount,
    IReadOnlyList<ImportProblem> Problems,
    IReadOnlyList<ImportChange> Changes,
    IReadOnlyList<string> Notes)
{
    public static ImportOutcome Of(XElement outcome) => new(
        (bool)outcome.Attribute("applied")!,
        (long)outcome.Attribute("added")!,
        (long)outcome.Attribute("changed")!,
        (long)outcome.Attribute("unchanged")!,
        (long)outcome.Attribute("problems")!,
        [.. outcome.Elements("problem")
            .Select(each => new ImportProblem((string)each.Attribute("file")!, RowOf(each), each.Value))],
        [
            .. outcome.Elements("change").Select(each =>
                new ImportChange(RowOf(each), (string)each.Attribute("tag")!, (string)each.Attribute("action")!, each.Value)),
        ],
        [.. outcome.Elements("note").Select(each => each.Value)]);

    private static long RowOf(XElement element) => (long)element.Attribute("row")!;
}

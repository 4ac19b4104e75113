namespace Ferrule.Modules.Exchange;

internal static class ImportEdits
{
    /// <summary>Takes an import's changes to the tree back, and says how that went.</summary>
    public static string UndoImport(this TreeEdits edits) =>
        edits.Undo() is { } failure ? $"Taking the import back failed in part: {failure}" : "Nothing was imported.";
}

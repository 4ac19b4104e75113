namespace Ferrule.Kernel;

// The station's part in a backup, and in a check of its files.
public sealed partial class Station : IKeepsFiles
{
    /// <summary>Every node of a kind, the station included, with parents before their children.</summary>
    public IReadOnlyList<T> FindAll<T>() => [.. Subtree().OfType<T>()];

    IReadOnlyList<string> IKeepsFiles.Verify() => [.. State.File.Verify(), .. Archives.Names.Verify()];

    void IKeepsFiles.BackUp(IBackup backup)
    {
        // No station could start from a backup of a file that someone has spoilt since it was loaded.
        var folder = Storage.Config.Folder;
        folder.Recover();
        foreach (var name in Storage.Config.ReadFiles().Documents.Select(document => document.Name))
        {
            backup.AddFile(folder.Describe(name));
        }

        // A site keeps its own values if the backup has none.
        if (File.Exists(folder.Describe(SiteFile.Name)))
        {
            backup.AddFile(folder.Describe(SiteFile.Name));
        }

        backup.AddAbsent(folder.JournalPath);
        backup.AddFile(folder.Describe(ReleaseRecord.CurrentName(Storage.Config)));
        backup.AddFile(folder.Describe(ReleaseRecord.PreviousName(Storage.Config)));
        Array.ForEach(Alarms.FilePaths, backup.AddFile);
        if (IsEnabled && !State.File.CollectAndFlush())
        {
            backup.Warn("The latest values that logic keeps are left out, as the state cannot be stored.");
        }

        backup.AddFile(State.File.Path);
        backup.AddFile(Archives.Names.FilePath);
        if (IsEnabled && Subtree().FirstOrDefault(Actions.AsksToSave) is { } unsaved)
        {
            backup.Warn($"Changes that are not saved, as in {unsaved.Path}/, are left out.");
        }
    }
}

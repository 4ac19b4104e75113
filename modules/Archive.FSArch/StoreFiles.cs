namespace Ferrule.Modules.FSArch;

/// <summary>What a backup and a check ask of both stores.</summary>
internal interface IStore
{
    Health Health { get; }

    void BackUp(IBackup backup);

    void Verify();
}

/// <summary>Backs up and checks an archiver's folder, through its store while that is open.</summary>
internal static class StoreFiles
{
    public static void BackUp(IStore? store, string folder, IBackup backup)
    {
        if (store is not null)
        {
            store.BackUp(backup);
            return;
        }

        var files = Directory.Exists(folder) ? Directory.GetFiles(folder, "*", SearchOption.AllDirectories) : [];
        backup.AddFolder(folder, files.Where(file => Path.GetFileName(file) != Disk.LockName));
    }

    /// <param name="store">The archiver's store; null if it is stopped.</param>
    /// <param name="folder">The store's folder.</param>
    /// <param name="inspect">Opens the store, verifies it and lets go of it.</param>
    public static IReadOnlyList<string> Verify(IStore? store, string folder, Action<string, Health> inspect)
    {
        if (store is not null)
        {
            store.Verify();
            return store.Health.AllTroubles;
        }

        List<string> found = [];
        if (Directory.Exists(folder))
        {
            inspect(folder, new Health((severity, text) => found.AddRange(severity >= Severity.Error ? [text] : [])));
        }

        return found;
    }
}

namespace Ferrule.Modules.FSArch;

/// <summary>What both stores ask of the file system.</summary>
internal static class Disk
{
    public const string LockName = "lock";

    public static bool IsFailure(Exception error) => error is IOException or UnauthorizedAccessException;

    /// <summary>Returns the file system's complaint, or null if the work was done.</summary>
    public static Exception? Attempt(Action work)
    {
        try
        {
            work();
            return null;
        }
        catch (Exception error) when (IsFailure(error))
        {
            return error;
        }
    }

    /// <summary>The room on a folder's disk. A Windows share does not tell.</summary>
    public static long FreeBytes(string folder) =>
        folder.StartsWith(@"\\", StringComparison.Ordinal) ? long.MaxValue : new DriveInfo(folder).AvailableFreeSpace;

    /// <summary>Makes a store's folder if need be, and keeps every other writer out of it until disposal.</summary>
    public static IDisposable Claim(string folder)
    {
        Directory.CreateDirectory(folder);
        SyncFolderOf(folder);
        return File.OpenHandle(Path.Combine(folder, LockName), FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
    }

    /// <summary>Makes a file's creation, renaming or deletion survive a power cut.</summary>
    public static void SyncFolderOf(string path) => DurableFile.SyncFolder(Path.GetDirectoryName(path)!);
}

using System.Text;

namespace Ferrule.Kernel;

/// <summary>Where the files of a project come from. A name is a path from the project's folder, with forward slashes.</summary>
internal interface IProjectFiles
{
    /// <summary>A file's content; null if there is no such file.</summary>
    byte[]? Read(string name);

    /// <summary>The names of the files in a folder, which is empty for the project's own or else ends with a slash.</summary>
    IEnumerable<string> List(string folder);

    /// <summary>What errors call a file.</summary>
    string Describe(string name);
}

/// <summary>
/// The files of a project on disk, of which several change together or not at all. New contents are written beside their
/// files, then a journal that lists them, and only then are they renamed. From the moment that the journal exists, readers take
/// the new contents, so a crash leaves either all of the old files or all of the new.
/// </summary>
internal sealed class ProjectFolder(string configPath) : IProjectFiles
{
    public const string StagedSuffix = ".saving";

    private const char Written = '+';
    private const char Deleted = '-';

    private readonly string folder = Path.GetDirectoryName(configPath)!;

    public string MainName { get; } = Path.GetFileName(configPath);

    public string JournalPath { get; } = $"{configPath}.journal";

    public string Describe(string name) => Path.Combine(folder, name);

    public byte[]? Read(string name)
    {
        var path = Describe(name);
        try
        {
            var journal = ReadJournal();
            if (journal.Contains(Deleted + name))
            {
                return null;
            }

            return (journal.Contains(Written + name) ? ReadFile(Target(name) + StagedSuffix) : null) ?? ReadFile(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new FerruleException($"{path} cannot be read: {error.Message}", error);
        }
    }

    public IEnumerable<string> List(string inner)
    {
        var journal = ReadJournal();
        var present = Directory.Exists(Describe(inner)) ? Directory.GetFiles(Describe(inner)) : [];
        var coming = journal.Where(entry => entry[0] == Written).Select(entry => entry[1..]);
        return present.Select(path => inner + Path.GetFileName(path))
            .Union(coming.Where(name => ProjectText.FolderOf(name) == inner))
            .Where(name => !journal.Contains(Deleted + name));
    }

    /// <summary>Gives files new contents, or deletes them for null: all or none, and durably.</summary>
    public void Write(IReadOnlyDictionary<string, byte[]?> files)
    {
        Recover();
        if (files.Count == 0)
        {
            return;
        }

        if (files.Count == 1 && files.Single() is (var only, { } content) && File.Exists(Describe(only)))
        {
            DurableFile.Replace(Describe(only), content);
            return;
        }

        Commit(files);
        try
        {
            Recover();
        }
        catch (FerruleException)
        {
            // The change is made, as readers follow the journal. The next write tries again, and reports it.
        }
    }

    /// <summary>Finishes a change that was committed. Only the holder of the project's lock may call it.</summary>
    public void Recover()
    {
        try
        {
            var journal = ReadJournal();
            foreach (var entry in journal)
            {
                var target = Target(entry[1..]);
                if (entry[0] == Deleted && File.Exists(target))
                {
                    File.Delete(Describe(entry[1..]));
                }
                else if (entry[0] == Written && File.Exists(target + StagedSuffix))
                {
                    File.Move(target + StagedSuffix, target, overwrite: true);
                }
            }

            if (journal.Count > 0)
            {
                SyncFolders(journal.Select(entry => entry[1..]));
                File.Delete(JournalPath);
                DurableFile.SyncFolder(folder);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new FerruleException($"The change that {JournalPath} lists cannot be finished: {error.Message}", error);
        }
    }

    private static byte[]? ReadFile(string path)
    {
        try
        {
            using var file = File.OpenRead(path);
            var bytes = file.Length <= ConfigDocument.MaxBytes
                ? new byte[file.Length]
                : throw new FerruleException($"{path} is larger than {ConfigDocument.MaxBytes >> 20} MiB.");
            file.ReadExactly(bytes);
            return bytes;
        }
        catch (IOException error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            return null;
        }
    }

    private void Commit(IReadOnlyDictionary<string, byte[]?> files)
    {
        try
        {
            foreach (var (name, content) in files.Where(each => each.Value is not null))
            {
                Stage(Target(name), content!);
            }

            SyncFolders(files.Keys);
            var entries = files.Select(each => $"{(each.Value is null ? Deleted : Written)}{each.Key}\n");
            DurableFile.Replace(JournalPath, Encoding.UTF8.GetBytes(string.Concat(entries)));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or FerruleException)
        {
            foreach (var staged in files.Keys.Select(name => Target(name) + StagedSuffix).Prepend(JournalPath).Where(File.Exists))
            {
                File.Delete(staged);
            }

            throw new FerruleException($"The project in {folder} cannot be written, and is as it was: {error.Message}", error);
        }
    }

    private static void Stage(string target, byte[] content)
    {
        if (Directory.Exists(target))
        {
            throw new IOException($"{target} is a folder.");
        }

        Directory.CreateDirectory(Path.GetDirectoryName(target)!);
        File.Delete(target + StagedSuffix);
        using var file = DurableFile.CreatePrivate(target + StagedSuffix);
        if (File.Exists(target) && !OperatingSystem.IsWindows())
        {
            File.SetUnixFileMode(file.SafeFileHandle, File.GetUnixFileMode(target));
        }

        file.Write(content);
        file.Flush(flushToDisk: true);
    }

    // The folders above count too, since one may have just been made.
    private void SyncFolders(IEnumerable<string> names)
    {
        var synced = new HashSet<string>();
        foreach (var name in names)
        {
            var each = Path.GetDirectoryName(Target(name));
            for (; each is not null && synced.Add(each); each = each == folder ? null : Path.GetDirectoryName(each))
            {
                DurableFile.SyncFolder(each);
            }
        }
    }

    private HashSet<string> ReadJournal() => File.Exists(JournalPath) && ReadFile(JournalPath) is { } bytes
        ? [.. Encoding.UTF8.GetString(bytes).Split('\n', StringSplitOptions.RemoveEmptyEntries)]
        : [];

    private string Target(string name)
    {
        var path = Describe(name);
        return (File.Exists(path) ? File.ResolveLinkTarget(path, returnFinalTarget: true)?.FullName : null) ?? path;
    }
}

/// <summary>Files in memory. Others come from the files behind them, if any are given.</summary>
internal sealed class MemoryFiles(IReadOnlyDictionary<string, byte[]> files, IProjectFiles? behind = null) : IProjectFiles
{
    public byte[]? Read(string name) => files.GetValueOrDefault(name) ?? behind?.Read(name);

    public IEnumerable<string> List(string folder) =>
        files.Keys.Where(name => ProjectText.FolderOf(name) == folder).Union(behind?.List(folder) ?? []);

    public string Describe(string name) => name;
}

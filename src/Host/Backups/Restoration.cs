using System.Diagnostics;

namespace Ferrule.Host;

/// <summary>
/// Puts a backup's files in place, in two steps. Unpacking them beside the old ones takes long and disturbs nothing; swapping
/// them is a few renames, for which the station has to stop. The old files are kept.
/// </summary>
internal sealed class Restoration : IDisposable
{
    private const string Marker = ".ferrule/restoring";

    private readonly BackupFile backup;
    private readonly string folder;
    private readonly List<(Part Part, string Target)> parts;
    private readonly List<string> madeFolders = [];
    private readonly FileStream turn;

    public Restoration(BackupFile backup, string folder, bool withHistory, bool mayGoOutside)
    {
        (this.backup, this.folder) = (backup, folder);
        var wanted = PartsOf(backup.Manifest).Concat(LaterIncludes()).Where(part => withHistory || !part.IsHistory)
            .Select(part => (Part: part, Target: Path.GetFullPath(part.Path, folder)))
            .Where(each => each.Part.Kind != PartKind.Absent || Path.Exists(each.Target)).ToList();
        var outside = wanted.Select(each => each.Target).Where(target => !Copying.IsInside(target, folder)).ToList();
        if (outside.Count > 0 && !mayGoOutside)
        {
            throw new FerruleException(
                $"The backup has files from outside the project's folder: {Terminal.OneLine(string.Join(", ", outside))}. "
                + "If no other station uses them, add --outside to put them back there.");
        }

        parts = wanted.ConvertAll(each => (each.Part, FollowLink(each.Target)));
        var state = Path.GetDirectoryName(Path.Combine(folder, Marker))!;
        MakeFolder(state);
        var lockFile = Path.Combine(state, "restore.lock");
        try
        {
            turn = new FileStream(lockFile, FileMode.OpenOrCreate, FileAccess.Read, FileShare.None);
        }
        catch (IOException error) when (File.Exists(lockFile))
        {
            throw new FerruleException("Another restore of this project is under way.", error);
        }
    }

    /// <summary>The full path that the configuration file gets.</summary>
    public string ConfigPath => Path.GetFullPath(backup.Manifest.Config, folder);

    /// <summary>A project that is half old and half restored must not run a plant.</summary>
    public static void RefuseIfInterrupted(string folder)
    {
        if (File.Exists(Path.Combine(folder, Marker)))
        {
            throw new FerruleException($"A restore in {folder} was interrupted. Run `ferrule restore` again.");
        }
    }

    public void Unpack(CancellationToken cancellation)
    {
        foreach (var (part, target) in parts.Where(each => each.Part.Kind != PartKind.Absent))
        {
            var (staged, parent) = (Staged(target), Path.GetDirectoryName(target)!);
            Remove(staged);
            MakeFolder(parent);
            DemandRoom(parent, part.Files.Sum(file => (double)file.Size));
            if (part.Kind == PartKind.Folder)
            {
                Directory.CreateDirectory(staged);
            }

            foreach (var file in part.Files)
            {
                var path = Path.Join(staged, file.Name);
                Directory.CreateDirectory(Path.GetDirectoryName(path)!);
                using var output = DurableFile.CreatePrivate(path);
                backup.Extract(file, output, cancellation);
                output.Flush(flushToDisk: true);
                DurableFile.SyncFolder(Path.GetDirectoryName(path)!);
            }

            if (Path.Exists(target) && !OperatingSystem.IsWindows())
            {
                File.SetUnixFileMode(staged, File.GetUnixFileMode(target));
            }
        }

        HandToOwner([.. madeFolders, .. parts.Select(each => Staged(each.Target)).Where(Path.Exists)]);
    }

    /// <summary>Swaps all the parts or none, and returns the new names of the old ones.</summary>
    public List<string> Swap()
    {
        using var alone = new ProjectLock(folder);
        var marker = Path.Combine(folder, Marker);
        var wasInterrupted = File.Exists(marker);
        var suffix = FreeSuffix();
        var moves = new Stack<(string From, string To)>();
        DurableFile.Replace(marker, []);
        try
        {
            foreach (var (part, target) in parts)
            {
                if (Path.Exists(target))
                {
                    moves.Push(Move(target, target + suffix));
                }

                if (part.Kind != PartKind.Absent)
                {
                    moves.Push(Move(Staged(target), target));
                }
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            moves.ToList().ForEach(move => Move(move.To, move.From));
            if (!wasInterrupted)
            {
                File.Delete(marker);
            }

            throw new FerruleException($"Nothing is restored: {error.Message}", error);
        }

        File.Delete(marker);
        DurableFile.SyncFolder(Path.GetDirectoryName(marker)!);
        return [.. parts.Select(each => each.Target + suffix).Where(Path.Exists)];
    }

    public void Dispose()
    {
        parts.ForEach(each => Remove(Staged(each.Target)));
        turn.Dispose();
    }

    /// <summary>
    /// A backup of release 1.0 has no state. The present state is then set aside, as it would override that project.
    /// </summary>
    private static IEnumerable<Part> PartsOf(Manifest manifest) =>
        manifest.Parts.Any(part => part.Path.StartsWith(StateStore.Folder, StringComparison.Ordinal))
            ? manifest.Parts
            : manifest.Parts.Append(new Part(PartKind.Absent, StateStore.Folder, IsHistory: false, []));

    /// <summary>The project's files that the backup lacks are set aside, or else a wildcard would go on including them.</summary>
    private List<Part> LaterIncludes()
    {
        try
        {
            var restored = backup.Manifest.Parts.Select(part => Path.GetFullPath(part.Path, folder)).ToHashSet();
            var later = ProjectSource.Read(ConfigPath, backup.Manifest.Station)
                .Select(file => Path.GetFullPath(file.Key, Path.GetDirectoryName(ConfigPath)!))
                .Where(path => !restored.Contains(path));
            return [.. later.Select(path => new Part(PartKind.Absent, path, IsHistory: false, []))];
        }
        catch (FerruleException)
        {
            // A restore is also for a project that is broken, or not there at all.
            return [];
        }
    }

    private static string Staged(string target) => $"{target}.restoring";

    /// <summary>A link stays, and what it leads to is replaced.</summary>
    private static string FollowLink(string path) => new FileInfo(path).LinkTarget is null
        ? path
        : Path.TrimEndingDirectorySeparator(File.ResolveLinkTarget(path, returnFinalTarget: true)!.FullName);

    private static (string, string) Move(string from, string to)
    {
        // It renames files too, and never falls back to copying.
        Directory.Move(from, to);
        DurableFile.SyncFolder(Path.GetDirectoryName(to)!);
        return (from, to);
    }

    private static void Remove(string path)
    {
        if (Directory.Exists(path))
        {
            Directory.Delete(path, recursive: true);
        }
        else if (File.Exists(path))
        {
            File.Delete(path);
        }
    }

    /// <summary>Filling the disk would stop the running station's recording.</summary>
    private static void DemandRoom(string parent, double bytes)
    {
        if (!parent.StartsWith(@"\\", StringComparison.Ordinal) && new DriveInfo(parent).AvailableFreeSpace < bytes)
        {
            throw new FerruleException($"Nothing is restored: {parent} has no room for {Math.Ceiling(bytes / 1e6)} MB more.");
        }
    }

    private string FreeSuffix()
    {
        var stamp = Copying.Stamp();
        return Enumerable.Range(1, int.MaxValue)
            .Select(number => number == 1 ? $".replaced-{stamp}" : $".replaced-{stamp}-{number}")
            .First(suffix => !parts.Exists(each => Path.Exists(each.Target + suffix)));
    }

    private void MakeFolder(string path)
    {
        if (!Directory.Exists(path))
        {
            MakeFolder(Path.GetDirectoryName(path)!);
            Directory.CreateDirectory(path);
            DurableFile.SyncFolder(Path.GetDirectoryName(path)!);
            madeFolders.Add(path);
        }
    }

    /// <summary>What root unpacks has to belong to the project's owner, or her station could not open it.</summary>
    private void HandToOwner(string[] paths)
    {
        if (Environment.IsPrivilegedProcess && OperatingSystem.IsLinux() && paths.Length > 0)
        {
            using var chown = Process.Start("chown", ["-hR", $"--reference={folder}", "--", .. paths]);
            chown.WaitForExit();
            if (chown.ExitCode != 0)
            {
                throw new FerruleException("Nothing is restored: the files cannot be given to the project's owner.");
            }
        }
    }
}

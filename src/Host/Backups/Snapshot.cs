using System.IO.Compression;

namespace Ferrule.Host;

/// <summary>A project's files as they were at one moment, held open so that the station can go on meanwhile.</summary>
internal sealed class Snapshot(Station station) : IBackup, IDisposable
{
    private readonly string time = Terminal.Time(station.Clock.Now());
    private readonly List<(Part Part, List<OpenFile> Files)> parts = [];
    private readonly List<string> warnings = [];
    private bool isAddingHistory;

    /// <summary>Asks each node for its files. No save can come between two of them.</summary>
    public void Take(bool withHistory)
    {
        using var changing = station.LockChanges();
        foreach (var node in FileCheck.Keepers(station))
        {
            isAddingHistory = (node as IKeepsFiles)?.HoldsHistory ?? node is Archiver;
            if (isAddingHistory && !withHistory)
            {
                continue;
            }

            if (node is IKeepsFiles keeper)
            {
                keeper.BackUp(this);
            }
            else
            {
                Warn(node is Database
                    ? $"{node.Path} is left out. Back it up with the tools of its server."
                    : $"{node.Path} has no files of its own. Its history is backed up with the database that holds it.");
            }
        }
    }

    public void AddFile(string path) => AddSingle(path, TryOpen(path, ""));

    public void AddAbsent(string path) => AddSingle(path, null);

    public void AddCopy(string path, Action<string> writeCopy)
    {
        // Beside the original, whose disk is the one that is meant for files of this size.
        var copy = $"{path}.backing-up";
        File.Delete(copy);
        try
        {
            DurableFile.CreatePrivate(copy).Dispose();
            writeCopy(copy);
            AddSingle(path, TryOpen(copy, "") ?? throw new FerruleException($"The copy of '{path}' is gone."));
        }
        finally
        {
            File.Delete(copy);
        }
    }

    public void AddFolder(string path, IEnumerable<string> files)
    {
        if (Begin(PartKind.Folder, path) is not { } held)
        {
            return;
        }

        foreach (var file in files)
        {
            if (TryOpen(file, Portable(Path.GetRelativePath(path, file))) is { } open)
            {
                held.Add(open);
            }
            else
            {
                Warn($"The file '{file}' is gone, and is left out.");
            }
        }
    }

    public void Warn(string text) => warnings.Add(text);

    /// <summary>Writes the backup as a ZIP file, in which the project's files have their own names.</summary>
    public void WriteTo(Stream output, CancellationToken cancellation)
    {
        using var zip = new ZipArchive(output, ZipArchiveMode.Create, leaveOpen: true);
        var written = parts.ConvertAll(each => each.Part with { Files = each.Files.ConvertAll(file => Write(each.Part, file)) });
        using var list = Create(Manifest.EntryName, CompressionLevel.Fastest);
        new Manifest(station.Id, time, Stored(station.ConfigPath), written, warnings).Write(list);

        StoredFile Write(Part part, OpenFile file)
        {
            var root = Path.GetPathRoot(part.Path);
            var place = string.IsNullOrEmpty(root) ? part.Path : $".outside/{Portable(part.Path[root.Length..])}";
            var name = file.Name.Length > 0 ? $"{place}/{file.Name}" : place;

            // History is compressed already.
            using var entry = Create(name, part.IsHistory ? CompressionLevel.NoCompression : CompressionLevel.Fastest);
            using var content = file.Content;
            return new StoredFile(file.Name, name, file.Size, Copying.Copy(content, entry, file.Size, cancellation));
        }

        Stream Create(string name, CompressionLevel level)
        {
            // The mode that unzip gives it: a regular file for its owner alone.
            const int Private = 0x8180 << 16;
            var entry = zip.CreateEntry(name, level);
            entry.ExternalAttributes = Private;
            return entry.Open();
        }
    }

    public void Dispose() => parts.ForEach(part => part.Files.ForEach(file => file.Content.Dispose()));

    private static string Portable(string path) => path.Replace(Path.DirectorySeparatorChar, '/');

    private static OpenFile? TryOpen(string path, string name)
    {
        try
        {
            var content = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, 0);
            return new OpenFile(name, content, content.Length);
        }
        catch (IOException error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            return null;
        }
    }

    private string Stored(string path) =>
        Copying.IsInside(path, station.WorkingDirectory) ? Portable(Path.GetRelativePath(station.WorkingDirectory, path)) : path;

    private void AddSingle(string path, OpenFile? file)
    {
        var held = Begin(file is null ? PartKind.Absent : PartKind.File, path);
        if (held is not null && file is not null)
        {
            held.Add(file);
        }
        else
        {
            file?.Content.Dispose();
        }
    }

    /// <summary>Adds a part and gives the list for its files; null if another node has already added it.</summary>
    private List<OpenFile>? Begin(PartKind kind, string path)
    {
        var stored = Stored(path);
        if (parts.Exists(each => each.Part.Path == stored))
        {
            return null;
        }

        var nested = parts.Select(each => station.ResolvePath(each.Part.Path))
            .FirstOrDefault(other => Copying.IsInside(path, other) || Copying.IsInside(other, path));
        if (nested is not null)
        {
            throw new FerruleException($"'{path}' and '{nested}' could not be restored, as one lies in the other. Move one.");
        }

        parts.Add((new Part(kind, stored, isAddingHistory, []), []));
        return parts[^1].Files;
    }

    private sealed record OpenFile(string Name, FileStream Content, long Size);
}

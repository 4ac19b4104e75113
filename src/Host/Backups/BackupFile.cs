using System.IO.Compression;
using System.Xml;

namespace Ferrule.Host;

/// <summary>A backup that is open for reading. Whatever is read from it is checked against its manifest.</summary>
internal sealed class BackupFile : IDisposable
{
    private readonly string path;
    private readonly FileStream file;
    private readonly ZipArchive zip;

    public BackupFile(string path)
    {
        this.path = path;
        file = File.Exists(path) ? File.OpenRead(path) : throw new FerruleException($"There is no file {path}.");
        try
        {
            zip = new ZipArchive(file);
            using var list = Open(Manifest.EntryName, null);
            Manifest = Manifest.Read(list);
            CheckManifest();
        }
        catch (Exception error)
        {
            file.Dispose();
            throw error is FerruleException ? error : Damaged(error);
        }
    }

    public Manifest Manifest { get; }

    /// <summary>Reads every file, and throws if one is damaged.</summary>
    public void Verify(CancellationToken cancellation)
    {
        foreach (var stored in Manifest.Files)
        {
            Extract(stored, Stream.Null, cancellation);
        }
    }

    public void Extract(StoredFile stored, Stream output, CancellationToken cancellation)
    {
        try
        {
            using var entry = Open(stored.Entry, stored.Size);
            if (Copying.Copy(entry, output, stored.Size, cancellation) != stored.Digest)
            {
                throw new InvalidDataException($"'{stored.Entry}' does not have its checksum.");
            }
        }
        catch (Exception error) when (error is InvalidDataException or EndOfStreamException or NotSupportedException)
        {
            throw Damaged(error);
        }
    }

    public void Dispose() => zip.Dispose();

    private static bool IsPlainName(string name) => name.Split('/', '\\').All(step => step is not ("" or "." or ".."))
        && !Path.IsPathRooted(name);

    private static bool IsWellFormed(Part part) =>
        IsPlainName(part.Path[(Path.GetPathRoot(part.Path)?.Length ?? 0)..]) && part switch
        {
            { Kind: PartKind.Folder } => part.Files.All(stored => IsPlainName(stored.Name)),
            { Kind: PartKind.File, Files: [{ Name: "" }] } or { Kind: PartKind.Absent, Files: [] } => true,
            _ => false,
        };

    private void CheckManifest()
    {
        // The manifest has no digest of its own, but ZIP keeps a checksum of every entry.
        var crc = new System.IO.Hashing.Crc32();
        using var list = Open(Manifest.EntryName, null);
        crc.Append(list);
        if (crc.GetCurrentHashAsUInt32() != zip.GetEntry(Manifest.EntryName)!.Crc32)
        {
            throw new InvalidDataException("Its list of files does not have its checksum.");
        }

        if (Manifest.Parts.FirstOrDefault(part => !IsWellFormed(part)) is { } odd)
        {
            throw new InvalidDataException($"'{odd.Path}' is not listed as a backup would list it.");
        }
    }

    private Stream Open(string name, long? size) => zip.GetEntry(name) is { } entry && entry.Length == (size ?? entry.Length)
        ? entry.Open()
        : throw new InvalidDataException($"'{name}' is missing or has the wrong size.");

    private FerruleException Damaged(Exception cause) => new(
        $"{path} is damaged, or is not a backup. "
        + (cause is XmlException ? "Its list of files is broken." : Terminal.OneLine(cause.Message)),
        cause);
}

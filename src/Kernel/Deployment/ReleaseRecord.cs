using System.IO.Compression;

namespace Ferrule.Kernel;

/// <summary>A version of a project's files that a station keeps: the last release, or what that replaced.</summary>
/// <param name="Files">The files, by name.</param>
/// <param name="WasApplied">False for the files that the station found at its first start.</param>
internal sealed record ReleaseRecord(Dictionary<string, byte[]> Files, bool WasApplied)
{
    private const string AppliedMark = "applied";

    /// <summary>The file that holds the last release, against which changes on site show.</summary>
    public static string CurrentName(ConfigFile config) => NameOf(config, "release");

    /// <summary>The file that holds the project as it was before the last release.</summary>
    public static string PreviousName(ConfigFile config) => NameOf(config, "previous");

    public static ReleaseRecord? Read(ConfigFile config, string name)
    {
        if (config.Folder.Read(name) is not { } bytes)
        {
            return null;
        }

        try
        {
            using var zip = new ZipArchive(new MemoryStream(bytes));
            return new ReleaseRecord(zip.Entries.ToDictionary(entry => entry.FullName, Unpack), zip.Comment == AppliedMark);
        }
        catch (Exception error) when (error is InvalidDataException or EndOfStreamException)
        {
            throw new FerruleException($"{config.Folder.Describe(name)} is damaged: {error.Message}", error);
        }
    }

    /// <summary>Before any release, changes on site are those since the first start.</summary>
    public static void KeepFirst(ConfigFile config)
    {
        var path = config.Folder.Describe(CurrentName(config));
        if (!File.Exists(path) && Directory.Exists(Path.GetDirectoryName(path)))
        {
            DurableFile.Replace(path, new ReleaseRecord(config.Running.ToFiles(), WasApplied: false).Pack());
        }
    }

    public byte[] Pack()
    {
        using var packed = new MemoryStream();
        using (var zip = new ZipArchive(packed, ZipArchiveMode.Create, leaveOpen: true))
        {
            zip.Comment = WasApplied ? AppliedMark : "";
            foreach (var (name, bytes) in Files)
            {
                using var entry = zip.CreateEntry(name, CompressionLevel.Fastest).Open();
                entry.Write(bytes);
            }
        }

        return packed.ToArray();
    }

    private static string NameOf(ConfigFile config, string kind) =>
        $".ferrule/{config.Folder.MainName}.{Uri.EscapeDataString(config.StationId)}.{kind}.zip";

    private static byte[] Unpack(ZipArchiveEntry entry)
    {
        var bytes = new byte[entry.Length <= ConfigDocument.MaxBytes ? entry.Length : throw new InvalidDataException()];
        using var content = entry.Open();
        content.ReadExactly(bytes);
        return bytes;
    }
}

using System.Text;
using System.Text.Json;

namespace Ferrule.Kernel;

/// <summary>Keeps each deletion in a file of two lines: its header, and what undoes it. Hold the change lock.</summary>
internal sealed class DeletionStore(Station station)
{
    public const int MaxDeletions = 1000;
    public const int MaxDays = 30;
    private const long MaxBytes = 256L << 20;

    private string Folder => station.ResolvePath(".ferrule/deleted");

    /// <summary>Stores a deletion, and returns its file.</summary>
    public string Add(DeletionHeader header, Deletion deletion)
    {
        Directory.CreateDirectory(Folder);

        // Numbered, since the clock may be set back.
        var last = Files().Select(NumberOf).FirstOrDefault();
        var path = Path.Combine(Folder, $"{last + 1:D10}.json");
        var text = $"{JsonSerializer.Serialize(header)}\n{JsonSerializer.Serialize(deletion)}\n";
        DurableFile.Replace(path, Encoding.UTF8.GetBytes(text));
        return path;
    }

    /// <summary>The deletions that can be undone, the latest first. A file that cannot be read is passed over.</summary>
    public IEnumerable<(string File, DeletionHeader Header)> List()
    {
        foreach (var file in Files())
        {
            if (ReadLine<DeletionHeader>(file.FullName, 0) is { } header && !HasExpired(header))
            {
                yield return (file.FullName, header);
            }
        }
    }

    public static Deletion Read(string file) =>
        ReadLine<Deletion>(file, 1) ?? throw new FerruleException($"{file} is damaged, so the deletion cannot be undone.");

    /// <summary>Drops the oldest deletions that are beyond the limits. The latest stays, whatever its size.</summary>
    public void Trim()
    {
        var files = Files();
        var bytes = files.Sum(file => file.Length);
        for (var count = files.Count; count > 1; count--)
        {
            var oldest = files[count - 1];
            var isWanted = ReadLine<DeletionHeader>(oldest.FullName, 0) is { } header && !HasExpired(header);
            if (isWanted && count <= MaxDeletions && bytes <= MaxBytes)
            {
                return;
            }

            bytes -= oldest.Length;
            oldest.Delete();
        }
    }

    private static long NumberOf(FileInfo file) =>
        long.TryParse(Path.GetFileNameWithoutExtension(file.Name), CultureInfo.InvariantCulture, out var number) ? number : 0;

    private static T? ReadLine<T>(string file, int index)
        where T : class
    {
        try
        {
            return File.ReadLines(file).ElementAtOrDefault(index) is { } line ? JsonSerializer.Deserialize<T>(line) : null;
        }
        catch (Exception error) when (error is JsonException or IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    private bool HasExpired(DeletionHeader header) => station.Clock.Now() - header.Time > MaxDays * 86400L * UnixTime.Second;

    private List<FileInfo> Files() =>
        Directory.Exists(Folder) ? [.. new DirectoryInfo(Folder).EnumerateFiles("*.json").OrderByDescending(NumberOf)] : [];
}

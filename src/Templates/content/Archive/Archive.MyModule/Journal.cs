using System.Text.Json;

namespace Modules.MyModule;

/// <summary>Stands in for your store: a file with a line of JSON for each commit. It is read whole, and never shrinks.</summary>
internal sealed class Journal<T>(Archiver owner, string extension)
{
    private readonly string path = owner.Station.ResolvePath(Path.Combine(owner.Address, owner.Id + extension));

    public IEnumerable<T> Read() => File.Exists(path) ? File.ReadLines(path).SelectMany(Parse) : [];

    public void Commit(IEnumerable<T> entries)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        using var file = new FileStream(path, FileMode.Append, FileAccess.Write, FileShare.Read);

        // The break comes first, so that a line that a crash has cut short cannot spoil this one.
        file.WriteByte((byte)'\n');
        JsonSerializer.Serialize(file, entries);
        file.Flush(flushToDisk: true);
    }

    private static T[] Parse(string line)
    {
        try
        {
            return line.Length == 0 ? [] : JsonSerializer.Deserialize<T[]>(line)!;
        }
        catch (JsonException)
        {
            // That commit never ended, so nobody was told that it had.
            return [];
        }
    }
}

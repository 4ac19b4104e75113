using System.Text.Json;

namespace Ferrule.Kernel;

/// <summary>
/// A local copy of the entries that condition values or bind writes. It stands in while the working database cannot be read,
/// since raw values would otherwise pass for good ones, and writes would go out unscaled and unchecked.
/// </summary>
internal sealed class EntryCopy(TagCatalogue catalogue)
{
    private TagEntry[] copied = [];
    private long copiedVersion = -1;

    public bool IsBehind => copiedVersion != catalogue.Version;

    private Station Station => catalogue.Station;

    private string Path => Station.ResolvePath($".ferrule/{Uri.EscapeDataString(Station.Id)}.conditioning.json");

    /// <summary>Copies the catalogue, which has to be loaded.</summary>
    public void Update()
    {
        var version = catalogue.Version;
        var isInDatabase = !Station.Storage.MeansText(StorageSubsystem.Generic);
        TagEntry[] entries = isInDatabase ? [.. catalogue.Entries.Where(IsNeeded)] : [];
        if (entries.Length == 0 && File.Exists(Path))
        {
            File.Delete(Path);
        }

        if (entries.Length > 0 && !entries.SequenceEqual(copied, ReferenceEqualityComparer.Instance))
        {
            Directory.CreateDirectory(System.IO.Path.GetDirectoryName(Path)!);
            DurableFile.Replace(Path, Serialise(entries));
        }

        copied = entries;
        copiedVersion = version;
    }

    public List<TagEntry> Read()
    {
        try
        {
            using var document = JsonDocument.Parse(File.Exists(Path) ? File.ReadAllBytes(Path) : "[]"u8.ToArray());
            return [.. document.RootElement.EnumerateArray().Select(ReadEntry).OfType<TagEntry>()];
        }
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or JsonException or InvalidOperationException)
        {
            Station.Report(catalogue, default, $"The local copy of the tags' conditioning cannot be read: {error.Message}");
            return [];
        }
    }

    private static bool IsNeeded(TagEntry entry) => !entry.ConditioningTexts.IsEmpty;

    private static ReadOnlySpan<byte> Serialise(TagEntry[] entries)
    {
        var buffer = new System.Buffers.ArrayBufferWriter<byte>();
        using var writer = new Utf8JsonWriter(buffer);
        writer.WriteStartArray();
        foreach (var entry in entries)
        {
            writer.WriteStartObject();
            foreach (var cell in EntryRows.ToCells(entry).Where(each => each.Text.Length > 0))
            {
                writer.WriteString(cell.Column, cell.Text);
            }

            writer.WriteEndObject();
        }

        writer.WriteEndArray();
        writer.Flush();
        return buffer.WrittenSpan;
    }

    /// <summary>Its mistakes were reported when it was read from the database.</summary>
    private static TagEntry? ReadEntry(JsonElement element)
    {
        var cells = element.EnumerateObject().ToList();
        var row = new Row([.. cells.Select(cell => cell.Name)], [.. cells.Select(cell => cell.Value.GetString())]);
        return EntryRows.Read(row, report: _ => { });
    }
}

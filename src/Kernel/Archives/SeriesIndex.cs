using System.Text;
using System.Text.Json;

namespace Ferrule.Kernel;

/// <summary>A series that is not named after its tag.</summary>
/// <param name="Key">The tag's key, or empty for an archive that has no source.</param>
/// <param name="Archive">The id of the archive that it was made for.</param>
/// <param name="Series">Its name in the archivers; empty to withdraw an earlier entry.</param>
internal sealed record SeriesEntry(string Key, string Archive, string Series);

/// <summary>
/// The station's file of the series that are not named after their tags, with a line of JSON for each. Lines are only added.
/// The caller guards it.
/// </summary>
internal sealed class SeriesIndex
{
    private const string UpgradedLine = "[\"upgraded\",\"1\"]";

    private readonly Dictionary<string, List<SeriesEntry>> byKey = [];
    private readonly Dictionary<string, SeriesEntry> withoutSource = [];
    private readonly HashSet<string> tied = [];
    private readonly StringBuilder unwritten = new();
    private readonly string path;

    public SeriesIndex(string path)
    {
        this.path = path;
        if (!File.Exists(path))
        {
            return;
        }

        foreach (var line in File.ReadLines(path).Where(each => each.Length > 0))
        {
            if (line == UpgradedLine)
            {
                IsUpgraded = true;
            }
            else if (Parse(line) is { } entry)
            {
                Take(entry);
            }
            else
            {
                DamagedLines++;
            }
        }
    }

    /// <summary>Whether the archives of release 1.0 have all been entered.</summary>
    public bool IsUpgraded { get; private set; }

    public int DamagedLines { get; }

    public IReadOnlyCollection<SeriesEntry> WithoutSource => withoutSource.Values;

    public IReadOnlyList<SeriesEntry> Of(string key) => byKey.TryGetValue(key, out var entries) ? entries : [];

    public string? FindWithoutSource(string archive) => withoutSource.GetValueOrDefault(archive)?.Series;

    public bool BelongsToTag(string series) => tied.Contains(series);

    public void Add(SeriesEntry entry)
    {
        Take(entry);
        unwritten.Append(JsonSerializer.Serialize<string[]>([entry.Key, entry.Archive, entry.Series])).Append('\n');
    }

    public void MarkUpgraded()
    {
        if (!IsUpgraded)
        {
            IsUpgraded = true;
            unwritten.Append(UpgradedLine).Append('\n');
        }
    }

    /// <summary>Puts what was added on disk. After a failure, the next call tries again.</summary>
    public void Flush()
    {
        if (unwritten.Length == 0)
        {
            return;
        }

        var folder = Path.GetDirectoryName(path)!;
        Directory.CreateDirectory(folder);
        using (var file = new FileStream(path, FileMode.Append, FileAccess.Write, FileShare.ReadWrite))
        {
            // The empty line parts these from one that a crash has cut short.
            file.Write(Encoding.UTF8.GetBytes($"\n{unwritten}"));
            file.Flush(flushToDisk: true);
        }

        DurableFile.SyncFolder(folder);
        unwritten.Clear();
    }

    private static SeriesEntry? Parse(string line)
    {
        try
        {
            return JsonSerializer.Deserialize<string?[]>(line) is [{ } key, { } archive, { } series]
                ? new SeriesEntry(key, archive, series)
                : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private void Take(SeriesEntry entry)
    {
        if (entry.Series.Length == 0)
        {
            withoutSource.Remove(entry.Archive);
        }
        else if (entry.Key.Length == 0)
        {
            withoutSource[entry.Archive] = entry;
        }
        else
        {
            byKey.TryAdd(entry.Key, []);
            byKey[entry.Key].Add(entry);
            tied.Add(entry.Series);
            if (FindWithoutSource(entry.Archive) == entry.Series)
            {
                withoutSource.Remove(entry.Archive);
            }
        }
    }
}

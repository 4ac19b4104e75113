namespace Ferrule.Kernel;

/// <summary>
/// Decides which series of the archivers holds an archive's samples. A tag's series is named after its key: its address, or the
/// one that it had before it was renamed. That takes no record, and is the same on every machine. The exceptions are in the
/// <see cref="SeriesIndex"/>: the archives of release 1.0, imported ones that were given a tag, and further archives of one tag.
/// </summary>
internal sealed class SeriesNames(ArchiveSubsystem archives)
{
    private readonly Lock gate = new();
    private readonly Dictionary<string, ValueArchive> running = [];

    /// <summary>The archives that have been looked at in this run, while the upgrade is not complete.</summary>
    private readonly HashSet<ValueArchive> examined = [];
    private bool hasStarted;

    public string FilePath => Station.ResolvePath($".ferrule/state/{Uri.EscapeDataString(Station.Id)}.series");

    private Station Station => archives.Station;

    private SeriesIndex Index => field ??= OpenIndex();

    /// <summary>The series of an archive that is stopped or yet to be made.</summary>
    public string Find(string archiveId, string key)
    {
        lock (gate)
        {
            var imported = Index.FindWithoutSource(archiveId);
            if (key.Length == 0)
            {
                return imported ?? (Index.BelongsToTag(archiveId) ? ExtraName(archiveId, archiveId) : archiveId);
            }

            return FindOwn(archiveId, key)?.Series ?? imported ?? FindMain(key)?.Series ?? key;
        }
    }

    /// <summary>Reads the file afresh, and lists its damage.</summary>
    public IEnumerable<string> Verify()
    {
        lock (gate)
        {
            var isDamaged = new SeriesIndex(FilePath).DamagedLines > 0;
            return isDamaged ? [$"{FilePath} has damaged lines. If an archive lacks its past, delete the file."] : [];
        }
    }

    public bool BelongsToTag(string series)
    {
        lock (gate)
        {
            return Index.BelongsToTag(series);
        }
    }

    /// <summary>The series of an archive that starts. No other running archive has it.</summary>
    public string Claim(ValueArchive archive, string key)
    {
        Upgrade(hasStarted || examined.Count > 0 ? [archive] : archives.Values);
        lock (gate)
        {
            var series = Find(archive.Id, key);
            var holder = running.GetValueOrDefault(series) is { IsEnabled: true } other ? other : null;
            if (key.Length == 0 || FindOwn(archive.Id, key) is not null)
            {
                if (holder is not null)
                {
                    throw new FerruleException($"The archive '{holder.Id}' records into the same history. Stop or delete one.");
                }
            }
            else if (Index.FindWithoutSource(archive.Id) is not null)
            {
                Store(new SeriesEntry(key, archive.Id, series));
            }
            else if (holder is not null || IsAwaited(key))
            {
                series = ExtraName(key, archive.Id);
                Store(new SeriesEntry(key, archive.Id, series));
            }

            running[series] = archive;
            return series;
        }
    }

    public void Release(string series)
    {
        lock (gate)
        {
            running.Remove(series);
        }
    }

    /// <summary>What is written to an archive that has no source goes to the first tag that the archive is given.</summary>
    public void NoteWriting(ValueArchive archive)
    {
        lock (gate)
        {
            if (archive.TagAddress.Length == 0 && Index.FindWithoutSource(archive.Id) is null)
            {
                Store(new SeriesEntry("", archive.Id, archive.SeriesName));
            }
        }
    }

    /// <summary>Keeps what a removed archive without a source holds from a tag that gets its id.</summary>
    public void Forget(string archiveId)
    {
        lock (gate)
        {
            if (Index.FindWithoutSource(archiveId) is not null)
            {
                Store(new SeriesEntry("", archiveId, ""));
            }
        }
    }

    /// <summary>Called when the archives have started. Those that come later are not of release 1.0.</summary>
    public void FinishStart()
    {
        Upgrade(archives.Values);
        hasStarted = true;

        // A database that is away may hold further archives.
        var isWhole = !Station.Storage.Databases.Any(each => each is { EnablesAtStart: true, IsEnabled: false });
        lock (gate)
        {
            if (isWhole)
            {
                examined.Clear();
                Index.MarkUpgraded();
                foreach (var gone in Index.WithoutSource.Where(each => archives.Values.Find(each.Archive) is null).ToList())
                {
                    Index.Add(gone with { Series = "" });
                }
            }

            Flush();
        }
    }

    private static string ExtraName(string key, string archiveId) => $"{key}~{archiveId}";

    private SeriesEntry? FindOwn(string archiveId, string key) => Index.Of(key).LastOrDefault(each => each.Archive == archiveId);

    private SeriesEntry? FindMain(string key) => Index.Of(key).LastOrDefault(each => each.Series != ExtraName(key, each.Archive));

    /// <summary>Whether a tag's series is that of an archive which is about to start with the station.</summary>
    private bool IsAwaited(string key) =>
        !hasStarted && FindMain(key) is { } main && archives.Values.Find(main.Archive) is { EnablesAtStart: true } owner
        && archives.Renames.KeyOf(owner.TagAddress) == key;

    /// <summary>Enters those of some stored archives whose samples lie under their ids, as release 1.0 kept them.</summary>
    private void Upgrade(IEnumerable<ValueArchive> candidates)
    {
        lock (gate)
        {
            if (Index.IsUpgraded)
            {
                return;
            }

            foreach (var archive in candidates.Where(each => examined.Add(each) && each.SavedStorage is not null))
            {
                var key = archives.Renames.KeyOf(archive.TagAddress);
                var isKnown = Index.BelongsToTag(archive.Id) || Index.FindWithoutSource(archive.Id) is not null
                    || FindOwn(archive.Id, key) is not null;
                if (!isKnown && (key.Length == 0 || IsStoredUnderId(archive, key)))
                {
                    Index.Add(new SeriesEntry(key, archive.Id, archive.Id));
                }
            }
        }
    }

    private bool IsStoredUnderId(ValueArchive archive, string key)
    {
        var archivers = archives.ValueArchivers.Where(each => archive.ArchiverList.Length == 0 || archive.Uses(each)).ToList();
        try
        {
            if (archivers.Exists(each => each.IsOpen && each.HasSeriesOfId(archive.Id, key)))
            {
                return true;
            }

            // A stopped archiver may hold it, unless a running one shows that the tag's own series is in use.
            return archivers.Exists(each => !each.IsOpen && archive.Uses(each))
                && !archivers.Exists(each => each.IsOpen && each.HasSeriesOfId(key, archive.Id));
        }
        catch (FerruleException)
        {
            return true;
        }
    }

    private void Store(SeriesEntry entry)
    {
        Index.Add(entry);
        Flush();
    }

    /// <summary>A failure stops no recording. The entries hold for this run, and are written with the next one.</summary>
    private void Flush()
    {
        try
        {
            Index.Flush();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            archives.Log(Severity.Error, $"The names of the series cannot be stored in {FilePath}: {error.Message}");
        }
    }

    private SeriesIndex OpenIndex()
    {
        try
        {
            var index = new SeriesIndex(FilePath);
            if (index.DamagedLines > 0)
            {
                archives.Log(Severity.Warning, $"{FilePath} has damaged lines. If an archive lacks its past, delete the file.");
            }

            return index;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new FerruleException($"The names of the series cannot be read from {FilePath}: {error.Message}", error);
        }
    }
}

namespace Ferrule.Kernel;

/// <summary>Reads and writes the catalogue's entries in the working database.</summary>
internal sealed class CatalogueStore(Node owner)
{
    /// <summary>The entries of the last reading by their rows' ids, so that an unchanged row is not parsed again.</summary>
    private Dictionary<string, (long Fingerprint, TagEntry Entry)> parsed = [];

    private Station Station => owner.Station;

    public bool IsAvailable => Station.Storage.IsAvailable(StorageSubsystem.Generic);

    /// <summary>All entries that can be read, by address. What is wrong with a row is reported as a problem.</summary>
    /// <param name="similar">The store of another version of the project, whose entries can be shared.</param>
    public Dictionary<string, TagEntry> Read(CatalogueStore? similar)
    {
        var known = (similar ?? this).parsed;
        parsed = new(known.Count);
        var entries = new Dictionary<string, TagEntry>();
        var aliases = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
        foreach (var row in Station.Storage.Read(StorageSubsystem.Generic, EntryRows.Table))
        {
            if (Parse(row, known) is not { } entry)
            {
                continue;
            }

            if (entries.ContainsKey(entry.Address))
            {
                Station.Report(owner, row.Line, $"{entry.Address} is defined again here; the first definition is used.");
                continue;
            }

            if (entry.Aliases.Where(alias => !aliases.Add(alias)).ToList() is [var first, ..] taken)
            {
                Station.Report(owner, row.Line, $"{entry.Address}: another tag has the alias '{first}'.");
                entry = entry with { Aliases = [.. entry.Aliases.Except(taken)] };
            }

            entries[entry.Address] = entry;
        }

        return entries;
    }

    /// <summary>Stores all of the changes or none. Null removes the entry of an address.</summary>
    public void Write(Dictionary<string, TagEntry?> changes) =>
        Station.Storage.Write(StorageSubsystem.Generic, rows => Collect(changes, rows));

    /// <summary>Adds changes of entries to those of a save.</summary>
    public void Collect(Dictionary<string, TagEntry?> changes, StorageChanges rows)
    {
        rows.Address = StorageSubsystem.Generic;
        foreach (var (address, entry) in changes)
        {
            if (entry is null)
            {
                rows.Delete(EntryRows.Table, Cell.Key("ID", address));
            }
            else
            {
                var inText = Station.Storage.ReadFile(EntryRows.Table, [Cell.Key("ID", address)]).FirstOrDefault();
                rows.Put(EntryRows.Table, EntryLayout.Fit(entry, inText));
            }
        }
    }

    private TagEntry? Parse(Row row, Dictionary<string, (long Fingerprint, TagEntry Entry)> known)
    {
        var id = row["ID"] ?? "";
        if (known.TryGetValue(id, out var same) && same.Fingerprint == row.Fingerprint)
        {
            parsed[id] = same;
            return same.Entry;
        }

        // A row with a mistake is not kept, so that every reading reports it.
        var mistakes = new List<string>();
        var entry = EntryRows.Read(row, mistakes.Add);
        mistakes.ForEach(text => Station.Report(owner, row.Line, text));
        if (entry is not null && mistakes.Count == 0)
        {
            parsed[id] = (row.Fingerprint, entry);
        }

        return entry;
    }
}

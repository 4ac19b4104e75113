namespace Ferrule.Kernel;

/// <summary>Reads and writes the catalogue's entries in the working database.</summary>
internal sealed class CatalogueStore(Node owner)
{
    private Station Station => owner.Station;

    public bool IsAvailable => Station.Storage.IsAvailable(StorageSubsystem.Generic);

    /// <summary>All entries that can be read, by address. What is wrong with a row is reported as a problem.</summary>
    public Dictionary<string, TagEntry> Read()
    {
        var entries = new Dictionary<string, TagEntry>();
        var aliases = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
        foreach (var row in Station.Storage.Read(StorageSubsystem.Generic, EntryRows.Table))
        {
            if (EntryRows.Read(row, text => Station.Report(owner, row.Line, text)) is not { } entry)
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
    public void Write(Dictionary<string, TagEntry?> changes)
    {
        Station.Storage.Write(StorageSubsystem.Generic, rows =>
        {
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
        });
    }
}

namespace Ferrule.Kernel;

/// <summary>Changes entries together with the nodes that they describe, rather than at once. Hold the change lock.</summary>
internal sealed class UnsavedEntries(TagCatalogue catalogue, EntryIndex index, CatalogueStore store, EntryBinder binder)
    : ISavedInParts
{
    public Node Holder => catalogue;

    /// <summary>The entries of the tags of a controller or a parameter, and of all inside it.</summary>
    public List<TagEntry> Below(string address) =>
        [.. index.Sorted.Where(entry => entry.Address.StartsWith($"{address}.", StringComparison.Ordinal))];

    /// <summary>Puts entries in force, to be saved with the running action. An address that has one keeps it.</summary>
    public void Add(IEnumerable<TagEntry> entries)
    {
        var added = ForFreeAddresses(entries);
        Apply(added);
        catalogue.Station.Actions.NoteParts(this, added.Keys);
    }

    /// <summary>Adds entries when some changes are committed. An address that has one keeps it.</summary>
    public void Add(IEnumerable<TagEntry> entries, StorageChanges changes) => Change(ForFreeAddresses(entries), changes);

    /// <summary>Removes entries when some changes are committed.</summary>
    public void Remove(IEnumerable<TagEntry> entries, StorageChanges changes) =>
        Change(entries.ToDictionary(entry => entry.Address, _ => (TagEntry?)null), changes);

    public bool IsUnsaved(string part) => index.Find(part) is not null && ReadRow(part) is null;

    public void SaveParts(IReadOnlySet<string> parts, StorageChanges changes) =>
        store.Collect(parts.ToDictionary(address => address, index.Find), changes);

    public void RevertParts(IReadOnlySet<string> parts) =>
        Apply(parts.Where(IsUnsaved).ToDictionary(address => address, _ => (TagEntry?)null));

    private Row? ReadRow(string address) =>
        catalogue.Station.Storage.ReadOne(StorageSubsystem.Generic, EntryRows.Table, [Cell.Key("ID", address)]);

    private Dictionary<string, TagEntry?> ForFreeAddresses(IEnumerable<TagEntry> entries) => entries
        .Where(entry => index.Find(entry.Address) is null)
        .ToDictionary(
            entry => entry.Address,
            TagEntry? (entry) => entry with { Aliases = [.. entry.Aliases.Where(alias => index.AddressOf(alias) is null)] });

    private void Change(Dictionary<string, TagEntry?> entries, StorageChanges changes)
    {
        store.Collect(entries, changes);
        changes.AfterCommit(() => Apply(entries));
    }

    private void Apply(Dictionary<string, TagEntry?> entries)
    {
        if (entries.Count > 0)
        {
            index.Apply(entries);
            binder.Reconnect(entries.Keys);
        }
    }
}

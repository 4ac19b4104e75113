namespace Ferrule.Kernel;

/// <summary>Makes users' changes to the catalogue: checks them, stores them, audits them and puts them into force.</summary>
internal sealed class CatalogueEditor(TagCatalogue catalogue, EntryIndex index, CatalogueStore store, EntryBinder binder)
{
    private const int MaxAuditedEntries = 20;
    private const int MaxShownProblems = 5;

    private Station Station => catalogue.Station;

    /// <summary>The entries are enumerated under the change lock.</summary>
    public void Define(IEnumerable<TagEntry> entries, Caller caller) => Change(caller, () =>
    {
        var (changes, problems) = Check(Permitted(entries, caller));
        if (problems.Count > 0)
        {
            var shown = string.Join(' ', problems.Take(MaxShownProblems).Select(each => $"{each.Address}: {each.Text}"));
            var more = problems.Count > MaxShownProblems ? $" And {problems.Count - MaxShownProblems} more." : "";
            throw new FerruleException(shown + more);
        }

        return changes;
    });

    public void Remove(IEnumerable<string> names, Caller caller) => Change(caller, () =>
    {
        Station.Security.Demand(caller, catalogue.Group);
        return names
            .Select(name => index.Find(catalogue.Find(name)?.Address ?? "")?.Address
                ?? throw new FerruleException($"The catalogue has no entry for '{FieldText.Shorten(name)}'."))
            .Distinct()
            .ToDictionary(address => address, _ => (TagEntry?)null);
    });

    public (Dictionary<string, TagEntry?> Changes, List<EntryProblem> Problems) Check(IEnumerable<TagEntry> entries)
    {
        var changes = new Dictionary<string, TagEntry?>();
        var problems = new List<EntryProblem>();
        var aliases = new List<(int Place, string Address, string Alias)>();
        foreach (var (place, given) in entries.Index())
        {
            try
            {
                var address = catalogue.Find(given.Address)?.Address ?? given.Address;
                var entry = TagProperties.Checked(given with { Address = address });
                if (!changes.TryAdd(entry.Address, entry))
                {
                    throw new FerruleException("The tag is defined twice.");
                }

                aliases.AddRange(entry.Aliases.Select(alias => (place, entry.Address, alias)));
            }
            catch (FerruleException error)
            {
                problems.Add(new EntryProblem(place, FieldText.Shorten(given.Address), error.Message));
            }
        }

        var owners = new Dictionary<string, string>(StringComparer.OrdinalIgnoreCase);
        foreach (var (place, address, alias) in aliases)
        {
            var holder = index.AddressOf(alias) is { } present && !changes.ContainsKey(present) ? present : null;
            var other = owners.GetValueOrDefault(alias) ?? holder ?? catalogue.At(alias)?.Address;
            if (other is not null && other != address)
            {
                problems.Add(new EntryProblem(place, address, $"The name '{alias}' already means {other}."));
            }

            owners.TryAdd(alias, address);
        }

        return (changes, [.. problems.OrderBy(each => each.Index)]);
    }

    private static (string Action, AuditChange Change) Describe(string address, TagEntry? before, TagEntry? after)
    {
        var changed = (after?.ToProperties() ?? []).Concat(before?.ToProperties() ?? []).Select(each => each.Key).Distinct()
            .Where(name => (before?.Get(name) ?? "") != (after?.Get(name) ?? "")).ToList();
        var differences = changed.Select(name => $"{name} \"{before?.Get(name)}\" to \"{after?.Get(name)}\"");
        var action = $"define {address}: {(after is null ? "removed" : string.Join(", ", differences))}";
        return (action, new AuditChange { Tag = address, Old = List(before), New = List(after) });

        string List(TagEntry? entry) => string.Join(
            ", ", changed.Where(name => entry?.Get(name).Length > 0).Select(name => $"{name}={entry!.Get(name)}"));
    }

    private IEnumerable<TagEntry> Permitted(IEnumerable<TagEntry> entries, Caller caller)
    {
        var isEngineer = Station.Security.Allows(caller, catalogue.Group);
        foreach (var entry in entries)
        {
            if (!isEngineer)
            {
                SupervisorEdits.Demand(catalogue, caller, entry);
            }

            yield return entry;
        }
    }

    private void Change(Caller caller, Func<Dictionary<string, TagEntry?>> prepare)
    {
        try
        {
            if (!Station.AreaRoles.RightsOf(caller).Grants.Any(grant => grant.Role == AreaRole.Supervise))
            {
                Station.Security.Demand(caller, catalogue.Group);
            }

            using var changing = Station.LockChanges();
            if (!catalogue.IsLoaded)
            {
                catalogue.Reload();
            }

            Commit(prepare(), caller);
        }
        catch (FerruleException error)
        {
            Station.Messages.Audit(caller, catalogue, $"change of the catalogue failed: {FieldText.Shorten(error.Message)}");
            throw;
        }
    }

    private void Commit(Dictionary<string, TagEntry?> changes, Caller caller)
    {
        store.Write(changes);
        foreach (var (address, entry) in changes.Take(MaxAuditedEntries))
        {
            var (action, change) = Describe(address, index.Find(address), entry);
            Station.Messages.Audit(caller, catalogue, action, change);
        }

        // Of a large import, each entry that it has altered is still found by its tag, without flooding the log.
        foreach (var (address, entry) in changes.Skip(MaxAuditedEntries))
        {
            if (index.Find(address) is { } before && Describe(address, before, entry) is var (action, change)
                && change.Old != change.New)
            {
                Station.Messages.Keep(caller, catalogue, action, change);
            }
        }

        if (changes.Count > MaxAuditedEntries)
        {
            var rest = changes.Count - MaxAuditedEntries;
            Station.Messages.Audit(caller, catalogue, $"define {rest} more entries in the same change");
        }

        var watched = changes.Where(each => EntryBinder.Acts(each.Value) || EntryBinder.Acts(index.Find(each.Key))).ToList();
        index.Apply(changes);
        binder.Reconnect(watched.Select(each => each.Key));
    }
}

namespace Ferrule.Kernel;

// Defining, storing and loading entries, and keeping the tags' limits in step with them.
public sealed partial class TagCatalogue
{
    private const int MaxAuditedEntries = 20;

    /// <summary>False while the working database has not been readable.</summary>
    internal bool IsLoaded { get; private set; }

    /// <summary>All that <see cref="Define"/> would refuse these entries for. It changes nothing.</summary>
    public IReadOnlyList<EntryProblem> Validate(IEnumerable<TagEntry> entries) => Prepare(entries).Problems;

    /// <summary>
    /// Adds entries or replaces those of their addresses: all or none. They are on disk and in force on return. It blocks.
    /// </summary>
    public void Define(IEnumerable<TagEntry> entries, Caller caller) => Change(caller, () =>
    {
        var (changes, problems) = Prepare(entries);
        if (problems.Count > 0)
        {
            var more = problems.Count > 5 ? $" And {problems.Count - 5} more." : "";
            throw new FerruleException(string.Join(' ', problems.Take(5).Select(each => $"{each.Address}: {each.Text}")) + more);
        }

        return changes;
    });

    /// <summary>
    /// Changes the entry of an address or alias, which starts blank, with no other change coming between. It blocks.
    /// </summary>
    public void Update(string name, Func<TagEntry, TagEntry> change, Caller caller) => Define(Changed([name], change), caller);

    /// <summary>Removes the entries of addresses or aliases; the tags stay. It blocks.</summary>
    public void Remove(IEnumerable<string> names, Caller caller) => Change(caller, () => names
        .Select(name => index.Find(Find(name)?.Address ?? "")?.Address
            ?? throw new FerruleException($"The catalogue has no entry for '{FieldText.Shorten(name)}'."))
        .Distinct()
        .ToDictionary(address => address, _ => (TagEntry?)null));

    /// <summary>Gives each tag of a parameter the limits of its entry.</summary>
    internal void Connect(Parameter parameter)
    {
        foreach (var (id, entry) in index.Of(parameter.Address) ?? [])
        {
            Connect(parameter.FindTag(id), entry, afresh: false);
        }
    }

    /// <summary>Has every limit take its state from the alarms again, after those have changed behind its back.</summary>
    internal void Reconnect(IEnumerable<string> addresses)
    {
        var changed = addresses.ToHashSet();
        foreach (var address in changed)
        {
            Connect(Station.Acquisition.FindTag(address), index.Find(address), afresh: true);
        }

        foreach (var address in IsLoaded ? Station.Alarms.TagsInAlarm().Where(changed.Contains) : [])
        {
            LimitWatch.FinishRemoved(Station, address, index.Find(address));
        }
    }

    /// <summary>Reads the stored entries anew.</summary>
    internal void Reload()
    {
        using var changing = Station.LockChanges();
        var storage = Station.Storage;
        var changes = index.Sorted.ToDictionary(entry => entry.Address, _ => (TagEntry?)null);
        var aliases = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
        foreach (var row in storage.Read(StorageSubsystem.Generic, EntryRows.Table))
        {
            if (EntryRows.Read(row, text => Station.Report(this, row.Line, text)) is not { } entry)
            {
                continue;
            }

            if (changes.GetValueOrDefault(entry.Address) is not null)
            {
                Station.Report(this, row.Line, $"{entry.Address} is defined again here; the first definition is used.");
                continue;
            }

            if (entry.Aliases.Where(alias => !aliases.Add(alias)).ToList() is [var first, ..] taken)
            {
                Station.Report(this, row.Line, $"{entry.Address}: another tag has the alias '{first}'.");
                entry = entry with { Aliases = [.. entry.Aliases.Except(taken)] };
            }

            changes[entry.Address] = entry;
        }

        IsLoaded = storage.IsAvailable(StorageSubsystem.Generic);
        index.Apply(changes);
        Reconnect(changes.Keys.Concat(Station.Alarms.TagsInAlarm()));
    }

    /// <inheritdoc/>
    protected internal override void OnLoad() => Reload();

    /// <inheritdoc/>
    protected internal override IEnumerable<string> Check() => index.Sorted
        .Where(entry =>
            entry.Limits.Count > 0 && Station.Acquisition.FindParameter(EntryIndex.Split(entry.Address).Parameter) is null)
        .Select(entry => $"{entry.Address} has limits, but there is no such parameter.");

    private static string Differences(TagEntry? before, TagEntry? after) => after is null
        ? "removed"
        : string.Join(", ", after.ToProperties().Concat(before?.ToProperties() ?? []).Select(each => each.Key).Distinct()
            .Where(name => (before?.Get(name) ?? "") != after.Get(name))
            .Select(name => $"{name} \"{before?.Get(name)}\" to \"{after.Get(name)}\""));

    // Lazy, so that the entries are looked up under the lock that Define takes.
    private IEnumerable<TagEntry> Changed(IEnumerable<string> names, Func<TagEntry, TagEntry> change) =>
        names.Select(name => change(EntryOf(name)));

    private static void Connect(Tag? tag, TagEntry? entry, bool afresh)
    {
        if (tag is null || (!afresh && ReferenceEquals(tag.Limits?.Entry, entry)))
        {
            return;
        }

        lock (tag.Parameter.Controller.PublishLock)
        {
            tag.Limits = entry is { Limits.Count: > 0 } ? new LimitWatch(tag, entry, tag.Limits) : null;
            tag.Limits?.SeeLatest();
        }
    }

    private (Dictionary<string, TagEntry?> Changes, List<EntryProblem> Problems) Prepare(IEnumerable<TagEntry> entries)
    {
        var changes = new Dictionary<string, TagEntry?>();
        var problems = new List<EntryProblem>();
        var aliases = new List<(int Place, string Address, string Alias)>();
        foreach (var (place, given) in entries.Index())
        {
            try
            {
                var entry = TagProperties.Checked(given with { Address = Find(given.Address)?.Address ?? given.Address });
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
            var keeper = index.AddressOf(alias) is { } present && !changes.ContainsKey(present) ? present : null;
            if ((owners.GetValueOrDefault(alias) ?? keeper ?? At(alias)?.Address) is { } other && other != address)
            {
                problems.Add(new EntryProblem(place, address, $"The name '{alias}' already means {other}."));
            }

            owners.TryAdd(alias, address);
        }

        return (changes, [.. problems.OrderBy(each => each.Index)]);
    }

    private void Change(Caller caller, Func<Dictionary<string, TagEntry?>> prepare)
    {
        try
        {
            Station.Security.Demand(caller, Group);
            using var changing = Station.LockChanges();
            if (!IsLoaded)
            {
                Reload();
            }

            Commit(prepare(), caller);
        }
        catch (FerruleException error)
        {
            Station.Messages.Audit(caller, this, $"change of the catalogue failed: {FieldText.Shorten(error.Message)}");
            throw;
        }
    }

    private void Commit(Dictionary<string, TagEntry?> changes, Caller caller)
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
                    rows.Put(EntryRows.Table, EntryRows.ToCells(entry));
                }
            }
        });
        foreach (var (address, entry) in changes.Take(MaxAuditedEntries))
        {
            Station.Messages.Audit(caller, this, $"define {address}: {Differences(index.Find(address), entry)}");
        }

        if (changes.Count > MaxAuditedEntries)
        {
            Station.Messages.Audit(caller, this, $"define {changes.Count - MaxAuditedEntries} more entries in the same change");
        }

        var watched = changes.Where(each => each.Value?.Limits.Count > 0 || index.Find(each.Key)?.Limits.Count > 0).ToList();
        index.Apply(changes);
        Reconnect(watched.Select(each => each.Key));
    }
}

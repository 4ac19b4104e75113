using System.Collections.Concurrent;
using System.Collections.Immutable;

namespace Ferrule.Kernel;

/// <summary>The catalogue's entries in memory. One thread changes it at a time, and any may read it meanwhile.</summary>
internal sealed class EntryIndex
{
    private readonly ConcurrentDictionary<string, ImmutableDictionary<string, TagEntry>> byParameter = [];
    private readonly ConcurrentDictionary<string, string> aliases = new(StringComparer.OrdinalIgnoreCase);
    private volatile Views views;
    private long version;

    public EntryIndex() => views = new Views(this);

    public long Version => Volatile.Read(ref version);

    public IReadOnlyList<TagEntry> Sorted => views.Sorted.Value;

    public IReadOnlyList<TagGroup> Groups => views.Groups.Value;

    public static (string Parameter, string Tag) Split(string address) =>
        address.LastIndexOf('.') is >= 0 and var dot ? (address[..dot], address[(dot + 1)..]) : ("", address);

    /// <summary>The groups that pass a test, with those around them, and how many of the entries each holds.</summary>
    public static TagGroup[] CountGroups(IEnumerable<TagEntry> entries, Func<string, bool> isWanted) =>
    [
        .. entries
            .SelectMany(entry =>
                entry.Groups.Where(isWanted).SelectMany(GroupPath.WithParents).Distinct(StringComparer.OrdinalIgnoreCase))
            .CountBy(path => path, StringComparer.OrdinalIgnoreCase)
            .OrderBy(each => each.Key.Replace('/', '\0'), StringComparer.OrdinalIgnoreCase)
            .Select(each => new TagGroup(each.Key, each.Value)),
    ];

    /// <summary>The entries of a parameter's tags, by the tags' ids.</summary>
    public ImmutableDictionary<string, TagEntry>? Of(string parameter) => byParameter.GetValueOrDefault(parameter);

    public TagEntry? Find(string address)
    {
        var (parameter, tag) = Split(address);
        return Of(parameter)?.GetValueOrDefault(tag);
    }

    public string? AddressOf(string alias) => aliases.GetValueOrDefault(alias);

    /// <summary>Puts entries in place; null removes that of an address.</summary>
    public void Apply(IReadOnlyDictionary<string, TagEntry?> changes)
    {
        var stale = changes.Keys.SelectMany(address => Find(address)?.Aliases ?? []).ToHashSet(StringComparer.OrdinalIgnoreCase);
        foreach (var (address, entry) in changes)
        {
            var (parameter, tag) = Split(address);
            var entries = Of(parameter) ?? [];
            entries = entry is null ? entries.Remove(tag) : entries.SetItem(tag, entry);
            if (entries.IsEmpty)
            {
                byParameter.TryRemove(parameter, out _);
            }
            else
            {
                byParameter[parameter] = entries;
            }

            foreach (var alias in entry?.Aliases ?? [])
            {
                aliases[alias] = address;
                stale.Remove(alias);
            }
        }

        foreach (var alias in stale)
        {
            aliases.TryRemove(alias, out _);
        }

        views = new Views(this);
        Interlocked.Increment(ref version);
    }

    /// <summary>The orders that are worked out when first wanted after a change.</summary>
    private sealed class Views(EntryIndex index)
    {
        public Lazy<TagEntry[]> Sorted { get; } = new(() =>
        [
            .. index.byParameter.SelectMany(each => each.Value.Values).OrderBy(each => each.Address, StringComparer.Ordinal),
        ]);

        public Lazy<TagGroup[]> Groups { get; } = new(() => CountGroups(index.Sorted, _ => true));
    }
}

namespace Ferrule.Kernel;

/// <summary>Which areas each source has tags in. It is worked out from the catalogue when first needed after a change.</summary>
internal sealed class AreaMap
{
    private readonly Dictionary<string, string[]> bySource;
    private readonly HashSet<string> limitHolders = [];
    private readonly HashSet<string> all = new(StringComparer.OrdinalIgnoreCase);

    public AreaMap(TagCatalogue catalogue)
    {
        Version = catalogue.Version;
        var found = new Dictionary<string, HashSet<string>>();
        foreach (var entry in catalogue.Entries)
        {
            var address = entry.Address;
            for (var dot = address.IndexOf('.'); dot > 0 && entry.Groups.Count > 0; dot = address.IndexOf('.', dot + 1))
            {
                var source = entry.Address[..dot];
                found.TryAdd(source, []);
                found[source].UnionWith(entry.Groups);
            }

            all.UnionWith(entry.Groups.Concat(entry.Limits.Select(limit => limit.Group)).SelectMany(GroupPath.WithParents));
            var followed = entry.Limits.Where(limit => limit.IsThreshold).Select(limit => limit.Value.Reference).OfType<string>();
            limitHolders.UnionWith(followed.Select(name => catalogue.Resolve(name).Entry?.Address ?? name));
        }

        bySource = found.ToDictionary(each => each.Key, each => each.Value.ToArray());
    }

    public long Version { get; }

    /// <summary>The groups of tags and of limits.</summary>
    public IEnumerable<string> All => all;

    /// <summary>The areas of the tags in a module, a controller or a parameter, by its dotted address.</summary>
    public string[] Inside(string source) => bySource.GetValueOrDefault(source, []);

    /// <summary>Whether another tag's alarm takes its limit from this one.</summary>
    public bool HoldsLimit(string address) => limitHolders.Contains(address);
}

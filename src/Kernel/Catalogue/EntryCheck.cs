namespace Ferrule.Kernel;

/// <summary>Finds what is stored in entries but cannot work as it was meant to. One instance serves one check.</summary>
internal sealed class EntryCheck(AcquisitionSubsystem acquisition, EntryIndex index)
{
    private readonly TagLookup tags = new(acquisition);
    private readonly Dictionary<string, string?> meantProperties = [];

    /// <summary>Limits that can never start an alarm.</summary>
    public IEnumerable<string> FindErrors() => index.Sorted.SelectMany(ErrorsOf);

    /// <summary>What is most likely a mistake.</summary>
    public IEnumerable<string> FindWarnings() => index.Sorted.SelectMany(WarningsOf);

    public IEnumerable<string> FindInEntry(string address) => index.Find(address) is { } entry ? AllOf(entry) : [];

    public IEnumerable<string> FindInParameter(string address) =>
        (index.Of(address)?.Values ?? []).OrderBy(entry => entry.Address, StringComparer.Ordinal).SelectMany(AllOf);

    /// <summary>The tags outside a controller or a parameter that have a limit which follows a tag inside it.</summary>
    public IEnumerable<string> FindFollowers(string source)
    {
        return index.Sorted.Where(entry => !IsInside(entry.Address))
            .Where(entry => NamedLimits(entry).Any(each => IsInside(FindTagOf(each.Item))))
            .Select(entry => entry.Address);

        bool IsInside(string? address) =>
            AcquisitionSubsystem.Normalise(address).StartsWith($"{source}.", StringComparison.Ordinal);
    }

    private static IEnumerable<(LimitKind Kind, string Item)> NamedLimits(TagEntry entry) => entry.Limits
        .Where(limit => limit.IsThreshold && limit.Value.Reference is string)
        .Select(limit => (limit.Kind, limit.Value.ToString()));

    private static bool IsPattern(TagEntry entry) => entry.Address.AsSpan().ContainsAny('*', '?');

    private IEnumerable<string> AllOf(TagEntry entry) => ErrorsOf(entry).Concat(WarningsOf(entry));

    private IEnumerable<string> ErrorsOf(TagEntry entry)
    {
        if (HasLimitsWithoutParameter(entry))
        {
            yield return $"{entry.Address} has limits, but there is no such parameter.";
        }

        foreach (var (kind, item) in NamedLimits(entry).Where(limit => FindTagOf(limit.Item) is null))
        {
            yield return $"{entry.Address}: the limit {kind} is '{FieldText.Shorten(item)}', "
                + "which is neither a number nor a tag.";
        }
    }

    private IEnumerable<string> WarningsOf(TagEntry entry)
    {
        if (IsPattern(entry))
        {
            yield return $"{entry.Address}: an entry is for one tag, so '*' and '?' match nothing in its address.";
        }
        else if (!HasLimitsWithoutParameter(entry) && tags.WhyMissing(entry.Address) is { } cause)
        {
            yield return $"{entry.Address}: the entry has no effect, as {cause}.";
        }

        foreach (var (kind, item) in NamedLimits(entry))
        {
            if (FindTagOf(item) is { } address && tags.WhyMissing(address) is { } why)
            {
                yield return $"{entry.Address}: the limit {kind} is not watched, as {why}.";
            }
        }

        foreach (var name in entry.Attributes.Keys)
        {
            if (MeantProperty(name) is { } meant)
            {
                yield return $"{entry.Address}: '{name}' is kept as an attribute of your own, with no effect. Is {meant} meant?";
            }
        }
    }

    private string? MeantProperty(string attribute)
    {
        if (!meantProperties.TryGetValue(attribute, out var meant))
        {
            meant = TagEntry.PropertyNames.FirstOrDefault(name => Misspelling.IsOf(attribute, name));
            meantProperties[attribute] = meant;
        }

        return meant;
    }

    private bool HasLimitsWithoutParameter(TagEntry entry) => entry.Limits.Count > 0 && !HasParameter(entry.Address);

    private bool HasParameter(string address) => acquisition.FindParameter(EntryIndex.Split(address).Parameter) is not null;

    // An item is a tag's address or alias, after which properties may follow.
    private string? FindTagOf(string item)
    {
        for (; item.Length > 0; item = EntryIndex.Split(item).Parameter)
        {
            if ((index.AddressOf(item) ?? (HasParameter(item) ? item : null)) is { } address)
            {
                return address;
            }
        }

        return null;
    }
}

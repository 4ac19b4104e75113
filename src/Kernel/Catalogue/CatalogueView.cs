namespace Ferrule.Kernel;

/// <summary>
/// The catalogue as one caller may see it, which is what a protocol has to use. To her, a tag outside her areas does not exist.
/// The view, its items and its subscriptions follow a change of her rights. Its members are those of <see cref="TagCatalogue"/>.
/// </summary>
public sealed class CatalogueView
{
    private static readonly TimeSpan DeviceTimeout = TimeSpan.FromSeconds(30);

    private readonly EntryIndex index;

    /// <summary>Null for the station's own view, which hides nothing.</summary>
    private readonly Caller? caller;
    private volatile UserRights? rights;

    internal CatalogueView(TagCatalogue catalogue, EntryIndex index, Caller? caller)
    {
        Catalogue = catalogue;
        this.index = index;
        this.caller = caller;
    }

    /// <inheritdoc cref="TagCatalogue.Groups"/>
    public IReadOnlyList<TagGroup> Groups => Confinement is { } confined
        ? EntryIndex.CountGroups(index.Sorted, group => confined.RoleIn(group) >= AreaRole.View)
        : index.Groups;

    internal TagCatalogue Catalogue { get; }

    /// <summary>Changes whenever what the caller sees may have.</summary>
    internal long RightsVersion => caller is null ? 0 : Station.AreaRoles.Version;

    private Station Station => Catalogue.Station;

    /// <summary>The caller's rights, if she is confined.</summary>
    private UserRights? Confinement
    {
        get
        {
            if (caller is null)
            {
                return null;
            }

            var known = rights;
            if (known is null || known.Version != RightsVersion)
            {
                known = Station.AreaRoles.RightsOf(caller);
                rights = known;
            }

            return known.IsConfined ? known : null;
        }
    }

    /// <inheritdoc cref="TagCatalogue.Find"/>
    public TagInfo? Find(string name) =>
        Catalogue.Find(name) is { } found && IsVisible(found.Tag, found.Entry) ? found : null;

    /// <inheritdoc cref="TagCatalogue.Search"/>
    public Listing<TagInfo> Search(TagQuery query, Paging? paging = null)
    {
        var page = (paging ?? new()).Cut(Run(query));
        var found = page.Items.Select(each => new TagInfo(
            each.Entry ?? new TagEntry(each.Tag!.Address), each.Tag ?? Station.Acquisition.FindTag(each.Entry!.Address)));
        return new Listing<TagInfo>([.. found], page.HasMore);
    }

    /// <inheritdoc cref="TagCatalogue.Count"/>
    public int Count(TagQuery query) => Run(query).Count();

    /// <inheritdoc cref="TagCatalogue.Resolve"/>
    public TagItem Resolve(string name) => new(this, name);

    /// <inheritdoc cref="TagCatalogue.ReadFromDeviceAsync"/>
    public async Task<IReadOnlyList<Sample>> ReadFromDeviceAsync(
        IEnumerable<string> names, CancellationToken cancellation = default)
    {
        var items = ResolveAll(names);
        var sources = Array.ConvertAll(items, item => item.Tag?.Parameter.Controller);
        var polls = sources.OfType<Controller>().Distinct().ToDictionary(each => each, each => each.PollSoonAsync());
        await Task.WhenAll(polls.Values).WaitAsync(DeviceTimeout, cancellation)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        cancellation.ThrowIfCancellationRequested();
        return
        [
            .. items.Zip(sources, (item, source) =>
                source is null || polls[source].IsCompleted ? item.Read() : Sample.Bad(Station.Clock.Now(), Quality.Stale)),
        ];
    }

    /// <inheritdoc cref="TagCatalogue.Subscribe"/>
    public TagSubscription Subscribe(IEnumerable<string> names, SubscriptionOptions options) =>
        new(Station.Clock, ResolveAll(names), options);

    /// <summary>An entry without the groups that the caller may not know of. Show this one to her.</summary>
    public TagEntry Shown(TagEntry entry)
    {
        if (Confinement is not { } confined)
        {
            return entry;
        }

        bool IsKnown(string group) => confined.RoleIn(group) >= AreaRole.View;
        return entry with
        {
            Groups = [.. entry.Groups.Where(IsKnown)],
            Limits = [.. entry.Limits.Select(limit => IsKnown(limit.Group) ? limit : limit with { Group = "" })],
        };
    }

    internal TagItem[] ResolveAll(IEnumerable<string> names) => Array.ConvertAll(TagCatalogue.Bounded(names), Resolve);

    internal TagEntry EntryOf(string name) => Find(name)?.Entry ?? new TagEntry(name);

    private bool IsVisible(Tag? tag, TagEntry? entry)
    {
        if (Confinement is not { } confined || (entry is not null && confined.RoleIn(entry.Groups) >= AreaRole.View))
        {
            return true;
        }

        return tag is { IsStandard: true } && Station.AreaRoles.Sees(caller!, tag);
    }

    private IEnumerable<(Tag? Tag, TagEntry? Entry)> Run(TagQuery query)
    {
        var found = new TagSearch(Station, index, query).Run();
        if (Confinement is null)
        {
            return found;
        }

        // By a group of another area, she could otherwise learn that one of her tags is in it too.
        var group = GroupPath.Tidy(query.Group);
        return found.Where(each => each.Entry is { } entry && IsVisible(each.Tag, entry)
            && (group.Length == 0 || Shown(entry).Groups.Any(own => GroupPath.IsWithin(own, group))));
    }
}

namespace Ferrule.Kernel;

/// <summary>
/// The station's tags as other programs and people see them: described, grouped, found by name or pattern, read, written and
/// subscribed to. Every user may read; changes check the caller's rights and are audited.
/// </summary>
public sealed partial class TagCatalogue : ActiveNode
{
    /// <summary>The most items in one read, write or subscription.</summary>
    public const int MaxItems = 100_000;

    private static readonly TimeSpan DevicePatience = TimeSpan.FromSeconds(30);

    private readonly EntryIndex index = new();

    internal TagCatalogue()
    {
    }

    /// <inheritdoc/>
    public override string Title => "Tag catalogue";

    /// <summary>A number that grows whenever an entry changes.</summary>
    internal long Version => index.Version;

    /// <summary>All groups, each followed by those inside it.</summary>
    public IReadOnlyList<TagGroup> Groups => index.Groups;

    /// <inheritdoc/>
    protected override string? SwitchId => null;

    [Setting("StampGroup", "Group that may write quality and time", Live = true,
        Help = "Its members may give a tag that is in memory a quality and a time along with the value.")]
    private string StampGroup { get; set; } = SecuritySubsystem.Root;

    /// <summary>The tag with this address or alias; null if there is neither such a tag nor an entry for one.</summary>
    public TagInfo? Find(string name)
    {
        var address = AcquisitionSubsystem.Normalise(name).ToString();
        return At(address) ?? (index.AddressOf(name.Trim()) is { } aliased ? At(aliased) : null);
    }

    /// <summary>A page of the tags that fit, in the order of the tree, or of addresses if only entries are searched.</summary>
    public Listing<TagInfo> Search(TagQuery query, Paging? paging = null)
    {
        var page = (paging ?? new()).Cut(new TagSearch(Station, index, query).Run());
        var found = page.Items.Select(each =>
            new TagInfo(
                each.Entry ?? new TagEntry(each.Tag!.Address), each.Tag ?? Station.Acquisition.FindTag(each.Entry!.Address)));
        return new Listing<TagInfo>([.. found], page.HasMore);
    }

    /// <summary>How many tags fit.</summary>
    public int Count(TagQuery query) => new TagSearch(Station, index, query).Run().Count();

    /// <summary>The item with a name, whether or not it exists yet. Keep it to read it often.</summary>
    public TagItem Resolve(string name) => new(this, name);

    /// <summary>
    /// The latest sample of each item. One that does not exist is bad with <see cref="Quality.ConfigurationError"/>.
    /// </summary>
    public IReadOnlyList<Sample> Read(IEnumerable<string> names) => Array.ConvertAll(ResolveAll(names), item => item.Read());

    /// <summary>As <see cref="Read"/>, after a poll of each device that began after this call. It waits 30 s at most.</summary>
    public async Task<IReadOnlyList<Sample>> ReadFromDeviceAsync(
        IEnumerable<string> names, CancellationToken cancellation = default)
    {
        var items = ResolveAll(names);
        var sources = Array.ConvertAll(items, item => item.Tag?.Parameter.Controller);
        var polls = sources.OfType<Controller>().Distinct().ToDictionary(each => each, each => each.PollSoonAsync());
        await Task.WhenAll(polls.Values).WaitAsync(DevicePatience, cancellation)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        cancellation.ThrowIfCancellationRequested();
        return
        [
            .. items.Zip(sources, (item, source) =>
                source is null || polls[source].IsCompleted ? item.Read() : Sample.Bad(Station.Clock.Now(), Quality.Stale)),
        ];
    }

    /// <summary>
    /// Writes in the given order, going on after a failure. Each result is null if the device has accepted the value, and
    /// otherwise why not: an <see cref="AccessDeniedException"/> for want of rights.
    /// </summary>
    public async Task<IReadOnlyList<Exception?>> WriteAsync(
        IEnumerable<ItemWrite> writes, Caller caller, CancellationToken cancellation = default)
    {
        var results = new List<Exception?>();
        foreach (var write in Bounded(writes))
        {
            try
            {
                cancellation.ThrowIfCancellationRequested();
                var sample =
                    new Sample(write.Time ?? Station.Clock.Now(), write.Value, write.Quality?.WithoutLimit() ?? Quality.Good);
                await TargetOf(write, caller).WriteAsync(sample, caller, cancellation);
                results.Add(null);
            }
            catch (Exception error)
            {
                LogIfUnexpected(error);
                results.Add(error);
            }
        }

        return results;
    }

    /// <summary>Follows items. Those that do not exist are bad until they do.</summary>
    public TagSubscription Subscribe(IEnumerable<string> names, SubscriptionOptions options) =>
        new(Station.Clock, ResolveAll(names), options);

    private static T[] Bounded<T>(IEnumerable<T> items) => items.Take(MaxItems + 1).ToArray() is { Length: <= MaxItems } all
        ? all
        : throw new FerruleException($"One request takes at most {MaxItems} items.");

    private static FerruleException NoSuchItem(string name) => new($"There is no tag or item '{FieldText.Shorten(name)}'.");

    private TagEntry EntryOf(string name) => Find(name)?.Entry ?? new TagEntry(name);

    private TagItem[] ResolveAll(IEnumerable<string> names) => Array.ConvertAll(Bounded(names), Resolve);

    private TagInfo? At(string address) => Station.Acquisition.FindTag(address) is { } tag
        ? new TagInfo(index.Find(tag.Address) ?? new TagEntry(tag.Address), tag)
        : index.Find(address) is { } entry ? new TagInfo(entry, null) : null;

    private Tag TargetOf(ItemWrite write, Caller caller)
    {
        var name = FieldText.Shorten(write.Name);
        try
        {
            var tag = Resolve(write.Name).Binding switch
            {
                null => throw NoSuchItem(name),
                { Constant: null, View: ItemView.Value } item => item.Tag
                    ?? throw new FerruleException($"{name} does not exist just now."),
                _ => throw new FerruleException($"{name} is a derived item, which cannot be written."),
            };
            if (write.Quality is not null || write.Time is not null)
            {
                DemandStamping(tag, write, caller);
            }

            return tag;
        }
        catch (FerruleException error)
        {
            Station.Messages.Audit(caller, this, $"write {name} failed: {error.Message}");
            throw;
        }
    }

    private void DemandStamping(Tag tag, ItemWrite write, Caller caller)
    {
        Station.Security.Demand(caller, StampGroup);
        if (!tag.Parameter.IsInMemory)
        {
            throw new FerruleException($"{tag.Address} gets its quality and time from its source, so they cannot be written.");
        }

        if (write.Time is < 0 or > UnixTime.Max)
        {
            throw new FerruleException("The time is not of the years 1970 to 9999.");
        }
    }
}

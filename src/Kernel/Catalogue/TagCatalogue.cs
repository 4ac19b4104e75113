namespace Ferrule.Kernel;

/// <summary>
/// The station's tags as other programs and people see them: described, grouped, found by name or pattern, read, written and
/// subscribed to. Its own reads hide nothing: read for a user through <see cref="For"/>. Changes check rights and are audited.
/// </summary>
public sealed class TagCatalogue : ActiveNode, IScriptable, ITagEntries
{
    /// <summary>The most items in one read, write or subscription.</summary>
    public const int MaxItems = 100_000;

    private readonly EntryIndex index = new();
    private readonly CatalogueView whole;
    private readonly CatalogueStore store;
    private readonly EntryCopy copy;
    private readonly EntryBinder binder;
    private readonly CatalogueEditor editor;
    private readonly ItemWriter writer;
    private Job? reloading;

    internal TagCatalogue()
    {
        whole = new CatalogueView(this, index, caller: null);
        store = new CatalogueStore(this);
        copy = new EntryCopy(this);
        binder = new EntryBinder(this, index);
        editor = new CatalogueEditor(this, index, store, binder);
        Unsaved = new UnsavedEntries(this, index, store, binder);
        writer = Extend(new ItemWriter(this));
        Extend(new CataloguePage(this, index));
        Extend(new CatalogueServices(this));
    }

    /// <inheritdoc/>
    public override string Title => "Tag catalogue";

    /// <summary>A number that grows whenever an entry changes.</summary>
    internal long Version => index.Version;

    /// <summary>All groups, each followed by those inside it.</summary>
    public IReadOnlyList<TagGroup> Groups => index.Groups;

    /// <inheritdoc/>
    protected override string? SwitchId => null;

    internal UnsavedEntries Unsaved { get; }

    /// <summary>False while the working database has not been readable.</summary>
    internal bool IsLoaded { get; private set; }

    internal IReadOnlyList<TagEntry> Entries => index.Sorted;

    /// <summary>The catalogue as a caller may see it.</summary>
    public CatalogueView For(Caller caller) => new(this, index, caller);

    /// <summary>The tag with this address or alias; null if there is neither such a tag nor an entry for one.</summary>
    public TagInfo? Find(string name)
    {
        var address = AcquisitionSubsystem.Normalise(name).ToString();
        return At(address) ?? (index.AddressOf(name.Trim()) is { } aliased ? At(aliased) : null);
    }

    /// <summary>A page of the tags that fit, in the order of the tree, or of addresses if only entries are searched.</summary>
    public Listing<TagInfo> Search(TagQuery query, Paging? paging = null) => whole.Search(query, paging);

    /// <summary>How many tags fit.</summary>
    public int Count(TagQuery query) => whole.Count(query);

    /// <summary>The item with a name, whether or not it exists yet. Keep it to read it often.</summary>
    public TagItem Resolve(string name) => whole.Resolve(name);

    /// <summary>
    /// The latest sample of each item. One that does not exist is bad with <see cref="Quality.ConfigurationError"/>.
    /// </summary>
    public IReadOnlyList<Sample> Read(IEnumerable<string> names) =>
        Array.ConvertAll(whole.ResolveAll(names), item => item.Read());

    /// <summary>As <see cref="Read"/>, after a poll of each device that began after this call. It waits 30 s at most.</summary>
    public Task<IReadOnlyList<Sample>> ReadFromDeviceAsync(IEnumerable<string> names, CancellationToken cancellation = default) =>
        whole.ReadFromDeviceAsync(names, cancellation);

    /// <summary>
    /// Writes in the given order, going on after a failure. Each result is null if the device has accepted the value, and
    /// otherwise why not: an <see cref="AccessDeniedException"/> for want of rights.
    /// </summary>
    public Task<IReadOnlyList<Exception?>> WriteAsync(
        IEnumerable<ItemWrite> writes, Caller caller, CancellationToken cancellation = default) =>
        writer.WriteAsync(writes, caller, cancellation);

    /// <summary>Follows items. Those that do not exist are bad until they do.</summary>
    public TagSubscription Subscribe(IEnumerable<string> names, SubscriptionOptions options) =>
        whole.Subscribe(names, options);

    /// <summary>All that defining these entries would be refused for. It changes nothing.</summary>
    public IReadOnlyList<EntryProblem> Validate(IEnumerable<TagEntry> entries) => editor.Check(entries).Problems;

    /// <summary>
    /// Adds entries or replaces those of their addresses: all or none. They are on disk and in force on return. It blocks.
    /// </summary>
    public void Define(IEnumerable<TagEntry> entries, Caller caller)
    {
        List<string> names = [];
        editor.Define(Noted(), caller);
        EntryRepeater.Repeat(this, names, caller);

        IEnumerable<TagEntry> Noted()
        {
            foreach (var entry in entries)
            {
                names.Add(entry.Address);
                yield return entry;
            }
        }
    }

    /// <summary>
    /// Changes the entry of an address or alias, which starts blank, with no other change coming between. It blocks.
    /// </summary>
    public void Update(string name, Func<TagEntry, TagEntry> change, Caller caller) =>
        Define(Changed(name, change, caller), caller);

    /// <summary>
    /// What is stored in some entries but will not work as it was most likely meant to, such as a limit on a misspelt tag.
    /// A caller who is confined to her areas is told nothing, or she could learn which tags exist outside them.
    /// </summary>
    public IReadOnlyList<string> FindMistakes(IEnumerable<string> names, Caller caller)
    {
        if (Station.Rights.IsConfined(caller))
        {
            return [];
        }

        var check = NewCheck();
        return [.. names.SelectMany(name => check.FindInEntry(Find(name)?.Address ?? ""))];
    }

    /// <summary>Removes the entries of addresses or aliases; the tags stay. It blocks.</summary>
    public void Remove(IEnumerable<string> names, Caller caller) => editor.Remove(names, caller);

    ScriptValue? IScriptable.Call(string method, ScriptArguments arguments) => CatalogueMethods.Call(this, method, arguments);

    internal static T[] Bounded<T>(IEnumerable<T> items) => items.Take(MaxItems + 1).ToArray() is { Length: <= MaxItems } all
        ? all
        : throw new FerruleException($"One request takes at most {MaxItems} items.");

    internal static FerruleException NoSuchItem(string name) => new($"There is no tag or item '{FieldText.Shorten(name)}'.");

    /// <summary>For a control request, which redundant stations repeat as it is.</summary>
    internal void Define(IEnumerable<TagEntry> entries, Request request) => editor.Define(entries, request.Caller);

    /// <inheritdoc cref="Define(IEnumerable{TagEntry}, Request)"/>
    internal void Update(string name, Func<TagEntry, TagEntry> change, Request request) =>
        Define(Changed(name, change, request.Caller), request);

    internal TagEntry EntryOf(string name) => Find(name)?.Entry ?? new TagEntry(name);

    internal TagInfo? At(string address) => Station.Acquisition.FindTag(address) is { } tag
        ? new TagInfo(index.Find(tag.Address) ?? new TagEntry(tag.Address), tag)
        : index.Find(address) is { } entry ? new TagInfo(entry, null) : null;

    void ITagEntries.DescribeEntry(Page page, string address) => TagEntryPage.Describe(this, page, address);

    void ITagEntries.Connect(Parameter parameter) => binder.Connect(parameter);

    /// <inheritdoc cref="EntryBinder.Reconnect"/>
    internal void Reconnect(IEnumerable<string> addresses) => binder.Reconnect(addresses);

    /// <summary>Reads the stored entries anew.</summary>
    internal void Reload()
    {
        using var changing = Station.LockChanges();
        var stored = store.Read(Station.Original?.Catalogue.store);
        foreach (var entry in store.IsAvailable ? [] : copy.Read())
        {
            stored.TryAdd(entry.Address, entry);
        }

        var changes = index.Sorted.Where(entry => !stored.ContainsKey(entry.Address))
            .ToDictionary(entry => entry.Address, _ => (TagEntry?)null);
        foreach (var (address, entry) in stored.Where(each => !ReferenceEquals(each.Value, index.Find(each.Key))))
        {
            changes[address] = entry;
        }

        IsLoaded = store.IsAvailable;
        index.Apply(changes);
        binder.ReconnectAfterLoading(changes.Keys);
    }

    /// <inheritdoc/>
    protected internal override void OnLoad() => Reload();

    /// <inheritdoc/>
    protected internal override IEnumerable<string> Check() => NewCheck().FindErrors();

    internal override IEnumerable<string> Warnings() => NewCheck().FindWarnings();

    /// <summary>Makes a reply warn of the mistakes in the entries that its request has defined.</summary>
    internal void WarnOfMistakes(Request request, IEnumerable<string> names)
    {
        if (FindMistakes(names, request.Caller) is [var first, ..] all)
        {
            request.Warn(all.Count == 1 ? first : $"{first} And {all.Count - 1} more, on the catalogue's page.");
        }
    }

    internal EntryCheck NewCheck() => new(Station.Acquisition, index);

    /// <inheritdoc/>
    protected override void OnEnable()
    {
        // The working database may be out of reach at the start. Waiting for it is no overrun, so the job does not wait.
        var failure = "";
        var loading = new BackgroundWork(error =>
        {
            if (error.Message != failure)
            {
                LogFailure(IsLoaded ? "The catalogue's local copy cannot be written" : "The catalogue cannot be read", error);
            }

            failure = error.Message;
        });
        reloading = Station.Scheduler.Start(Path, Schedule.Every(TimeSpan.FromSeconds(1)), JobKind.Immediate, _ =>
        {
            if (!IsLoaded)
            {
                loading.TryStart(ReloadIfAvailable);
            }
            else if (copy.IsBehind)
            {
                loading.TryStart(copy.Update);
            }

            return default;
        });
    }

    /// <inheritdoc/>
    protected override void OnDisable() => reloading?.Dispose();

    private void ReloadIfAvailable()
    {
        if (IsEnabled && store.IsAvailable)
        {
            Reload();
        }
    }

    /// <summary>Lazy, so that the entry is looked up under the lock that the editor takes.</summary>
    private IEnumerable<TagEntry> Changed(string name, Func<TagEntry, TagEntry> change, Caller caller)
    {
        yield return change(For(caller).EntryOf(name));
    }
}

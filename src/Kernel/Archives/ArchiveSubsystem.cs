namespace Ferrule.Kernel;

/// <summary>The subsystem <c>Archive</c>. An archive says what is recorded, and archivers are where it is kept.</summary>
public sealed partial class ArchiveSubsystem : Subsystem<ArchiveModule>
{
    private TimeZoneInfo? namedZone;

    internal ArchiveSubsystem()
        : base("Archives")
    {
        Renames = new TagRenames(this);
        Extend(Renames);
        Names = new SeriesNames(this);
        Values = AddBranch("va_", "Value archive", () => new ValueArchive(), () => ValueArchive.Rows, ownStorage: true);
        Messages = new MessageArchive(this);
        Feeds = new TagFeeds(this);
        Sampler = new ArchiveSampler(this);
        Mender = new Mender(this);
    }

    /// <summary>The value archives.</summary>
    public Branch<ValueArchive> Values { get; }

    /// <summary>The history of messages, and the active alarms.</summary>
    public MessageArchive Messages { get; }

    /// <summary>All value archivers of all modules.</summary>
    public IEnumerable<ValueArchiver> ValueArchivers => Modules.SelectMany(module => module.ValueArchivers);

    /// <summary>All message archivers of all modules.</summary>
    public IEnumerable<MessageArchiver> MessageArchivers => Modules.SelectMany(module => module.MessageArchivers);

    internal TagRenames Renames { get; }

    internal SeriesNames Names { get; }

    internal TagFeeds Feeds { get; }

    internal ArchiveSampler Sampler { get; }

    internal Mender Mender { get; }

    /// <summary>Finds what the catalogue says of the tag at an address, which need not exist.</summary>
    internal Func<string, ConditioningRule?> FindConditioning { get; set; } = _ => null;

    internal TimeZoneInfo Zone => namedZone ?? Station.Clock.LocalTimeZone;

    [Setting("MessBufSize", "Messages kept in memory", Field = "m_size", Min = 10, Max = 1_000_000)]
    internal int MessageBufferSize { get; private set; } = 500;

    [Setting("ValPeriod", "Sampling period, ms", Field = "v_per", Min = 1, Max = 3_600_000,
        Help = "How often the archives that sample their attribute read it.")]
    internal int SamplingPeriod { get; private set; } = 1000;

    [Setting("TimeZone", "Time zone", Field = "zone", Live = true,
        Help = "The zone of days, weeks and months in history, such as Europe/Berlin. Empty means the computer's.")]
    private string ZoneName
    {
        get;
        set
        {
            namedZone = value.Length == 0 ? null : TimeText.FindZone(value);
            field = value;
        }
    } = "";

    /// <summary>The archive that records a tag, if any does.</summary>
    public ValueArchive? FindArchive(Tag tag) => Feeds.Find(tag);

    /// <summary>The value archiver at <c>Module.id</c>, if there is one.</summary>
    public ValueArchiver? FindValueArchiver(ReadOnlySpan<char> address) =>
        address.IndexOf('.') is > 0 and var dot ? Modules.Find(address[..dot])?.ValueArchivers.Find(address[(dot + 1)..]) : null;

    /// <inheritdoc/>
    protected internal override void Describe(Page page)
    {
        page.Area("/v_arch", "Values");
        page.Add(new BranchList("/v_arch/archs", Values));
        base.Describe(page);
    }

    /// <inheritdoc/>
    protected internal override void OnSettingChanged(string column) => Sampler.Reschedule();

    /// <summary>Connects the archives to the archivers anew, after one of those has started or begun to stop.</summary>
    internal void RefreshRecordings(ValueArchiver archiver)
    {
        var affected = Values.Where(archive => archive.IsEnabled && archive.Uses(archiver)).ToList();
        affected.ForEach(archive => archive.OpenRecordings());
        Feeds.Reconnect(affected);
    }

    [Service("info", "/serv/mess")]
    private void DescribeMessages(Request request)
    {
        var range = Messages.GetRange(request["arch"]) ?? default;
        request.Xml.SetAttributeValue("beg", range.From / UnixTime.Second);
        request.Xml.SetAttributeValue("end", range.To / UnixTime.Second);
    }

    [Service("get", "/serv/mess", FollowsAreas = true)]
    private void GetMessages(Request request) =>
        MessageServices.Get(Station, request, new MessageFilter(request["cat"], (int)request.Number("lev")), request["arch"]);

    [Service("set", "/serv/mess", Writes = true)]
    private void PutMessages(Request request) =>
        MessageServices.Post(Station, request, MessageServices.Parse(request, MessageServices.ListForm));
}

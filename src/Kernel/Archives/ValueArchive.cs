namespace Ferrule.Kernel;

/// <summary>Where an archive's live samples come from.</summary>
internal enum SourceMode
{
    None,
    FedByAttribute,
    SamplesAttribute,
}

/// <summary>What the value is taken to be between two samples.</summary>
internal enum Interpolation
{
    Automatic,
    Stepped,
    Sloped,
}

/// <summary>
/// The history of one value. It has a buffer in memory only while no archiver keeps it at its own period, because a plant
/// has far too many archives to hold each twice.
/// </summary>
public sealed partial class ValueArchive : NamedNode
{
    internal const string BufferName = "<buffer>";
    internal static readonly RowSource Rows = new(new StoredTable("Archive_val", "/sub_Archive"));

    private static readonly Lock Unfed = new();

    private ArchiveMending? mending;
    private ConditioningRule? listedRule;
    private string? runningSeries;

    internal ValueArchive()
    {
    }

    /// <summary>The type of the values.</summary>
    public DataType Type => (DataType)(StoredType & 7) is var type && type == DataType.Object ? DataType.String : type;

    /// <summary>The period of the source, in microseconds.</summary>
    public long Period => UnixTime.FromSeconds(PeriodSeconds);

    /// <summary>The dotted address of the tag that is recorded.</summary>
    [Setting("Source", "Attribute", Suggestions = nameof(SourceChoices),
        Help = "History stays with its tag when this changes. To take it along, use Renames on the page of Archive.")]
    public string Source { get; internal set; } = "";

    /// <inheritdoc/>
    public override string Status => !IsEnabled ? base.Status
        : Mode != SourceMode.None && Station.Acquisition.FindTag(Source) is null ? $"Waiting for attribute {Source}."
        : $"Recording to {string.Join(", ", Recordings.Select(NameOf))}.";

    /// <inheritdoc/>
    protected internal override bool EnablesAtStart => WantsStarting;

    /// <summary>The buffer, if there is one, then the running archivers. Replaced whole.</summary>
    internal Recording[] Recordings { get; private set; } = [];

    /// <summary>The source in its usual spelling.</summary>
    internal string TagAddress => AcquisitionSubsystem.Normalise(Source) is var address && address.Length < Source.Length
        ? address.ToString()
        : Source;

    /// <summary>The key that its tag had when the archive started.</summary>
    internal string? RunningKey { get; private set; }

    /// <summary>The name of its series in the archivers.</summary>
    internal string SeriesName => runningSeries ?? Station.Archives.Names.Find(Id, Station.Archives.Renames.KeyOf(TagAddress));

    /// <summary>The tag that is recorded, once it has been connected.</summary>
    internal Tag? Tag { get; private set; }

    /// <summary>Whether the tag's source sends only changes, so that each value stands until the next.</summary>
    internal bool ReportsOnChange { get; private set; }

    /// <summary>Whether the catalogue makes the tag a counter or a state.</summary>
    internal bool HasNoMean => Conditioning?.HasNoMean == true;

    internal bool IsCounter => Conditioning?.Wrap is not null;

    /// <summary>The lock under which the recordings get their live samples: the controller's or the sampler's.</summary>
    internal Lock FeedLock { get; private set; } = Unfed;

    internal ArchiveMending Mending => mending ?? LazyInitializer.EnsureInitialized(ref mending, () => new ArchiveMending(this));

    /// <summary>The count at which the tag begins again, if the catalogue gives one.</summary>
    internal double? Wrap => Station.Archives.FindConditioning(Source)?.Wrap;

    [Setting("START", "Start with the station", Live = true)]
    internal bool WantsStarting { get; set; }

    [Setting("SrcMode", "Source", Choices = "0=None;1=Every value of the attribute;2=The attribute, sampled")]
    internal SourceMode Mode { get; set; }

    [Setting("CombMode", "Combine values by", Help = "Used by archivers whose period is longer than the archive's.")]
    internal Combination Combination { get; set; }

    [Setting("VTYPE", "Type",
        Choices = "0=Boolean;1=Integer;4=Real;5=String;17=Int16;33=Int64;20=Float;36=Double;49=Int32;6=Object",
        Help = "The narrow types are kept as their wide ones, so nothing is cut off.")]
    internal int StoredType { get; set; } = (int)DataType.Real;

    [Setting("BPER", "Period, s", Min = 0, Max = 366 * 86400,
        Help = "How often the source gives a value. A longer silence is a gap.")]
    internal double PeriodSeconds { get; set => field = value < 1e-6 ? 1 : value; } = 1;

    [Setting("FillLast", "Hold the last value", Help = "A value stands until the next, however long that takes.")]
    internal bool FillsGaps { get; set; }

    [Setting("ArchS", "Archivers", Hidden = true)]
    internal string ArchiverList { get; set; } = "";

    [Setting("ArchRules", "Recording rules",
        Help = "What each archiver keeps, if not the usual: FSArch.1s=Changes:0.5;FSArch.1m=Maximum.")]
    internal string RuleList
    {
        get;
        set => field = value.Length == 0 ? "" : RecordingRule.FormatList(RecordingRule.ParseList(value));
    } = "";

    [Setting("Interp", "Between samples", Live = true,
        Help = "Automatic slopes real values that are stored at every reading, and steps all others.")]
    internal Interpolation Interpolation { get; set; }

    [Setting("BSIZE", "Buffer size", Min = 0, Max = 10_000_000, Help = "Values kept in memory when no archiver has this period.")]
    private int BufferSize { get; set; } = 100;

    [Setting("BHGRD", "Buffer on a fixed grid")]
    private bool BufferHasGrid { get; set; } = true;

    // OpenSCADA drops fractions of a second without this, so it is stored; Ferrule always keeps them.
    [Setting("BHRES", "Fractions of a second", Live = true, Help = "Kept for OpenSCADA. Times always have microseconds.")]
    private bool HasFineTimes { get; set; } = true;

    private ConditioningRule? Conditioning => Tag is { } tag ? tag.Conditioner?.Rule : listedRule;

    private string[] ArchiverIds =>
        ArchiverList.Split(';', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);

    /// <inheritdoc/>
    protected internal override IEnumerable<string> Check()
    {
        if (
            Mode != SourceMode.None && Source.LastIndexOf('.') is var dot
                && Station.Acquisition.FindParameter(Source.AsSpan(0, Math.Max(dot, 0))) is null)
        {
            yield return $"Source: there is no parameter for '{Source}'.";
        }

        foreach (var id in ArchiverIds.Where(each => Station.Archives.FindValueArchiver(each) is null))
        {
            yield return $"ArchS: there is no value archiver '{id}'.";
        }
    }

    /// <inheritdoc/>
    protected internal override void OnSettingChanging(string column, string text)
    {
        if (column == "VTYPE")
        {
            WidenedType.Forget(this);
        }
    }

    /// <inheritdoc/>
    protected override void OnEnable()
    {
        Tag = null;
        ReportsOnChange = false;
        RecallType();
        RunningKey = Station.Archives.Renames.KeyOf(TagAddress);
        runningSeries = Station.Archives.Names.Claim(this, RunningKey);
        OpenRecordings();
        Station.Archives.Feeds.Add(this);
    }

    /// <inheritdoc/>
    protected override void OnDisable()
    {
        Station.Archives.Feeds.Remove(this);
        Replace([]);
        Station.Archives.Names.Release(runningSeries!);
        runningSeries = null;
    }

    internal override void OnRemoved() => Station.Archives.Names.Forget(Id);

    private protected override void OnFailed() => runningSeries = null;

    /// <summary>Takes the feed lock. What is put on the stage is delivered before the lock is left.</summary>
    internal FeedScope Feed()
    {
        while (true)
        {
            var held = FeedLock;
            held.Enter();
            if (held == FeedLock)
            {
                return new FeedScope(held);
            }

            held.Exit();
        }
    }

    /// <summary>Called with the new lock held.</summary>
    internal void UseFeedLock(Lock feeding)
    {
        if (FeedLock != feeding)
        {
            using var feed = Feed();
            FeedLock = feeding;
        }
    }

    /// <summary>Takes up a tag, and what it needs of the recordings. Called with its controller's publish lock held.</summary>
    internal void Attach(Tag tag)
    {
        // A tag may be made anew with a wider type, as when its driver has first reached the device.
        var hasWidened = Tag is { } earlier && earlier.Address == tag.Address && earlier.Type == Type && tag.Type > Type
            && tag.Type <= DataType.String;
        var isScaledInteger = tag is { IsScaled: true, Type: DataType.Real } && Type == DataType.Integer;
        if (Tag != tag && !hasWidened && !isScaledInteger && Type < tag.Type && tag.Type <= DataType.Real)
        {
            Log(Severity.Warning, $"{tag.Address} is of type {tag.Type}, and is rounded to the archive's type {Type} (VTYPE).");
        }

        Tag = tag;
        if (Mode == SourceMode.FedByAttribute)
        {
            UseFeedLock(tag.Parameter.Controller.PublishLock);
        }

        Adapt(tag.Parameter.ReportsOnChange, hasWidened || isScaledInteger ? tag.Type : null);
    }

    internal void RequestMending(bool isUrgent) => Station.Archives.Mender.Request(this, isUrgent);

    internal static string NameOf(Recording recording) => recording.Archiver?.ArchiverId ?? BufferName;

    internal bool Uses(ValueArchiver archiver) => ArchiverIds.Contains(archiver.ArchiverId);

    internal RecordingRule RuleOf(ValueArchiver? archiver) =>
        RuleList.Length == 0 || archiver is null
            ? default
            : RecordingRule.ParseList(RuleList).GetValueOrDefault(archiver.ArchiverId);

    internal void SetArchiver(ValueArchiver archiver, bool isUsed)
    {
        var others = ArchiverIds.Where(id => id != archiver.ArchiverId);
        ArchiverList = string.Concat((isUsed ? others.Append(archiver.ArchiverId) : others).Select(id => $"{id};"));
        MarkModified();
        if (IsEnabled)
        {
            OpenRecordings();
            Station.Archives.Feeds.Reconnect([this]);
        }
    }

    /// <summary>Makes a recording for each running archiver, keeping those that exist.</summary>
    internal void OpenRecordings()
    {
        var opened = new List<Recording>();
        foreach (var id in ArchiverIds.Distinct())
        {
            if (Station.Archives.FindValueArchiver(id) is { IsOpen: true } archiver)
            {
                opened.Add(Array.Find(Recordings, each => each.Archiver == archiver)
                    ?? StartRecording(archiver));
            }
        }

        if (!opened.Exists(recording => recording.Period <= Period))
        {
            opened.Insert(0, Array.Find(Recordings, each => each.Archiver is null)
                ?? new Recording(this, null, new MemorySeries(Math.Max(BufferSize, 10)), BufferHasGrid ? Period : 0));
        }

        Replace([.. opened]);
    }

    /// <summary>Puts other recordings in the place of the present ones. Those that go store all that they have.</summary>
    private void Replace(Recording[] recordings)
    {
        var before = Recordings;
        var dropped = before.Except(recordings).OrderBy(each => each.Period).ToArray();
        StoreBacklogs(before);
        using (var feed = Feed())
        {
            Recordings = recordings;
            if (recordings.Length > 0)
            {
                Array.ForEach(dropped, each => each.LeaveDerived());
                Recording.Link(recordings);
            }

            foreach (var recording in dropped)
            {
                recording.End(Station.Clock.Now(), feed.Stage);
            }
        }

        StoreBacklogs(dropped);
        if (Array.Exists(recordings, each => each.NeedsRecheck))
        {
            RequestMending(isUrgent: false);
        }
    }

    private void StoreBacklogs(Recording[] recordings)
    {
        if (Array.Exists(recordings, each => each.BacklogIfAny is not null))
        {
            Mending.Run(recordings, MendingScope.Samples);
        }
    }

    /// <summary>History is read in the same way while its parameter is disabled and has no tags.</summary>
    private void LookAtSource()
    {
        if (Tag is not null || Source.Length == 0)
        {
            return;
        }

        listedRule = Station.Archives.FindConditioning(Source);
        var parameter = Station.Acquisition.FindParameter(TagFeeds.ParameterOf(this));
        var isScaledInteger = Mode != SourceMode.None && listedRule?.Scaling is not null && Type == DataType.Integer;
        Adapt(parameter is { ReportsOnChange: true }, isScaledInteger ? DataType.Real : null);
    }

    private void RecallType()
    {
        if (WidenedType.Recall(this) is { } wider)
        {
            StoredType = (int)wider;
            MarkModified();
        }
    }

    private void Adapt(bool reportsOnChange, DataType? widerType)
    {
        var beginsToHold = reportsOnChange && !ReportsOnChange && Mode == SourceMode.FedByAttribute;
        if (!beginsToHold && widerType is null)
        {
            return;
        }

        using var feed = Feed();
        ReportsOnChange |= beginsToHold;
        if (widerType is { } wider)
        {
            // Archivers convert the samples that they have as they are read.
            StoredType = (int)wider;
            WidenedType.Remember(this);
            MarkModified();
        }

        foreach (var recording in Recordings)
        {
            var held = recording.HoldsLast;
            recording.Refresh();
            if (recording.HoldsLast && !held)
            {
                recording.Archiver?.Outages.Watch(recording);
            }
        }
    }

    private Recording StartRecording(ValueArchiver archiver)
    {
        var recording = new Recording(this, archiver, archiver.OpenStored(SeriesName, Type), archiver.Period);
        if (TagAddress is { Length: > 0 } address)
        {
            archiver.Label(SeriesName, address);
        }

        if (recording.HoldsLast && Mode != SourceMode.None)
        {
            archiver.Outages.Watch(recording);
        }

        return recording;
    }
}

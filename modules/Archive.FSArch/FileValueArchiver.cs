namespace Ferrule.Modules.FSArch;

/// <summary>The node of a <see cref="ValueStore"/>.</summary>
internal sealed class FileValueArchiver : ValueArchiver, IKeepsFiles
{
    private const int LeastPeriodsInSpan = 100;

    private ValueStore? store;
    private Keeper? keeper;

    public override string Status => store is { } open
        ? $"{open.Health.Trouble ?? "Running."} Lost samples: {open.Dropped}."
        : base.Status;

    public override bool IsHealthy => base.IsHealthy && store?.Health.Trouble is null;

    public override long Dropped => store?.Dropped ?? 0;

    [Setting("TmSize", "Time span of files, h", Place = SettingPlace.Option, Field = "/prm/add/tm", Min = 0, Max = 1e6,
        Live = true, Help = "The files of a span have a folder, and are removed together. A change applies to new spans.")]
    private double SpanHours { get; set; } = 800;

    [Setting("NFiles", "Spans to keep", Place = SettingPlace.Option, Field = "/prm/add/fn", Min = 0, Live = true,
        Help = "Older spans are removed. 0 keeps all.")]
    private int MostSpans { get; set; } = 100;

    [Setting("MaxCapacity", "Size limit, MB", Place = SettingPlace.Option, Field = "/prm/add/maxCpct", Min = 0, Max = 1e12,
        Live = true, Help = "Above it, the oldest files are removed. 1 or less is no limit.")]
    private double MostMegabytes { get; set; }

    [Setting("Round", "Rounding, %", Place = SettingPlace.Option, Field = "/prm/add/round", Min = 0, Max = 50, Live = true,
        Help = "A number this near to the one before it is stored as that one. 0 keeps every value exactly.")]
    private double RoundPercent { get; set; }

    private double SpanSeconds => Math.Max(SpanHours * 3600, LeastPeriodsInSpan * PeriodSeconds);

    private ValueOptions Options => new()
    {
        Period = Period,
        SpanLength = Math.Max(1, (long)Math.Round(SpanSeconds)) * UnixTime.Second,
        MostSpans = MostSpans,
        MostBytes = MostMegabytes > 1 ? (long)(MostMegabytes * (1 << 20)) : 0,
        RoundPercent = RoundPercent,
    };

    public override Series Open(string archiveId, DataType type) => OpenStored(SeriesOf(archiveId), type);

    public void BackUp(IBackup backup) => StoreFiles.BackUp(store, FileArchive.FolderOf(this), backup);

    public IReadOnlyList<string> Verify() => StoreFiles.Verify(store, FileArchive.FolderOf(this), (folder, health) =>
    {
        // Disposing would seal the journals, and a check is to leave them as they are.
        var closed = new ValueStore(folder, Options, Station.Clock, health);
        try
        {
            closed.Verify();
        }
        finally
        {
            closed.Abandon();
        }
    });

    protected override Series OpenStored(string name, DataType type) => FileArchive.Running(store).Open(name, type);

    protected override void Append(ReadOnlySpan<SeriesSample> samples) => FileArchive.Running(store).Append(samples);

    protected override void OnEnable()
    {
        store = FileArchive.OpenStore(this, (folder, health) => new ValueStore(folder, Options, Station.Clock, health));
        keeper = new Keeper(store, Station.Clock);
    }

    protected override void OnDisable()
    {
        var closing = store;
        keeper?.Dispose();
        (store, keeper) = (null, null);
        closing?.Dispose();
    }

    protected override void OnSettingChanged(string column)
    {
        store?.Options = Options;
        keeper?.WantTidying();
    }

    protected override void Describe(Page page)
    {
        base.Describe(page);
        FilesPage.Describe(page, () => store?.Files ?? [], () => store?.Health, () => FileArchive.Running(store).Verify());
    }
}

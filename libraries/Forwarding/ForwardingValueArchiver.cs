namespace Ferrule.Forwarding;

/// <summary>A value archiver whose store is a server. It starts and records whether or not that can be reached.</summary>
public abstract class ForwardingValueArchiver : ValueArchiver, IForwardingSettings
{
    private SampleOutbox? outbox;

    /// <inheritdoc/>
    public override string Status => outbox?.Status ?? base.Status;

    /// <inheritdoc/>
    public override bool IsHealthy => base.IsHealthy && outbox?.IsHealthy != false;

    /// <inheritdoc/>
    public override long Dropped => outbox?.Lost ?? 0;

    /// <summary>For how many days history is kept. 0 keeps all.</summary>
    [Setting("Size", "Days to keep", Place = SettingPlace.Option, Field = "/prm/add/sz", Min = 0, Max = 36_500, Live = true,
        Help = IForwardingSettings.DaysHelp)]
    public double KeptDays { get; set; }

    /// <summary>How much may wait on disk. Beyond it, new records are lost and counted.</summary>
    [Setting("SpoolSize", "Size of the spool, MB", Place = SettingPlace.Option, Field = "/prm/add/spoolSz", Min = 0.01, Max = 1e7,
        Live = true, Help = IForwardingSettings.SizeHelp)]
    public double SpoolMegabytes { get; set; } = 1024;

    /// <summary>The folder in which the archiver's own is made.</summary>
    [Setting("SpoolDir", "Folder of the spool", Place = SettingPlace.Option, Field = "/prm/add/spoolDir",
        Help = IForwardingSettings.FolderHelp)]
    public string SpoolFolder { get; set; } = IForwardingSettings.UsualFolder;

    private SampleOutbox Running => outbox ?? throw new FerruleException("The archiver is stopped.");

    /// <inheritdoc/>
    public override Series Open(string archiveId, DataType type) => OpenStored(SeriesOf(archiveId), type);

    /// <inheritdoc/>
    protected override Series OpenStored(string name, DataType type) => Running.Open(name, type);

    /// <inheritdoc/>
    protected override void Label(string name, string tagAddress) => Running.Labels.Add(name, tagAddress);

    /// <inheritdoc/>
    protected override bool HasSeriesOfId(string archiveId, string tagSeries) => Running.HasSeriesOfId(archiveId, tagSeries);

    /// <summary>Makes the server's client, without connecting.</summary>
    protected abstract IValueServer CreateServer();

    /// <inheritdoc/>
    protected override void Append(ReadOnlySpan<SeriesSample> samples) => Running.Append(samples);

    /// <inheritdoc/>
    protected override void OnEnable() => outbox = new SampleOutbox(this, this, CreateServer());

    /// <inheritdoc/>
    protected override void OnDisable() => Interlocked.Exchange(ref outbox, null)?.Dispose();

    /// <inheritdoc/>
    protected override void Describe(Page page)
    {
        base.Describe(page);
        page.Area("/prm/add", "Storage");
    }
}

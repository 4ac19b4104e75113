namespace Ferrule.Modules.Forwarding;

/// <summary>A value archiver whose store is a server. It starts and records whether or not that can be reached.</summary>
internal abstract class ForwardingValueArchiver : ValueArchiver, IForwardingSettings
{
    private SampleOutbox? outbox;

    public override string Status => outbox?.Status ?? base.Status;

    public override bool IsHealthy => base.IsHealthy && outbox?.IsHealthy != false;

    public override long Dropped => outbox?.Lost ?? 0;

    [Setting("Size", "Days to keep", Place = SettingPlace.Option, Field = "/prm/add/sz", Min = 0, Max = 36_500, Live = true,
        Help = IForwardingSettings.DaysHelp)]
    public double KeptDays { get; set; }

    [Setting("SpoolSize", "Size of the spool, MB", Place = SettingPlace.Option, Field = "/prm/add/spoolSz", Min = 0.01, Max = 1e7,
        Live = true, Help = IForwardingSettings.SizeHelp)]
    public double SpoolMegabytes { get; set; } = 1024;

    [Setting("SpoolDir", "Folder of the spool", Place = SettingPlace.Option, Field = "/prm/add/spoolDir",
        Help = IForwardingSettings.FolderHelp)]
    public string SpoolFolder { get; set; } = IForwardingSettings.UsualFolder;

    private SampleOutbox Running => outbox ?? throw new FerruleException("The archiver is stopped.");

    public override Series Open(string archiveId, DataType type) => Running.Open(archiveId, type);

    /// <summary>Makes the server's client, without connecting.</summary>
    protected abstract IValueServer CreateServer();

    protected override void Append(ReadOnlySpan<SeriesSample> samples) => Running.Append(samples);

    protected override void OnEnable() => outbox = new SampleOutbox(this, this, CreateServer());

    protected override void OnDisable() => Interlocked.Exchange(ref outbox, null)?.Dispose();

    protected override void Describe(Page page)
    {
        base.Describe(page);
        page.Area("/prm/add", "Storage");
    }
}

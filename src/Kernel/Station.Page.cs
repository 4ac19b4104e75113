namespace Ferrule.Kernel;

// The station's own settings and page.
public sealed partial class Station
{
    /// <summary>The station's name.</summary>
    [Setting("StName", "Name", Field = "stat")]
    public string Name { get; private set; } = "";

    /// <summary>Where messages go: 1 syslog, 2 standard output, 4 standard error, 8 the message archive.</summary>
    [Setting("LogTarget", "Message targets", Field = "/gen/mess/target", Min = 0, Max = 15,
        Help = "The sum of 1 for syslog, 2 for standard output, 4 for standard error and 8 for the message archive.")]
    public int LogTargets { get; private set; } = 10;

    /// <inheritdoc/>
    public override string Title => Name.Length > 0 ? Name : Id;

    /// <inheritdoc/>
    protected internal override string SettingsArea => "/gen";

    [Setting("WorkDB", "Working database", Field = "wrk_db", Place = SettingPlace.File, Suggestions = nameof(DatabaseChoices),
        Help = "Where nodes are saved unless they choose otherwise. A change takes effect at the next start.")]
    internal string WantedWorkDatabase { get; private set; } = "";

    /// <summary>
    /// Fixed for the run: nodes that are already loaded would otherwise be saved where their neighbours are not.
    /// </summary>
    internal string WorkDatabase { get; private set; } = "";

    /// <summary>The two-letter language whose stored translations are used; null for the base texts.</summary>
    internal string? TranslationLanguage =>
        Language is [>= 'a' and <= 'z', >= 'a' and <= 'z', ..] && Language[..2] != BaseLanguage ? Language[..2] : null;

    // What procedures may do outside the station is read from the configuration file alone, which they cannot write.
    [Setting("AllowCommands", "Procedures may run commands", Place = SettingPlace.File, ReadOnly = true,
        Help = "Whether SYS.system works. Only the configuration file can turn it on.")]
    internal bool AllowsCommands { get; private set; }

    [Setting("AllowOutsideFiles", "Procedures may use any file", Place = SettingPlace.File, ReadOnly = true,
        Help = "Whether procedures reach files outside the project folder. Only the configuration file can turn it on.")]
    internal bool AllowsOutsideFiles { get; private set; }

    [Setting("Workdir", "Working directory", Place = SettingPlace.File, Hidden = true, ReadOnly = true)]
    private string WorkingFolder { get; set; } = "";

    [Setting("ModDir", "Module folders", Field = "moddir", Place = SettingPlace.File, ReadOnly = true)]
    private string ModuleFolder { get; set; } = "";

    [Setting("Lang", "Language", Field = "lang", ReadOnly = true,
        Help = "Picks the stored translations of names, as in uk_UA.UTF-8.")]
    private string Language { get; set; } = "";

    [Setting("Lang2CodeBase", "Base language", Field = "baseLang", ReadOnly = true)]
    private string BaseLanguage { get; set; } = "";

    [Setting("MessLev", "Lowest message level", Field = "/gen/mess/lev", Min = 0, Max = 7)]
    private Severity MessageLevel
    {
        get => Messages.Threshold;
        set => Messages.Threshold = value;
    }

    [Setting("SaveAtExit", "Save when stopping", Field = "saveExit")]
    private bool SavesAtExit { get; set; }

    [Setting("SavePeriod", "Save every, s", Field = "savePeriod", Min = 0, Help = "0 is never.")]
    private int SavePeriod { get; set; }

    /// <inheritdoc/>
    protected internal override void Describe(Page page)
    {
        page.Area("/gen/mess", "Messages");
        page.Add(Field.Of("/gen/id", "Id", () => Id));
        page.Add(Field.Of("/gen/prog", "Program", () => "Ferrule"));
        page.Add(Field.Of("/gen/ver", "Version", () => typeof(Station).Assembly.GetName().Version!.ToString(3)));
        page.Add(Field.Of("/gen/host", "Host", () => Environment.MachineName));
        page.Add(Field.Of("/gen/time", "Clock", Clock.GetUtcNow));
        page.Add(Field.Of("/gen/config", "Configuration file", () => ConfigPath));
        page.Add(Field.Of("/gen/workdir", "Working directory", () => WorkingDirectory));
        page.PutFirst(
            "/gen/id", "/gen/stat", "/gen/wrk_db", "/gen/saveExit", "/gen/savePeriod", "/gen/prog", "/gen/ver", "/gen/host",
            "/gen/config", "/gen/workdir", "/gen/moddir", "/gen/lang", "/gen/baseLang");
        page.Area("/subs", "Subsystems");
        page.Add(new BranchList("/subs/br", Subsystems));
        page.Area("/tasks", "Tasks");
        page.Add(new TableField<Job>("/tasks/tasks", "Tasks", () => Scheduler.Jobs) { Key = "path" }
            .Column("path", "Task", job => job.Name)
            .Column("sched", "Schedule", job => job.Schedule.ToString())
            .Column("runs", "Runs", job => job.Runs)
            .Column("overruns", "Skipped", job => job.Overruns)
            .Column("last", "Last, ms", job => Math.Round(job.LastDuration.TotalMilliseconds, 3))
            .Column("max", "Longest, ms", job => Math.Round(job.MaxDuration.TotalMilliseconds, 3)));
    }

    [Service("scan", "/gen/config", Writes = true)]
    private void ScanConfiguration(Request request) => Load(force: true);

    private IEnumerable<Choice> DatabaseChoices() =>
        Storage.Addresses(onlyDatabases: true).Prepend(new Choice(StorageSubsystem.File));
}

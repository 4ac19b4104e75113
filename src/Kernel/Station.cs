namespace Ferrule.Kernel;

/// <summary>The root of the tree: one SCADA station with its subsystems. A process can hold several.</summary>
public sealed partial class Station : ActiveNode, IDisposable
{
    private const int MaxProblems = 10_000;
    private const int RetrySeconds = 5;

    private readonly StationOptions options;
    private readonly ChangeLock changeLock;
    private readonly BackgroundWork chores;
    private readonly List<Problem> problems = [];
    private ProjectLock? projectLock;
    private Job? housekeeping;
    private long lastPeriodicSave;
    private bool isDisposed;

    private Station(StationOptions options)
    {
        this.options = options;
        var path = System.IO.Path.GetFullPath(options.ConfigPath, options.WorkingDirectory);
        var config = options.Tried is { } tried ? new ConfigFile(path, tried) : new ConfigFile(path, options.StationId);
        Station = this;
        Id = config.StationId;
        Messages = new MessageLog(options.Clock);
        Scheduler = new Scheduler(options.Clock, Messages, Messages.Unexpected);
        Control = new ControlInterface(this);
        Extend(new ReleaseServices(this));
        State = new StateStore(this);
        Actions = new UnsavedActions(this);

        // In the order of starting.
        Subsystems = AddBranch(new Branch<Subsystem>(this, "sub_", "Subsystem") { KeepsOrder = true });
        Storage = Add("BD", new StorageSubsystem(config));
        Security = Add("Security", new SecuritySubsystem());
        Modules = Add("ModSched", new ModuleScheduler());
        Archives = Add("Archive", new ArchiveSubsystem());
        Specials = Add("Special", new SpecialSubsystem());
        Transports = Add("Transport", new TransportSubsystem());
        Acquisition = Add("DAQ", new AcquisitionSubsystem());
        Protocols = Add("Protocol", new ProtocolSubsystem());
        Interfaces = Add("UI", new InterfaceSubsystem());
        Catalogue = Acquisition.AddPart("Catalogue", new TagCatalogue());
        Alarms = Acquisition.AddPart("Alarms", new AlarmSystem(options.Clock));
        Audit = Acquisition.AddPart("Audit", new AuditTrail(options.IsReadOnly));
        Messages.Trail = Audit;
        Access = new AccessControl(this);
        History = new Historian(this);
        Procedures = new ProcedureHost(this, Acquisition.Modules, new NodeObjects());
        Acquisition.Extend(new DeviceServices(this));
        var editor = new TreeEditor(this);
        Editor = editor;
        Extend(new EditingServices(this, editor));
        Peers = new PeerGroup(this);

        changeLock = new ChangeLock(Storage.ForgetReads, options.ChangeTimeout);
        chores = new BackgroundWork(error => LogFailure("Periodic saving or restarting failed", error));
        Messages.Posted += Alarms.Accept;
        Messages.Posted += Archives.Messages.Accept;
        Messages.Posted += message => options.Log?.Invoke(this, message);
    }

    /// <summary>The clock for schedules and time stamps.</summary>
    public TimeProvider Clock => options.Clock;

    /// <summary>Where messages are written.</summary>
    public MessageLog Messages { get; }

    /// <summary>What runs periodic work.</summary>
    public Scheduler Scheduler { get; }

    /// <summary>What runs control requests.</summary>
    public ControlInterface Control { get; }

    /// <summary>What operators and running logic change, kept apart from the project.</summary>
    public StateStore State { get; }

    /// <summary>The nine subsystems.</summary>
    public Branch<Subsystem> Subsystems { get; }

    /// <summary>The databases.</summary>
    public StorageSubsystem Storage { get; }

    /// <summary>The users and their rights.</summary>
    public SecuritySubsystem Security { get; }

    /// <summary>The plugins.</summary>
    public ModuleScheduler Modules { get; }

    /// <summary>The history of values and messages.</summary>
    public ArchiveSubsystem Archives { get; }

    /// <summary>The modules of no other kind.</summary>
    public SpecialSubsystem Specials { get; }

    /// <summary>The lines and ports.</summary>
    public TransportSubsystem Transports { get; }

    /// <summary>The data sources.</summary>
    public AcquisitionSubsystem Acquisition { get; }

    /// <summary>The tags by name: their descriptions, groups and limits, and reading, writing and subscribing.</summary>
    public TagCatalogue Catalogue { get; }

    /// <summary>The alarms.</summary>
    public AlarmSystem Alarms { get; }

    /// <summary>Who changed what.</summary>
    public AuditTrail Audit { get; }

    /// <summary>The protocols.</summary>
    public ProtocolSubsystem Protocols { get; }

    /// <summary>The user interfaces.</summary>
    public InterfaceSubsystem Interfaces { get; }

    /// <summary>Reads, aggregates, corrects and queries the history of tags.</summary>
    public Historian History { get; }

    /// <summary>Compiles procedures, and gives them the station's nodes as objects.</summary>
    public ProcedureHost Procedures { get; }

    /// <summary>Who may see and do what in which area.</summary>
    public AccessControl Access { get; }

    /// <summary>The full path of the configuration file.</summary>
    public string ConfigPath => Storage.Config.Path;

    /// <summary>The project folder, where relative file names start.</summary>
    public string WorkingDirectory =>
        System.IO.Path.GetFullPath(WorkingFolder.Length > 0 ? WorkingFolder : ".", options.WorkingDirectory);

    /// <summary>Whether stopping the station has failed in part, or has lost samples, messages, alarms or state.</summary>
    public bool HasStoppedWithLoss { get; private set; }

    /// <inheritdoc/>
    protected override string? SwitchId => null;

    // Lower layers know these parts only by small interfaces.
    internal IRights Rights => Access;

    internal ITagRights TagRights => Access.Tags;

    internal IAreaRoles AreaRoles => Access;

    internal IAlarmRoles AlarmRoles => Access;

    internal IActiveAlarms ActiveAlarms => Alarms;

    internal ITagEntries TagEntries => Catalogue;

    internal IPasswordStore Passwords => State.Passwords;

    internal ITreeEditor Editor { get; }

    internal INodeProblems Problems { get; } = new NodeProblems();

    internal PeerGroup Peers { get; }

    internal Leases Leases { get; } = new();

    internal UnsavedActions Actions { get; }

    /// <summary>Nodes whose start failed for a cause that may pass. Guarded by the change lock.</summary>
    internal HashSet<ActiveNode> Retries { get; } = [];

    internal StartStage Stage { get; private set; }

    /// <summary>For a station that only tries a version of a project, the one that runs it.</summary>
    internal Station? Original => options.Original;

    internal bool IsChanging => changeLock.IsHeld;

    internal IEnumerable<string> ModuleFolders =>
        options.ModuleFolders.Concat(ModuleFolder.Split(';', StringSplitOptions.RemoveEmptyEntries));

    /// <summary>
    /// Loads a project. Only an unreadable file or a project in use throws; other faults are reported and contained.
    /// </summary>
    public static Station Open(StationOptions options)
    {
        var station = new Station(options);
        try
        {
            station.LoadProject();
            return station;
        }
        catch
        {
            station.Dispose();
            throw;
        }
    }

    /// <summary>
    /// Starts all that is set to start: services, then controllers, then the transports that clients come through.
    /// </summary>
    public void Start()
    {
        if (options.IsReadOnly || IsEnabled || isDisposed)
        {
            throw new InvalidOperationException("A station starts once, and not when it is read-only.");
        }

        using (LockChanges())
        {
            Contain(() => ReleaseRecord.KeepFirst(Storage.Config), "Changes on site cannot be told from the project");
            var faulty = problems.Where(each => each.Severity >= Severity.Error).Select(each => each.Path);
            State.Lifetime.ForgetMissing(faulty.ToHashSet());
            State.File.Start();
            Stage = StartStage.Services;
            Enable();
            Contain(Archives.Names.FinishStart, "The archives' series cannot be named");
            Peers.Start();
            foreach (var stage in new[] { StartStage.Controllers, StartStage.Listeners })
            {
                Stage = stage;
                NodesOf(stage).ForEach(EnableTree);
            }

            lastPeriodicSave = Clock.GetTimestamp();
            housekeeping = Scheduler.Start(
                "/housekeeping", Schedule.Every(TimeSpan.FromSeconds(1)), JobKind.Immediate, KeepHouse);
        }

        Scheduler.Run();
    }

    /// <summary>Stops the station in the reverse order of starting, writing out all that is pending.</summary>
    public void Dispose()
    {
        if (Interlocked.Exchange(ref isDisposed, true))
        {
            return;
        }

        housekeeping?.Dispose();

        // Giving up would leave the controllers running and the project unsaved. For the same reason no step may stop the rest.
        using (changeLock.EnterWhenFree(() => Log(Severity.Warning, "Stopping waits for a change that is still under way.")))
        {
            Contain(StopControllers, "The controllers did not stop cleanly");
            Contain(() => NodesOf(StartStage.Listeners).ForEach(DisableTree), "The transports did not stop cleanly");
            Contain(Peers.Stop, "Redundancy did not stop cleanly");
            if (IsEnabled && SavesAtExit)
            {
                Contain(SaveEdits, "The project could not be saved");
            }

            Contain(() => NodesOf(StartStage.Controllers).ForEach(DisableTree), "The controllers did not stop cleanly");
            Stage = StartStage.Stopped;
            Contain(Disable, "The subsystems did not stop cleanly");
        }

        Contain(State.File.Close, "The state did not close cleanly");
        Contain(Audit.Close, "The audit did not close cleanly");
        Scheduler.Stop();
        projectLock?.Dispose();
    }

    /// <summary>
    /// Takes the lock under which the tree is changed. It is re-entrant, and the kernel's own calls take it themselves.
    /// </summary>
    public ChangeScope LockChanges() => changeLock.Enter();

    /// <summary>The node at a control path such as <c>/DAQ/ModBus/plc</c>; null if there is none.</summary>
    public Node? FindNode(string path) =>
        ControlPath.Parse(path).Nodes.Aggregate((Node?)this, (node, segment) => node?.FindChild(segment));

    /// <summary>The full path of a file that a setting names.</summary>
    public string ResolvePath(string path) => System.IO.Path.GetFullPath(path, WorkingDirectory);

    /// <summary>
    /// All that is wrong with the project: what loading met, what each node finds, and what needs absent modules.
    /// </summary>
    public IReadOnlyList<Problem> FindProblems()
    {
        using var changing = LockChanges();
        var all = problems.Concat(ProjectCheck.Run(this)).Distinct();
        return [.. all.OrderBy(each => each.Line == 0).ThenBy(each => each.File).ThenBy(each => each.Line)];
    }

    /// <summary>Loads another version of the project, read-only, as this station would.</summary>
    internal Station Try(ProjectText project) =>
        Open(options with { IsReadOnly = true, Tried = project, Original = this, Log = null });

    internal void ReportTextMistakes() =>
        Storage.Config.Text.Mistakes.ForEach(mistake => Report(this, mistake.Line, mistake.Text, mistake.Severity));

    internal void Report(Node node, SourceLine line, string text, Severity severity = Severity.Error)
    {
        var problem = Problem.At(severity, node, line, text);
        if (Stage == StartStage.Stopped)
        {
            // Some settings are read twice at the start, before and after the databases open.
            if (problems.Count >= MaxProblems || problems.Contains(problem))
            {
                return;
            }

            problems.Add(problem);
        }

        node.Log(severity, line.IsKnown ? $"{line}: {text}" : text);
    }

    /// <summary>Called when nodes have left the project, and when a new one takes a place that another may have had.</summary>
    internal void ForgetState(IEnumerable<Node> nodes) => State.Lifetime.Forget(nodes);

    /// <summary>Discards the unsaved changes at and below a node, and the settings that clients have written there.</summary>
    internal void Revert(Node node, bool force, ChangeSet? changes = null)
    {
        using var changing = LockChanges();
        (changes ?? ChangeSet.ToRevert(node)).Revert(() => node.LoadSubtree(force));
        State.Lifetime.DropSettings(node);
    }

    internal bool HasActiveAlarm(string source) => Alarms.Find(source) is { IsActive: true };

    /// <summary>Called when something could not be stored. It counts only while the station stops.</summary>
    internal void NoteLoss()
    {
        if (isDisposed)
        {
            HasStoppedWithLoss = true;
        }
    }

    internal string? Override(Node node, Setting setting) =>
        node == this ? options.Overrides.GetValueOrDefault(setting.Column) : null;

    private T Add<T>(string id, T subsystem)
        where T : Subsystem
    {
        Subsystems.Insert(Subsystems.Adopt(subsystem, id));
        return subsystem;
    }

    private void LoadProject()
    {
        using var changing = LockChanges();
        LoadLooseSettings();
        WorkDatabase = WantedWorkDatabase;
        if (!Directory.Exists(WorkingDirectory))
        {
            throw new FerruleException($"The working directory {WorkingDirectory} does not exist.");
        }

        projectLock = options.IsReadOnly ? null : new ProjectLock(this);
        ReportTextMistakes();
        if (!options.IsReadOnly)
        {
            Contain(Storage.Config.Folder.Recover, "An interrupted save is in force, but its files are not in place");
        }
        State.File.Open(options.IsReadOnly);

        // The databases come first, because the other modules' settings, and which of them are allowed, may be in one.
        Modules.LoadLooseSettings();
        Modules.Scan(name => name.StartsWith("DB.", StringComparison.Ordinal));
        Storage.OpenDatabases();
        LoadLooseSettings();
        Modules.LoadLooseSettings();
        Modules.Scan();
        LoadFirst();
        Security.AddBuiltIns();
    }

    private void StopControllers()
    {
        Controller.EndPolls(Acquisition.Controllers);
        ControllerRole.HandOver(Peers.Redundant.Where(Peers.HasStandby));
        Controller.WindDown(Acquisition.Controllers);
    }

    private List<Node> NodesOf(StartStage stage) =>
    [
        .. Subsystems.SelectMany(subsystem => subsystem.Branches.OfType<IEnumerable<Module>>()).SelectMany(modules => modules)
            .Where(module => module.IsEnabled)
            .SelectMany(module => module.Branches.Where(branch => branch.Stage == stage))
            .SelectMany(branch => branch.Nodes),
    ];

    private ValueTask KeepHouse(Tick tick)
    {
        var retries = Retries.Count > 0 && tick.Time / UnixTime.Second % RetrySeconds == 0;
        var saves = SavePeriod > 0 && Clock.GetElapsedTime(lastPeriodicSave).TotalSeconds >= SavePeriod;

        // Not awaited: a database that is slow to refuse a connection is no overrun worth reporting.
        var hasStarted = (retries || saves) && chores.TryStart(() => DoChores(retries, saves));
        if (hasStarted && saves)
        {
            lastPeriodicSave = Clock.GetTimestamp();
        }

        Acquisition.KeepHouse(tick.Time);
        return default;
    }

    private void DoChores(bool retries, bool saves)
    {
        using var changing = LockChanges();
        if (retries && !isDisposed)
        {
            Retries.ToList().ForEach(node => node.TryEnable());
        }

        if (saves && !isDisposed)
        {
            SaveEdits();
        }
    }

    /// <summary>A save that nobody has asked for leaves the operators' settings out.</summary>
    private void SaveEdits() => State.WithoutSettings(() => Save());
}

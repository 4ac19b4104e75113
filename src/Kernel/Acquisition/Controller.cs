namespace Ferrule.Kernel;

/// <summary>
/// One device, or one task of calculations. Enabling it enables its parameters; starting it has <see cref="PollAsync"/>
/// called on its schedule. A driver declares its kinds of parameter in the constructor and writes the poll.
/// </summary>
public abstract partial class Controller : NamedNode
{
    private readonly List<Setting> tableSettings = [];
    private Schedule? schedule;
    private ChildKind? newParameterKind;
    private Parameter[]? enabledParameters;

    /// <summary>Makes the controller.</summary>
    protected Controller()
    {
        Link = new LinkHealth(this);
        Parameters = AddBranch(new Branch<Parameter>(this, "prm_", "Parameter"));
        Parameters.DefaultKind = () => newParameterKind ?? Parameters.Kinds[0];
    }

    /// <summary>The parameters at the top level.</summary>
    public Branch<Parameter> Parameters { get; }

    /// <summary>The dotted address: <c>Module.controller</c>.</summary>
    public string Address => $"{Parent!.Id}.{Id}";

    /// <summary>When the controller is polled.</summary>
    public Schedule Schedule => schedule ?? DefaultSchedule;

    /// <summary>The enabled parameters, nested ones included. It is the same list until one is enabled or disabled.</summary>
    public IReadOnlyList<Parameter> EnabledParameters
    {
        get
        {
            if (enabledParameters is { } known)
            {
                return known;
            }

            lock (PublishLock)
            {
                return enabledParameters ??= [.. AllParameters.Where(parameter => parameter.IsReady)];
            }
        }
    }

    /// <summary>The schedule when the setting is empty.</summary>
    protected virtual Schedule DefaultSchedule => field ??= Schedule.Every(TimeSpan.FromSeconds(1));

    /// <summary>Whether it reaches no equipment and writes to no other tags, so that a copy of it may run at once.</summary>
    protected internal virtual bool IsSelfContained => false;

    /// <inheritdoc/>
    protected internal override bool EnablesAtStart => WantsEnabling || WantsStarting;

    /// <inheritdoc/>
    protected internal override string SettingsArea => "/cntr/cfg";

    /// <inheritdoc/>
    protected internal override string StateArea => "/cntr/st";

    /// <inheritdoc/>
    protected override string? SwitchId => "enSt";

    internal IEnumerable<Parameter> AllParameters => Parameters.SelectMany(parameter => parameter.Subtree().OfType<Parameter>());

    internal override IReadOnlyList<Setting> Settings => [.. base.Settings, .. tableSettings];

    /// <summary>Its part in a group of redundant stations, which it is given before it is loaded.</summary>
    internal IControllerRole Role { get; set; } = null!;

    /// <summary>Guarded by the publish lock.</summary>
    internal ClockWarnings ClockWarnings => field ??= new ClockWarnings(this);

    /// <summary>How far a source's clock may differ from the station's, in microseconds.</summary>
    internal long ClockTolerance => UnixTime.FromSeconds(ClockToleranceSeconds);

    [Setting("ENABLE", "Enable at start", Live = true)]
    private bool WantsEnabling { get; set; }

    [Setting("START", "Run at start", Live = true)]
    private bool WantsStarting { get; set; }

    [Setting("SCHEDULE", "Schedule", Help = "A period in seconds, such as 0.1, or a cron line, such as */5 * * * *.")]
    private string ScheduleText
    {
        get => schedule?.ToString() ?? "";
        set => schedule = string.IsNullOrWhiteSpace(value) ? null : Schedule.Parse(value);
    }

    [Setting("PRIOR", "Priority", Min = -1, Max = 199, Live = true, Help = "Kept for OpenSCADA. All tasks run at one priority.")]
    private int Priority { get; set; }

    [Setting("SRC_TIME", "Time of values", Live = true,
        Choices = "0=The source's, unless its clock is wrong;1=The source's, however far behind;2=The time of arrival",
        Help = "For sources that give each value a time.")]
    internal TimePolicy TimePolicy { get; private set; }

    [Setting("SRC_TOL", "The source's clock may be off by, s", Min = 1, Max = 366 * 86400, Live = true)]
    private double ClockToleranceSeconds { get; set; } = 10;

    /// <summary>Adds an unsaved parameter of a declared type, at the top level or inside another.</summary>
    public Parameter AddParameter(string id, string type, Parameter? owner = null)
    {
        var branch = owner?.Parameters ?? Parameters;
        return (Parameter)branch.AddNew(id, FindKind(branch, type));
    }

    /// <summary>Declares a type of parameter. Call it in the constructor; the first is the default for new parameters.</summary>
    /// <param name="id">The type's id, usually <c>std</c>.</param>
    /// <param name="label">What people see.</param>
    /// <param name="tablePrefix">With the controller's id after it, the default name of the parameters' table.</param>
    /// <param name="tableColumn">The controller's column that can name another table.</param>
    protected void AddParameterType<T>(string id, string label, string tablePrefix, string tableColumn = "PRM_BD")
        where T : Parameter, new()
    {
        var table = "";
        string TableName() => table.Length > 0 ? table : tablePrefix + Id;

        var declared = new SettingAttribute(tableColumn, $"Table of '{label}' parameters") { NotCopied = true, Live = true };
        tableSettings.Add(new Setting(declared, typeof(string), _ => TableName(), (_, name) => table = ((string)name).Trim()));
        Parameters.Kinds.Add(new ChildKind(
            id,
            label,
            () => new T { Controller = this },
            () => new RowSource(new StoredTable(TableName(), Parent!.Path), "SHIFR", Cell.Key("OWNER", ""))));
    }

    /// <inheritdoc/>
    protected internal override void Describe(Page page)
    {
        base.Describe(page);
        page.Add(Field.Of("/cntr/st/runSt", "Running", () => IsRunning, SwitchRunning));
        page.Area("/prm", "Parameters");
        if (Parameters.Kinds.Count > 0)
        {
            page.Add(Field.Of("/prm/t_prm", "Type of new parameters", () => Parameters.DefaultKind!().Id, ChooseKind) with
            {
                Choices = () => Parameters.Kinds.Select(kind => new Choice(kind.Id, kind.Label)),
                Hidden = Parameters.Kinds.Count == 1,
            });
        }

        page.Add(new BranchList("/prm/prm", Parameters));
    }

    /// <inheritdoc/>
    protected internal override void OnSettingChanged(string column)
    {
        // The parameters have to be written to the table of the new name.
        if (tableSettings.Exists(setting => setting.Column == column))
        {
            AllParameters.ToList().ForEach(parameter => parameter.MarkModified());
        }
    }

    /// <summary>Called with <see cref="PublishLock"/> held.</summary>
    internal virtual void NoteParametersChanged()
    {
        enabledParameters = null;
        Link.NoteKernelErrors();
    }

    /// <summary>Called each second, whatever the schedule. It never waits.</summary>
    internal void Supervise()
    {
        if (IsRunning)
        {
            Link.CheckForHungPoll();
            ValueAging.Check(this);
            Role.Supervise();
        }
    }

    private static ChildKind FindKind(Branch branch, string type) =>
        branch.Kinds.Find(kind => kind.Id == type) ?? throw new FerruleException($"There is no parameter type '{type}'.");

    private void ChooseKind(string type) => newParameterKind = FindKind(Parameters, type);

    [Service("get", "/serv/mess", FollowsAreas = true)]
    private void GetMessages(Request request)
    {
        var own = $"??{Parent!.Id}:{Id}";
        var filter = new MessageFilter($"{own}|{own}.*|{own}:*|{Path}/*", (int)request.Number("lev"));
        MessageServices.Get(Station, request, filter, archiver: "");
    }

    [Service("set", "/serv/mess", Writes = true)]
    private void SetMessage(Request request)
    {
        var code = request["type2Code"] is { Length: 2 } given ? given : "OP";
        var category = $"{code}{Parent!.Id}:{Id}{Suffix('.', request["prm"])}{Suffix(':', request["cat"])}";
        var message = new Message(Station.Clock.Now(), category, MessageServices.Level(request.Xml), request.Text);
        MessageServices.Post(Station, request, message);
    }

    private static string Suffix(char separator, string? text) => string.IsNullOrEmpty(text) ? "" : separator + text;
}

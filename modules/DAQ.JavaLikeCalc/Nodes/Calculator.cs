using System.Collections.Immutable;

namespace Ferrule.Modules.JavaLikeCalc;

/// <summary>A controller that runs one library function on its schedule. Its parameters show the function's IO as tags.</summary>
internal sealed class Calculator : Controller, IStateOwner
{
    private static readonly Port[] ServicePorts =
    [
        new("f_frq", DataType.Real, Default: "1000") { Name = "Runs in a second" },
        new("f_start", DataType.Boolean) { Name = "The first run" },
        new("f_stop", DataType.Boolean) { Name = "The last run" },
        new("this", DataType.Object) { Name = "The controller" },
    ];

    /// <summary>What the project sets on this controller, by IO.</summary>
    private volatile ImmutableDictionary<string, string> stored = [];
    private Lease<UserFunction>? function;
    private volatile Instance? calculation;
    private volatile TagIndex? tags;

    public Calculator() => AddParameterType<CalculatorParameter>("std", "Standard", tablePrefix: "JavaLikePrm_");

    /// <summary>The function's IO; none if there is no such function.</summary>
    public IReadOnlyList<Port> Ports => (function?.Node ?? FindFunction())?.Ports ?? [];

    /// <summary>The function at work, while the controller is enabled.</summary>
    public Calculation Calculation => calculation ?? throw new FerruleException($"Controller {Address} is disabled.");

    public override string Status => IsRunning && !IsStandby && calculation?.Fault is { } fault ? $"3:{fault}" : base.Status;

    protected override JobKind PollKind => JobKind.Blocking;

    protected override bool HasRunningState => Station.State.HasSettingsToSave(this);

    private Branch<Library> Libraries => ((JavaLikeCalcModule)Parent!).Libraries;

    private StoredTable ValueRows => new($"{Id}_val", Parent!.Path);

    [Setting(
        "FUNC",
        "Function",
        Suggestions = nameof(FunctionChoices),
        Help = "library.function; one that does not exist is created.")]
    private string FunctionName { get; set; } = "";

    [Setting("ITER", "Runs in each period", Max = 99, Live = true)]
    private int Iterations { get; set => field = Math.Max(value, 1); } = 1;

    public string? DefaultOf(string name) =>
        stored.GetValueOrDefault(name) ?? Ports.FirstOrDefault(port => port.Id == name)?.Default;

    public void OnSettingSaved(string name, string text) => stored = stored.SetItem(name, text);

    protected override void OnEnable()
    {
        var (library, id) = FindLibrary() ?? throw NoLibrary();
        var target = library.Functions.Find(id) ?? library.Functions.Add(id);
        target.Require(ServicePorts);
        target.Enable();
        calculation = new Instance(this, target);
        function = target.Lease(Path);
    }

    protected override void OnDisable()
    {
        calculation?.End(FrequencyAfter(0));
        calculation = null;
        function?.Dispose();
        function = null;
    }

    protected override ValueTask PollAsync(Tick tick)
    {
        Calculation.Run(FrequencyAfter(tick.Elapsed), tick.Cancellation);
        ShowResults(tick.Time);
        return default;
    }

    protected override void OnStop()
    {
        Calculation.Stop([Calculation], FrequencyAfter(0));
        if (!IsStandby)
        {
            ShowResults(Station.Clock.Now());
        }
    }

    protected override IEnumerable<string> Check() => FindLibrary() is null ? [NoLibrary().Message] : [];

    protected override void OnLoad() =>
        stored = ReadRows(ValueRows).DistinctBy(row => row["ID"] ?? "")
            .ToImmutableDictionary(row => row["ID"] ?? "", row => row["VAL"] ?? "");

    protected override void OnSave(StorageChanges changes)
    {
        var values = stored.SetItems(Station.State.SettingsToSave(this, changes))
            .OrderBy(each => each.Key, StringComparer.Ordinal);
        changes.Replace(ValueRows, [], values.Select(value => new Cell[] { Cell.Key("ID", value.Key), new("VAL", value.Value) }));
    }

    protected override void OnDelete(StorageChanges changes) => changes.Replace(ValueRows, [], []);

    protected override void OnCopy(Node source) => stored = ((Calculator)source).stored;

    protected override void Describe(Page page)
    {
        base.Describe(page);
        if (calculation is { } running && function?.Node is { } shown)
        {
            page.Area("/fnc", "Calculation");
            page.Add(shown.DescribePorts("/fnc/io").Column("4", "Value", port => running.Read(port).ToString(), SetValue));
            page.Add(shown.DescribeProgram("/fnc/prog"));
        }
    }

    private UserFunction? FindFunction() => FindLibrary() is var (library, id) ? library.Functions.Find(id) : null;

    private (Library Library, string Id)? FindLibrary() =>
        FunctionName.Trim().Split('.') is [var library, var id] && Libraries.Find(library) is { } found ? (found, id) : null;

    private FerruleException NoLibrary() => new($"FUNC: '{FunctionName}' is not library.function of a library that exists.");

    private IEnumerable<Choice> FunctionChoices() =>
        Libraries.SelectMany(library => library.Functions.Select(each => new Choice($"{library.Id}.{each.Id}")));

    private double FrequencyAfter(double elapsed) =>
        Schedule.Period > 0 ? (double)Iterations * UnixTime.Second / Schedule.Period : -elapsed;

    private void SetValue(Port port, string text)
    {
        var value = ScriptValue.Parse(text, port.Type);
        stored = stored.SetItem(port.Id, text);
        Calculation.TakeEdit(port.Id, value);
        MarkModified();
    }

    private void ShowResults(long time)
    {
        using var batch = Publish(time);
        foreach (var parameter in EnabledParameters.Cast<CalculatorParameter>())
        {
            parameter.Show(batch, Calculation);
        }
    }

    /// <summary>The tags that show an IO.</summary>
    private IEnumerable<Tag> TagsOf(string port)
    {
        var parameters = EnabledParameters;
        var index = tags;
        if (index?.Parameters != parameters)
        {
            var shown = parameters.Cast<CalculatorParameter>().SelectMany(parameter => parameter.Ports);
            tags = index = new TagIndex(parameters, shown.ToLookup(each => each.Value, each => each.Key));
        }

        return index.Tags[port];
    }

    [Service("get", "/serv/fncAttr")]
    private void GetValues(Request request) => Calculation.GetValues(request, "a");

    [Service("set", "/serv/fncAttr", Writes = true)]
    private void SetValues(Request request) => Calculation.SetValues(request, "a");

    private sealed record TagIndex(IReadOnlyList<Parameter> Parameters, ILookup<string, Tag> Tags);

    private sealed class Instance(Calculator controller, UserFunction function)
        : Calculation(controller, function.Current, port => controller.stored.GetValueOrDefault(port.Id))
    {
        protected override Procedure Latest => function.Current;

        protected override int Iterations => controller.Iterations;

        protected override string Title => controller.FunctionName;

        protected override bool RestartsOnEdit => false;

        protected override bool IsCommand(Port port) => controller.TagsOf(port.Id).Any(tag => tag.IsCommand);

        protected override (PortLink? Link, LinkFlow Flow) Connect(Port port) => default;
    }
}

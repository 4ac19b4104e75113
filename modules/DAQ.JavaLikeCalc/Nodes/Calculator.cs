namespace Ferrule.Modules.JavaLikeCalc;

/// <summary>A controller that runs one library function on its schedule. Its parameters show the function's IO as tags.</summary>
internal sealed class Calculator : Controller
{
    private static readonly Port[] ServicePorts =
    [
        new("f_frq", DataType.Real, Default: "1000") { Name = "Runs in a second" },
        new("f_start", DataType.Boolean) { Name = "The first run" },
        new("f_stop", DataType.Boolean) { Name = "The last run" },
        new("this", DataType.Object) { Name = "The controller" },
    ];

    private readonly Lock gate = new();

    // What was written during a run, which the run must not overwrite unseen.
    private readonly Dictionary<string, ScriptValue> pending = [];
    private Dictionary<string, string> stored = [];
    private Lease<UserFunction>? function;
    private volatile Frame? frame;
    private Thread? runner;
    private volatile string? failure;
    private bool isFirstRun;

    public Calculator() => AddParameterType<CalculatorParameter>("std", "Standard", tablePrefix: "JavaLikePrm_");

    /// <summary>The function's IO, while the controller is enabled.</summary>
    public IReadOnlyList<Port> Ports => function!.Node.Ports;

    public override string Status => IsRunning && failure is not null ? $"3:{failure}" : base.Status;

    protected override JobKind PollKind => JobKind.Blocking;

    private Frame Frame => frame ?? throw new FerruleException($"Controller {Address} is disabled.");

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

    /// <summary>Sets an IO from outside the procedure: at once, or as soon as the run that is under way has ended.</summary>
    public void Write(string id, ScriptValue value)
    {
        lock (gate)
        {
            var index = IndexOf(id);
            if (runner is null || runner == Thread.CurrentThread)
            {
                Frame[index] = value;
            }
            else
            {
                pending[id] = value;
            }
        }

        MarkModified();
    }

    protected override void OnEnable()
    {
        var (library, id) = FindLibrary() ?? throw NoLibrary();
        var target = library.Functions.Find(id) ?? library.Functions.Add(id);
        target.Require(ServicePorts);
        target.Enable();
        frame = target.Current.CreateFrame();
        foreach (var own in OwnPorts(frame).Where(stored.ContainsKey))
        {
            Set(frame, own, ScriptValue.FromText(stored[own]));
        }

        function = target.Lease(Path);
    }

    protected override void OnDisable()
    {
        stored = CurrentValues();
        frame = null;
        function?.Dispose();
    }

    protected override void OnStart() => (isFirstRun, failure) = (true, null);

    protected override ValueTask PollAsync(Tick tick)
    {
        Calculate(tick, isLast: false);
        return default;
    }

    protected override void OnStop()
    {
        if (!IsStandby)
        {
            Calculate(new Tick(Station.Clock.Now(), 0, default), isLast: true);
        }
    }

    protected override IEnumerable<KeyValuePair<string, string>> ShareState() => CurrentValues();

    protected override void TakeSharedState(string id, string text)
    {
        if (frame?.Procedure.IndexOf(id) >= 0)
        {
            Write(id, ScriptValue.FromText(text));
        }
    }

    protected override IEnumerable<string> Check() => FindLibrary() is null ? [NoLibrary().Message] : [];

    protected override void OnLoad() =>
        stored = ReadRows(ValueRows).DistinctBy(row => row["ID"] ?? "")
            .ToDictionary(row => row["ID"] ?? "", row => row["VAL"] ?? "");

    protected override void OnSave(StorageChanges changes) =>
        changes.Replace(
            ValueRows, [], CurrentValues().Select(value => new Cell[] { Cell.Key("ID", value.Key), new("VAL", value.Value) }));

    protected override void OnDelete(StorageChanges changes) => changes.Replace(ValueRows, [], []);

    protected override void OnCopy(Node source) => stored = ((Calculator)source).CurrentValues();

    protected override void Describe(Page page)
    {
        base.Describe(page);
        if (frame is not null && function?.Node is { } shown)
        {
            page.Area("/fnc", "Calculation");
            page.Add(shown.DescribePorts("/fnc/io")
                .Column("4", "Value", port => Show(port.Id), (port, text) => Write(port.Id, Parse(port.Id, text))));
            page.Add(shown.DescribeProgram("/fnc/prog"));
        }
    }

    private static IEnumerable<string> OwnPorts(Frame of) =>
        of.Procedure.Ports.Select(port => port.Id).Except(ServicePorts.Select(port => port.Id));

    private static void Set(Frame target, string id, ScriptValue value)
    {
        if (target.Procedure.IndexOf(id) is >= 0 and var index)
        {
            target[index] = value;
        }
    }

    private Dictionary<string, string> CurrentValues() =>
        frame is { } live ? OwnPorts(live).ToDictionary(id => id, Show) : stored;

    private (Library Library, string Id)? FindLibrary() =>
        FunctionName.Trim().Split('.') is [var library, var id] && Libraries.Find(library) is { } found ? (found, id) : null;

    private FerruleException NoLibrary() => new($"FUNC: '{FunctionName}' is not library.function of a library that exists.");

    private IEnumerable<Choice> FunctionChoices() =>
        Libraries.SelectMany(library => library.Functions.Select(each => new Choice($"{library.Id}.{each.Id}")));

    /// <summary>The index of an IO in the frame, which first catches up with the function if it can. Hold the gate.</summary>
    private int IndexOf(string id)
    {
        if (runner is null && function?.Node is { IsEnabled: true } edited)
        {
            frame = edited.Current.Adopt(Frame);
        }

        var index = Frame.Procedure.IndexOf(id);
        return index >= 0 ? index : throw new FerruleException($"{Address} has no IO '{id}'.");
    }

    private string Show(string id)
    {
        lock (gate)
        {
            var live = Frame;
            return live.Procedure.IndexOf(id) is >= 0 and var index ? pending.GetValueOrDefault(id, live[index]).ToString() : "";
        }
    }

    private ScriptValue Parse(string id, string text)
    {
        lock (gate)
        {
            var index = IndexOf(id);
            return ScriptValue.Parse(text, Frame.Procedure.Ports[index].Type);
        }
    }

    private void Calculate(Tick tick, bool isLast)
    {
        string? error = null;
        try
        {
            Run(tick, isLast);
        }
        catch (FerruleException failed)
        {
            error = failed.Message;
        }

        if (error is not null && error != failure && !tick.Cancellation.IsCancellationRequested)
        {
            Log(Severity.Error, $"{FunctionName} failed: {error}");
        }

        failure = error;
        MarkModified();
        using var batch = Publish(tick.Time);
        lock (gate)
        {
            runner = null;
            foreach (var (id, value) in pending)
            {
                Set(Frame, id, value);
            }

            pending.Clear();
        }

        foreach (var parameter in EnabledParameters.Cast<CalculatorParameter>())
        {
            parameter.Show(batch, Frame, error);
        }
    }

    private void Run(Tick tick, bool isLast)
    {
        Frame live;
        lock (gate)
        {
            runner = Thread.CurrentThread;
            live = frame = function!.Node.Current.Adopt(frame);
        }

        live.Cancellation = tick.Cancellation;
        Set(live, "f_frq", Schedule.Period > 0 ? (double)Iterations * UnixTime.Second / Schedule.Period : -tick.Elapsed);
        Set(live, "f_start", isFirstRun);
        Set(live, "f_stop", isLast);
        Set(live, "this", Station.Procedures.ObjectOf(this));
        isFirstRun = false;
        for (var iteration = 0; iteration < Iterations; iteration++)
        {
            live.Run();
        }
    }

    [Service("get", "/serv/fncAttr")]
    private void GetValues(Request request) =>
        request.Xml.ReplaceNodes(
            Frame.Procedure.Ports.Select(port => new XElement("a", new XAttribute("id", port.Id), Show(port.Id))));

    [Service("set", "/serv/fncAttr", Writes = true)]
    private void SetValues(Request request)
    {
        // All are checked first, so that a misspelt one leaves the others alone.
        var given = request.Xml.Elements("a").Select(item => (Id: (string?)item.Attribute("id") ?? "", item.Value));
        given.Select(item => (item.Id, Value: Parse(item.Id, item.Value))).ToList().ForEach(item => Write(item.Id, item.Value));
    }
}

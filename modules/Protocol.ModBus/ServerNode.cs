namespace Ferrule.Modules.ModBus;

internal enum NodeMode
{
    Data,
    NodeGateway,
    NetworkGateway,
}

/// <summary>One unit of the server: data of its own, or a gateway to a unit or to all the units of a line.</summary>
internal sealed class ServerNode : NamedNode, IStateOwner
{
    private const PortModes LinkMode = (PortModes)16;
    private const PortModes LockedMode = (PortModes)32;
    private const string Any = "*";

    private readonly PortTable table;
    private readonly StoredProgram program;
    private readonly LinkSet links = new();
    private volatile DataUnit? data;
    private volatile Gateway? gateway;
    private Job? job;
    private long requests;

    public ServerNode()
    {
        table = new("FLAGS", "VALUE", OnEdited) { Locked = LockedMode };
        program = new(this, () => table.Ports);
        AddServicePorts();
    }

    [Setting("ADDR", "Unit", Min = 0, Max = 255, Live = true)]
    public int Unit { get; set; } = 1;

    [Setting("MODE", "Mode", Choices = "0=Data;1=Gateway to one unit;2=Gateway to a network")]
    public NodeMode Mode { get; set; }

    public override string Status => IsEnabled
        ? $"Running. Requests: {requests}. {Trouble}".TrimEnd()
        : base.Status;

    protected override bool EnablesAtStart => WantsEnabling;

    protected override bool HasRunningState => Station.State.HasSettingsToSave(this);

    protected override string? SwitchId => "en_st";

    protected override string SettingsArea => "/nd/cfg";

    protected override string StateArea => "/nd/st";

    private string? Trouble => data?.Fault ?? data?.LinkTrouble ?? data?.WriteTrouble ?? program.Staleness;

    private StoredTable PortRows => new("ModBus_node_io", Parent!.Path);

    private Cell PortOwner => Cell.Key("NODE_ID", Id);

    [Setting("EN", "Enable at start", Live = true)]
    private bool WantsEnabling { get; set; }

    [Setting(
        "InTR", "Input transport", Live = true, Suggestions = nameof(InputChoices), Help = "Such as Sockets.modbus; * is any.")]
    private string InputId { get; set => field = value.Trim() is { Length: > 0 } id ? id : Any; } = Any;

    [Setting("PRT", "Framing", Live = true, Choices = "*=Any;TCP;RTU;ASCII")]
    private string InputFraming { get; set; } = Any;

    [Setting("DT_PER", "Data: period of the program, s", Min = 0, Max = 86400, Help = "0 is the default of 1 s.")]
    private double Period { get; set; } = 1;

    [Setting("DT_PROG", "Program", Hidden = true, Private = true, Live = true)]
    private string ProgramText { get => program.Stored; set => program.Stored = value; }

    [Setting("TO_TR", "Gateway: output transport", Suggestions = nameof(OutputChoices))]
    private string OutputId { get; set; } = "";

    [Setting("TO_PRT", "Gateway: framing", Choices = "TCP;RTU;ASCII")]
    private string OutputFraming { get; set; } = "RTU";

    [Setting("TO_ADDR", "Gateway: unit", Min = 0, Max = 255, Live = true)]
    private int OutputUnit { get; set; } = 1;

    public static bool IsLink(Port port) => port.Modes.HasFlag(LinkMode);

    public PortLink? LinkOf(Port port) =>
        IsLink(port) ? links.Get(port.Id, port.Default, address => PortLink.ToAttribute(this, address)) : null;

    public bool Listens(string transport, string framing) =>
        IsEnabled && (InputId == Any || InputId == transport) && (InputFraming == Any || InputFraming == framing);

    public ValueTask<int> AnswerAsync(byte unit, ReadOnlyMemory<byte> request, Memory<byte> reply)
    {
        Interlocked.Increment(ref requests);
        return data?.AnswerAsync(request, reply)
            ?? gateway?.ForwardAsync(Mode == NodeMode.NodeGateway ? (byte)OutputUnit : unit, request, reply)
            ?? new(Refusal.Write(request.Span[0], Refusal.Busy, reply.Span));
    }

    public string? DefaultOf(string name) => table.Ports.FirstOrDefault(port => port.Id == name && !IsLink(port))?.Default;

    public void OnSettingSaved(string name, string text) => SetDefault(name, text);

    protected override void OnEnable()
    {
        if (Mode != NodeMode.Data)
        {
            var framing = Framing.For(OutputFraming);
            gateway = new Gateway(Station.Transports.GetOutput(OutputId).Lease(Path), framing);
            return;
        }

        program.Start();
        MapErrors().ForEach(error => Log(Severity.Warning, error));
        var schedule = Schedule.Every(TimeSpan.FromSeconds(Period > 0 ? Period : 1));
        var unit = new DataUnit(this, program);
        job = Station.Scheduler.Start(Path, schedule, JobKind.Blocking, Calculate, runNow: true);
        data = unit;

        ValueTask Calculate(Tick tick)
        {
            unit.Calculate(TemplateRunner.FrequencyOf(schedule, tick), tick.Cancellation);
            return default;
        }
    }

    protected override void OnDisable()
    {
        gateway?.Dispose();
        job?.Dispose();
        data?.End(TemplateRunner.FrequencyOf(job!.Schedule));
        gateway = null;
        data = null;
    }

    protected override void Describe(Page page)
    {
        base.Describe(page);
        if (Mode != NodeMode.Data)
        {
            return;
        }

        page.Area("/dt", "Data");
        var ports = table.Describe(
            "/dt/io", "id", "nm", "tp") with
        { Help = "An id such as R5, RI_f10 or C0w is an address; w allows writes." };
        page.Add(ports.Column("lnk", "Link", IsLink, SetLinked).Column("vl", "Value or link", Show, SetValue));
        program.Describe(page, "/dt/progLang", "/dt/prog");
        page.Area("/lnk", "Links");
        foreach (var (index, port) in table.Ports.Index().Where(each => IsLink(each.Item)))
        {
            page.Add(Field.Of($"/lnk/el_{index}", $"{port.Id} {port.Name}", () => Show(port), text => SetValue(port, text)) with
            {
                Suggestions = () => Station.Acquisition.Browse(port.Default),
            });
        }
    }

    protected override IEnumerable<string> Check()
    {
        if (Mode == NodeMode.Data)
        {
            return program.Check().Concat(MapErrors());
        }

        Framing.For(OutputFraming);
        Station.Transports.GetOutput(OutputId);
        return [];
    }

    protected override void OnSettingChanged(string column)
    {
        if (column == "DT_PROG")
        {
            program.Refresh();
        }
    }

    protected override void OnLoad()
    {
        table.Load(ReadRows(PortRows, PortOwner));
        AddServicePorts();
    }

    protected override void OnSave(StorageChanges changes)
    {
        var settings = Station.State.SettingsToSave(this, changes);
        var ports = table.Ports.Select(port => port with { Default = settings.GetValueOrDefault(port.Id, port.Default) });
        new PortTable("FLAGS", "VALUE", () => { }) { Ports = [.. ports] }.Save(changes, PortRows, PortOwner);
    }

    protected override void OnDelete(StorageChanges changes) => changes.Delete(PortRows, PortOwner);

    protected override void OnCopy(Node source) => table.Ports = ((ServerNode)source).table.Ports;

    private void AddServicePorts() => table.AddMissing(Calculation.ServicePorts.Select(port => port with { Modes = LockedMode }));

    private List<string> MapErrors() => new RegisterMap(table.Ports, _ => null).Errors;

    /// <summary>This is not an edit of the table, which would have the program begin anew.</summary>
    private void SetDefault(string id, string text) =>
        table.Ports = [.. table.Ports.Select(port => port.Id == id ? port with { Default = text } : port)];

    private string Show(Port port) => IsLink(port) ? LinkOf(port)?.Shown ?? "" : data?.Read(port).ToString() ?? port.Default;

    private void SetLinked(Port port, bool isLink) =>
        table.Update(port, isLink == IsLink(port) ? port : port with { Modes = port.Modes ^ LinkMode, Default = "" });

    private void SetValue(Port port, string text)
    {
        if (IsLink(port))
        {
            table.Update(port, port with { Default = PortLink.Clean(text) });
            return;
        }

        var value = ScriptValue.Parse(text, port.Type);
        SetDefault(port.Id, text);
        data?.TakeEdit(port.Id, value);
        MarkModified();
    }

    private void OnEdited()
    {
        MarkModified();
        program.Refresh();
    }

    private IEnumerable<Choice> InputChoices() =>
        Station.Transports.Modules.SelectMany(module => module.Inputs).Select(each => new Choice(each.TransportId))
            .Prepend(new(Any));

    private IEnumerable<Choice> OutputChoices() => Station.Transports.OutputChoices;
}

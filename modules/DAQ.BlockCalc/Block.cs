using System.Collections.Immutable;

namespace Ferrule.Modules.BlockCalc;

/// <summary>Where a block's IO gets its value or sends it. The numbers are those that are stored.</summary>
internal enum LinkKind
{
    None,
    FromBlock,
    FromFarBlock,
    FromAttribute,
    ToAttribute,
    ToBlock,
    ToFarBlock,
}

/// <summary>One instance of a library function in a scheme.</summary>
internal sealed partial class Block : NamedNode, IStateOwner
{
    private static readonly Terminal Unset = new(LinkKind.None, "", null);

    private readonly LinkSet links = new();
    private volatile ImmutableDictionary<string, Terminal> terminals = [];
    private Lease<Function>? function;
    private volatile bool isProcessed;
    private bool heldInThisRun;

    public Scheme Scheme => (Scheme)Parent!;

    /// <summary>The function at work, while the block is enabled.</summary>
    public Calculation? Calculation { get; private set; }

    /// <summary>Whether the latest run had to do with an old value, since a block that it reads is absent or stopped.</summary>
    public bool IsUncertain { get; private set; }

    public IEnumerable<string> PriorIds =>
        Prior.Split(';', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);

    public IReadOnlyList<Port> Ports => (function?.Node ?? Function.Find(Station, FunctionPath))?.Ports ?? [];

    public override string Status => Calculation is { } running
        ? running.Fault ?? running.LinkTrouble
            ?? (!isProcessed ? "Not processed." : IsUncertain ? "An input's block is absent or stopped." : base.Status)
        : base.Status;

    protected override bool EnablesAtStart => WantsEnabling;

    protected override bool HasRunningState => Station.State.HasSettingsToSave(this);

    protected override string? SwitchId => "en";

    protected override string SettingsArea => "/blck/cfg";

    protected override string StateArea => "/blck/st";

    private StoredTable TerminalRows => Scheme.Table("_io");

    private Cell TerminalOwner => Cell.Key("BLK_ID", Id);

    [Setting("EN", "Enable with the controller", Live = true)]
    private bool WantsEnabling { get; set; }

    [Setting("PROC", "Process when enabled", Live = true, Help = "A block that is not processed only holds values.")]
    private bool WantsProcessing { get; set; }

    [Setting("PRIOR", "Blocks to run first", Live = true, Help = "Their ids, with ; between them.")]
    private string Prior { get; set; } = "";

    [Setting(
        "LNK_OUT_WR_CH", "Write outputs only when they change", Live = true, Help = "Otherwise whenever the target differs.")]
    private bool WritesOnChange { get; set; }

    [Setting("FUNC", "Function", Suggestions = nameof(FunctionChoices), Help = "Such as DAQ.JavaLikeCalc.lib_site.scale.")]
    private string FunctionPath { get; set; } = "";

    public void Run(double frequency, CancellationToken cancellation)
    {
        if (isProcessed)
        {
            heldInThisRun = false;
            Calculation?.Run(frequency, cancellation);
            IsUncertain = heldInThisRun;
        }
    }

    public void NoteOldInput() => heldInThisRun = true;

    // An input gets its value from its link before each run, so there is nothing to keep.
    public string? DefaultOf(string name)
    {
        var terminal = TerminalOf(name);
        if (terminal is { Kind: >= LinkKind.FromBlock and <= LinkKind.FromAttribute, Address.Length: > 0 })
        {
            return null;
        }

        return terminal.Value ?? Ports.FirstOrDefault(port => port.Id == name)?.Default;
    }

    public void OnSettingSaved(string name, string text) => terminals = WithValue(terminals, new(name, text));

    protected override void OnEnable()
    {
        function = FindFunction().Lease(Path);
        try
        {
            Calculation = new Instance(this, function.Node);
        }
        catch
        {
            function.Dispose();
            function = null;
            throw;
        }

        isProcessed = WantsProcessing;
        Scheme.Reorder();
    }

    protected override void OnDisable()
    {
        isProcessed = false;
        Calculation?.End(Scheme.Frequency);
        Calculation = null;
        function?.Dispose();
        function = null;
        Scheme.Reorder();
    }

    protected override void OnSettingChanged(string column)
    {
        if (column == "PROC" && IsEnabled)
        {
            SetProcessed(WantsProcessing);
        }

        Calculation?.Rewire();
        Scheme.Reorder();
    }

    protected override IEnumerable<string> Check()
    {
        FindFunction();
        return PriorIds.Where(id => Scheme.Blocks.Find(id) is null).Select(id => $"PRIOR: There is no block '{id}'.");
    }

    protected override void OnLoad() =>
        terminals = ReadRows(TerminalRows, TerminalOwner).DistinctBy(row => row["ID"] ?? "").ToImmutableDictionary(
        row => row["ID"] ?? "",
        row => new Terminal((LinkKind)row.Integer("TLNK"), PortLink.Clean(row["LNK"] ?? ""), row["VAL"]));

    protected override void OnSave(StorageChanges changes) => changes.Replace(
        TerminalRows,
        [TerminalOwner],
        from each in Station.State.SettingsToSave(this, changes).Aggregate(terminals, WithValue)
        orderby each.Key
        let terminal = each.Value
        let kind = Cell.Integer("TLNK", (int)terminal.Kind)
        let value = terminal.Value ?? Ports.FirstOrDefault(port => port.Id == each.Key)?.Default ?? ""
        select new[] { Cell.Key("ID", each.Key), kind, new("LNK", terminal.Address), new("VAL", value) });

    protected override void OnDelete(StorageChanges changes) => changes.Delete(TerminalRows, TerminalOwner);

    protected override void OnCopy(Node source) => terminals = ((Block)source).terminals;

    private static ImmutableDictionary<string, Terminal> WithValue(
        ImmutableDictionary<string, Terminal> all, KeyValuePair<string, string> value) =>
        all.SetItem(value.Key, all.GetValueOrDefault(value.Key, Unset) with { Value = value.Value });

    private Function FindFunction() =>
        Function.Find(Station, FunctionPath) ?? throw new FerruleException($"FUNC: There is no function '{FunctionPath}'.");

    private Terminal TerminalOf(string port) => terminals.GetValueOrDefault(port, Unset);

    private void SetProcessed(bool wanted)
    {
        if (wanted)
        {
            Enable();
        }

        isProcessed = wanted;
        if (!wanted && Calculation is { } running)
        {
            Calculation.Stop([running], Scheme.Frequency);
        }
    }

    private PortLink? LinkOf(string port) => TerminalOf(port) is { Kind: > LinkKind.None and <= LinkKind.ToFarBlock } terminal
        ? links.Get(port, terminal.Address, address => CreateLink(port, terminal.Kind, address))
        : null;

    private PortLink CreateLink(string port, LinkKind kind, string address) => kind switch
    {
        LinkKind.FromAttribute or LinkKind.ToAttribute => PortLink.ToAttribute(this, address),
        LinkKind.FromBlock or LinkKind.FromFarBlock => new BlockInput(this, port, address, kind == LinkKind.FromFarBlock),
        _ => new BlockLink(Scheme, address, kind == LinkKind.ToFarBlock),
    };

    /// <summary>What is stored for one IO.</summary>
    private sealed record Terminal(LinkKind Kind, string Address, string? Value);

    private sealed class Instance(Block block, Function function)
        : Calculation(block, function.Current, port => block.TerminalOf(port.Id).Value)
    {
        protected override Procedure Latest => function.Current;

        protected override bool IsCommand(Port port) => block.Scheme.TagsOf(block.Id, port.Id).Any(tag => tag.IsCommand);

        protected override (PortLink? Link, LinkFlow Flow) Connect(Port port) => block.LinkOf(port.Id) is { } link
            ? (link, block.TerminalOf(port.Id).Kind < LinkKind.ToAttribute
                ? LinkFlow.In
                : block.WritesOnChange ? LinkFlow.Out : LinkFlow.Enforce)
            : default;
    }
}

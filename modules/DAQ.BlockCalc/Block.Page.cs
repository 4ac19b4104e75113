namespace Ferrule.Modules.BlockCalc;

// A block's values and links on its page.
internal sealed partial class Block
{
    private static readonly Choice[] KindChoices =
    [
        new("0", "None"),
        new("1", "From a block"),
        new("2", "From another controller's block"),
        new("3", "From an attribute"),
        new("4", "To an attribute"),
        new("5", "To a block"),
        new("6", "To another controller's block"),
    ];

    protected override void Describe(Page page)
    {
        base.Describe(page);
        page.Add(Field.Of("/blck/st/prc", "Processed", () => isProcessed, SetProcessed));
        page.Area("/lio", "Values");
        page.Area("/lio/io", "IO");
        page.Area("/lnk", "Links");
        page.Area("/lnk/io", "IO");
        foreach (var port in Ports)
        {
            var label = port.Name.Length > 0 ? port.Name : port.Id;
            var terminal = TerminalOf(port.Id);
            page.Add(new Field(
                $"/lio/io/{port.Id}", label, Field.TypeOf(port.Type), () => ShowValue(port), text => SetValue(port, text))
            {
                Hidden = port.Hidden,
            });
            page.Add(Field.Of(
                $"/lnk/io/1|{port.Id}", label, () => terminal.Kind, kind => Change(port, terminal with { Kind = kind })) with
            {
                Hidden = port.Hidden,
                Choices = () => KindChoices,
            });
            page.Add(Field.Of(
                $"/lnk/io/2|{port.Id}", $"{label}: address", () => LinkOf(port.Id)?.Shown ?? terminal.Address, Connect) with
            {
                Hidden = port.Hidden || terminal.Kind == LinkKind.None,
                Suggestions = () => SuggestLinks(terminal),
            });

            void Connect(string address) => Change(port, terminal with { Address = PortLink.Clean(address) });
        }
    }

    private static IEnumerable<string> PortsOf(Scheme scheme) =>
        scheme.Blocks.SelectMany(block => block.Ports.Select(port => $"{block.Id}.{port.Id}"));

    private static IEnumerable<Node> FunctionsBelow(Node node, int depth) => node is Function ? [node]
        : depth == 0 || node is Controller ? []
        : node.Branches.SelectMany(branch => branch.Nodes).SelectMany(child => FunctionsBelow(child, depth - 1));

    private IEnumerable<Choice> FunctionChoices() =>
        FunctionsBelow(Station.Acquisition, 3).Concat(FunctionsBelow(Station.Specials, 2))
        .Select(found => new Choice(found.Path.Replace("/sub_", "").Replace("/mod_", ".").Replace('/', '.')));

    private IEnumerable<Choice> SuggestLinks(Terminal terminal) => terminal.Kind switch
    {
        LinkKind.FromBlock or LinkKind.ToBlock => PortsOf(Scheme).Select(address => new Choice(address)),
        LinkKind.FromFarBlock or LinkKind.ToFarBlock =>
            from other in ((Driver)Scheme.Parent!).Controllers.Cast<Scheme>()
            from address in terminal.Address.Split('.')[0] == other.Id ? PortsOf(other) : [""]
            select new Choice($"{other.Id}.{address}"),
        _ => Station.Acquisition.Browse(terminal.Address),
    };

    private string ShowValue(Port port) => Calculation?.Read(port).ToString() ?? TerminalOf(port.Id).Value ?? port.Default;

    private string? SetValue(Port port, string text)
    {
        var value = ScriptValue.Parse(text, port.Type);
        terminals = terminals.SetItem(port.Id, TerminalOf(port.Id) with { Value = text });
        Calculation?.TakeEdit(port.Id, value);
        MarkModified();
        return null;
    }

    private void Change(Port port, Terminal terminal)
    {
        terminals = terminals.SetItem(port.Id, terminal with { Value = terminal.Value ?? port.Default });
        links.Forget(port.Id);
        Calculation?.Rewire();
        MarkModified();
    }

    private Calculation Running() => Calculation ?? throw new FerruleException($"The block {Id} is disabled.");

    [Service("get", "/serv/attr")]
    private void GetValues(Request request) => Running().GetValues(request, "a");

    [Service("set", "/serv/attr", Writes = true)]
    private void SetValues(Request request) => Running().SetValues(request, "a");
}

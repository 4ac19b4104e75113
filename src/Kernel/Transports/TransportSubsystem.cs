namespace Ferrule.Kernel;

/// <summary>The subsystem <c>Transport</c>: the lines and ports through which the station talks.</summary>
public sealed class TransportSubsystem : Subsystem<TransportModule>
{
    internal TransportSubsystem()
        : base("Transports") => Hosts = new ExternalHosts(this);

    /// <summary>The other stations that this one can send requests to.</summary>
    public ExternalHosts Hosts { get; }

    /// <summary>The addresses of all output transports, for a setting to suggest.</summary>
    public IEnumerable<Choice> OutputChoices =>
        Modules.SelectMany(module => module.Outputs).Select(each => new Choice(each.TransportId));

    /// <summary>The output transport at <c>Module.id</c>, if there is one.</summary>
    public OutputTransport? FindOutput(string address)
    {
        if (address.Trim().Split('.', 2) is not [var module, var id] || Modules.Find(module)?.Outputs is not { } outputs)
        {
            return null;
        }

        return outputs.Find(id) ?? (id.StartsWith(outputs.Prefix, StringComparison.Ordinal) ? outputs.Find(id.AsSpan(4)) : null);
    }

    /// <summary>The output transport at <c>Module.id</c>; if there is none, the error says so.</summary>
    public OutputTransport GetOutput(string address) => FindOutput(address) ?? throw new FerruleException(
        address.Length == 0 ? "No output transport is chosen." : $"There is no output transport '{address}'.");

    /// <inheritdoc/>
    protected internal override void Describe(Page page)
    {
        base.Describe(page);
        page.Add(Hosts.Describe());
    }

    /// <inheritdoc/>
    protected internal override void OnLoad() => Hosts.Load();

    /// <inheritdoc/>
    protected internal override void OnSave(StorageChanges changes) => Hosts.Save(changes);

    private protected override void OnDisabling() => Hosts.CloseLines();

    [Service("list", "/serv/hosts")]
    private void ListHosts(Request request) => request.Xml.ReplaceNodes(Hosts.ListFor(request.Caller));
}

/// <summary>A module that carries bytes over one kind of medium, and knows no protocol.</summary>
public abstract class TransportModule : Module
{
    internal static readonly StoredTable InputTable = new("Transport_in", "/sub_Transport");
    internal static readonly StoredTable OutputTable = new("Transport_out", "/sub_Transport");

    /// <summary>Makes the module.</summary>
    protected TransportModule(string id, string title)
        : base(id, title)
    {
        Inputs = AddBranch("in_", "Input transport", CreateInput, () => Rows(InputTable), ownStorage: true);
        Outputs = AddBranch("out_", "Output transport", CreateOutput, () => Rows(OutputTable), ownStorage: true);
        Inputs.Stage = StartStage.Listeners;
    }

    /// <summary>The transports that wait for clients.</summary>
    public Branch<InputTransport> Inputs { get; }

    /// <summary>The transports that reach out to devices and other stations.</summary>
    public Branch<OutputTransport> Outputs { get; }

    /// <summary>Makes an input transport.</summary>
    protected abstract InputTransport CreateInput();

    /// <summary>Makes an output transport.</summary>
    protected abstract OutputTransport CreateOutput();

    /// <inheritdoc/>
    protected internal override void Describe(Page page)
    {
        page.Area("/tr", "Transports");
        page.Add(new BranchList("/tr/in", Inputs));
        page.Add(new BranchList("/tr/out", Outputs));
        base.Describe(page);
    }

    private RowSource Rows(StoredTable table) => new(table, "ID", Cell.Key("MODULE", Id));
}

using System.Collections.Immutable;

namespace Ferrule.Kernel;

/// <summary>
/// A parameter that is made from a template: its attributes, constants, links and stored values follow from that. A driver
/// declares the setting that names the template, says what a link's address means, and calls a <see cref="TemplateRunner"/>.
/// </summary>
public abstract partial class TemplateParameter : Parameter, IScriptTags, IStateOwner
{
    private readonly LinkSet links = new();
    private Lease<Template>? template;

    /// <summary>What the project sets on this parameter, by port id: a link's address, or else the port's default.</summary>
    private volatile ImmutableDictionary<string, string> stored = ImmutableDictionary<string, string>.Empty;

    /// <summary>The links of the template's ports, while the parameter is enabled.</summary>
    public IEnumerable<PortLink> Links => (template?.Node.Program.InForce.Ports ?? []).Select(LinkOf).OfType<PortLink>();

    /// <summary>The template's address, <c>library.template</c>. Without one the parameter only holds others.</summary>
    protected abstract string TemplateAddress { get; set; }

    /// <summary>Whether links lead to attributes, which the page then offers, and not to addresses of the driver's own.</summary>
    protected virtual bool LinksToAttributes => true;

    /// <inheritdoc/>
    protected internal override bool HasRunningState => Station.State.HasSettingsToSave(this);

    internal TemplateInstance? Instance { get; private set; }

    /// <summary>The ids of the tags that the template gives; null if it is missing, or if its procedure may add more.</summary>
    internal IEnumerable<string>? DeclaredTags =>
        Station.Acquisition.FindTemplate(TemplateAddress) is { } found && !found.Program.Stored.Contains("attrAdd")
            ? found.Ports.Where(port => (port.Modes & TemplateModes.Attribute) != 0).Select(port => port.Id)
            : null;

    /// <summary>The address of each link, if links lead to attributes.</summary>
    internal IEnumerable<(string Port, string Address)> AttributeLinks =>
        Ports.Where(port => LinksToAttributes && IsLink(port)).Select(port => (port.Id, AddressOf(port)));

    /// <summary>The IO table of the template, whether or not the parameter is enabled.</summary>
    private IReadOnlyList<Port> Ports => (template?.Node ?? Station.Acquisition.FindTemplate(TemplateAddress))?.Ports ?? [];

    private StoredTable ValueRows => Table with { Name = $"{Table.Name}_io" };

    private Cell ValueOwner => Cell.Key("PRM_ID", DottedId);

    Tag IScriptTags.AddScriptTag(string id, string name, DataType type, bool writable)
    {
        var instance = Running();
        var tag = AddTag(id, name, type, writable);
        instance.AddScriptTag(tag);
        return tag;
    }

    bool IScriptTags.RemoveScriptTag(Tag tag)
    {
        var isOwn = Running().RemoveScriptTag(tag);
        if (isOwn)
        {
            RemoveTag(tag);
        }

        return isOwn;
    }

    string? IStateOwner.DefaultOf(string name)
    {
        var ports = Ports;
        for (var index = 0; index < ports.Count; index++)
        {
            if (ports[index].Id == name)
            {
                return IsKept(ports[index]) ? stored.GetValueOrDefault(name, ports[index].Default) : null;
            }
        }

        return null;
    }

    void IStateOwner.OnSettingSaved(string name, string text) => stored = stored.SetItem(name, text);

    internal PortLink? LinkOf(Port port) =>
        IsLink(port) ? links.Get(port.Id, AddressOf(port), address => PortLink.ToConstant(address) ?? CreateLink(address)) : null;

    internal IEnumerable<Port> UnlinkedPorts(IEnumerable<Port> ports) =>
        ports.Where(port => IsLink(port) && AddressOf(port).Length == 0);

    /// <inheritdoc/>
    internal override IEnumerable<string> Warnings() => UnlinkedPorts(Ports)
        .Where(port => !port.IsOutput || port.Modes.HasFlag(TemplateModes.Required))
        .Select(port => $"{port.Id}: The {(port.IsOutput ? "output" : "input")} is not linked.");

    internal Tag AddAttribute(string id, string name, DataType type, bool writable) => AddTag(id, name, type, writable);

    internal void RemoveAttribute(Tag tag) => RemoveTag(tag);

    /// <summary>
    /// Makes the link to an address that is not empty. For one that makes no sense it gives a link without a value.
    /// </summary>
    protected virtual PortLink CreateLink(string address) => PortLink.ToAttribute(this, address);

    /// <summary>
    /// What is wrong with an address, whatever the rest of the project holds. Such an address cannot be entered.
    /// </summary>
    protected virtual string? CheckLink(string address) => null;

    /// <summary>Called, on any thread, when <see cref="Links"/> may have changed.</summary>
    protected internal virtual void OnLinksChanged()
    {
    }

    /// <summary>Which way values go through a port's link.</summary>
    protected internal virtual LinkFlow FlowOf(Port port, PortLink? link) =>
        port.IsOutput ? LinkFlow.In | LinkFlow.Out : LinkFlow.In;

    /// <summary>The addresses of all templates, for the setting to suggest.</summary>
    protected IEnumerable<Choice> TemplateChoices() => Station.Acquisition.TemplateChoices;

    /// <inheritdoc/>
    protected override void OnEnable()
    {
        if (FindTemplate() is not { } found)
        {
            return;
        }

        if (!found.IsEnabled)
        {
            throw new FerruleException($"The template {TemplateAddress} is not running. {found.Fault}".Trim());
        }

        template = found.Lease(Path);
        try
        {
            Instance = new TemplateInstance(
                this, found.Program, port => IsLink(port) ? Value.NoValueText : stored.GetValueOrDefault(port.Id));
        }
        catch
        {
            template.Dispose();
            template = null;
            throw;
        }
    }

    /// <inheritdoc/>
    protected override void OnDisable()
    {
        Instance?.End(TemplateRunner.FrequencyOf(Controller.Schedule));
        Instance = null;
        template?.Dispose();
        template = null;
    }

    /// <inheritdoc/>
    protected override ValueTask WriteAsync(Tag tag, Sample sample, CancellationToken cancellation) =>
        Running().WriteAsync(tag, sample, cancellation);

    /// <inheritdoc/>
    protected internal override void OnLoad() =>
        stored = ReadRows(ValueRows, ValueOwner).DistinctBy(row => row["ID"]?.Trim() ?? "")
        .ToImmutableDictionary(row => row["ID"]?.Trim() ?? "", row => row["VALUE"] ?? "");

    /// <inheritdoc/>
    protected internal override void OnSave(StorageChanges changes) => changes.Replace(
        ValueRows, [ValueOwner], stored.SetItems(Station.State.SettingsToSave(this, changes)).OrderBy(each => each.Key)
            .Select(each => new[] { Cell.Key("ID", each.Key), new("VALUE", each.Value) }));

    /// <inheritdoc/>
    protected internal override void OnDelete(StorageChanges changes) => changes.Delete(ValueRows, ValueOwner);

    /// <inheritdoc/>
    protected internal override void OnCopy(Node source) => stored = ((TemplateParameter)source).stored;

    /// <inheritdoc/>
    protected internal override IEnumerable<string> Check()
    {
        var ports =
            FindTemplate()?.Ports.Where(port => (port.Modes & TemplateModes.Configured) != 0 && stored.ContainsKey(port.Id));
        return (ports ?? []).Select(port => FindMistake(port, stored[port.Id]) is { } mistake ? $"{port.Id}: {mistake}" : null)
            .OfType<string>();
    }

    private static bool IsLink(Port port) => port.Modes.HasFlag(TemplateModes.Link);

    private static bool IsKept(Port port) => (port.Modes & (TemplateModes.Link | TemplateModes.Stateless)) == 0
        && !Calculation.IsServed(port) && !TemplateInstance.IsIdentity(port);

    /// <summary>A link's own address, or else that of its group or the template's default; empty if it has none.</summary>
    private string AddressOf(Port port)
    {
        var own = stored.GetValueOrDefault(port.Id);
        if (own is not null && PortLink.Clean(own) is { Length: > 0 } address)
        {
            return address;
        }

        if (PortLink.ToConstant(port.Default) is not null)
        {
            return port.Default;
        }

        var byDefault = LinkDefaults.AddressOf(port);
        if (!LinksToAttributes)
        {
            return byDefault.Length > 0 && CheckLink(byDefault) is null ? byDefault : "";
        }

        if (LinkDefaults.IsAttributeAddress(byDefault))
        {
            return byDefault;
        }

        // An empty address of its own takes a link out of its group.
        return own is null ? LinkDefaults.FollowGroup(port, Ports, stored) : "";
    }

    private string? FindMistake(Port port, string text)
    {
        if (IsLink(port))
        {
            return PortLink.Clean(text) is { Length: > 0 } address && PortLink.ToConstant(address) is null
                ? CheckLink(address)
                : null;
        }

        var needsNoNumber = port.Type >= DataType.String || text.Trim() is "" or Value.NoValueText;
        return needsNoNumber || ((Value)text).TryConvert(port.Type, out _) ? null : FieldText.NotANumber(text);
    }

    private Template? FindTemplate() => string.IsNullOrWhiteSpace(TemplateAddress)
        ? null
        : Station.Acquisition.FindTemplate(TemplateAddress)
            ?? throw new FerruleException($"There is no template '{FieldText.Shorten(TemplateAddress)}'.");

    private TemplateInstance Running() => Instance ?? throw new FerruleException($"{Address} is disabled, or has no template.");
}

namespace Ferrule.Kernel;

/// <summary>The subsystem <c>DAQ</c>. Its tags have dotted addresses: <c>Module.controller.parameter.tag</c>.</summary>
public sealed partial class AcquisitionSubsystem : Subsystem<Driver>
{
    private long version;

    internal AcquisitionSubsystem()
        : base("Data acquisition")
    {
        TemplateLibraries = AddTemplateLibraries();
    }

    /// <summary>All controllers of all modules.</summary>
    public IEnumerable<Controller> Controllers => Modules.SelectMany(driver => driver.Controllers);

    /// <summary>All parameters, nested ones included.</summary>
    public IEnumerable<Parameter> Parameters => Controllers.SelectMany(controller => controller.AllParameters);

    /// <summary>A number that grows whenever a tag appears or goes.</summary>
    public long Version => Volatile.Read(ref version);

    internal WriteAudit Writes { get; } = new();

    /// <summary>Gives a new controller its part in redundancy.</summary>
    internal Func<Controller, IControllerRole> CreateRole { get; set; } = null!;

    /// <summary>The parameter at <c>Module.controller.parameter</c>, with further ids for a nested one.</summary>
    public Parameter? FindParameter(ReadOnlySpan<char> address) => FindSource(address) as Parameter;

    /// <summary>
    /// The tag at an address, if there is one. To follow a tag while the project changes, use a <see cref="TagLink"/>.
    /// </summary>
    public Tag? FindTag(ReadOnlySpan<char> address) =>
        address.LastIndexOf('.') is > 0 and var dot ? FindParameter(address[..dot])?.FindTag(address[(dot + 1)..].Trim()) : null;

    /// <summary>
    /// The steps from a partial address, for a link field to suggest: each level above it, then all that is in it.
    /// </summary>
    public IEnumerable<Choice> Browse(string address, bool tags = true)
    {
        var parts = address.Split('.', StringSplitOptions.RemoveEmptyEntries);
        var known = Enumerable.Range(1, parts.Length).Select(count => string.Join('.', parts[..count]))
            .TakeWhile(each => FindSource(each) is not null).ToList();
        var prefix = known.Count == 0 ? "" : $"{known[^1]}.";
        var inside = (known.Count == 0 ? this : FindSource(known[^1])) switch
        {
            Driver driver => driver.Controllers.Select(each => each.Id),
            Controller controller => controller.Parameters.Select(each => each.Id),
            Parameter parameter =>
                parameter.Parameters.Select(each => each.Id).Concat(tags ? parameter.Tags.Select(tag => tag.Id) : []),
            _ => Modules.Select(each => each.Id),
        };
        return known.Prepend("").Concat(inside.Select(id => prefix + id)).Select(each => new Choice(each));
    }

    /// <summary>An address without the subsystem's id, which may lead it.</summary>
    internal static ReadOnlySpan<char> Normalise(ReadOnlySpan<char> address) =>
        address.Trim() is var trimmed && trimmed.StartsWith("DAQ.", StringComparison.Ordinal) ? trimmed[4..] : trimmed;

    internal void NoteTagsChanged() => Interlocked.Increment(ref version);

    /// <summary>Called each second on the scheduler's thread.</summary>
    internal void KeepHouse(long now)
    {
        Writes.Report(now);
        foreach (var controller in Controllers)
        {
            try
            {
                controller.Supervise();
            }
            catch (Exception error)
            {
                controller.LogIfUnexpected(error);
            }
        }
    }

    /// <inheritdoc/>
    protected override void OnDisable() => Writes.Report(long.MaxValue);

    private Node? FindSource(ReadOnlySpan<char> address)
    {
        address = Normalise(address);
        Node? node = this;
        foreach (var part in address.Split('.'))
        {
            Branch? branch = node switch
            {
                AcquisitionSubsystem => Modules,
                Driver driver => driver.Controllers,
                Controller controller => controller.Parameters,
                Parameter parameter => parameter.Parameters,
                _ => null,
            };
            var id = address[part];
            node = branch?.FindNode(id)
                ?? (branch is not null && id.StartsWith(branch.Prefix) ? branch.FindNode(id[branch.Prefix.Length..]) : null);
        }

        return node;
    }

    [Service("list", "/serv/PrmAttr")]
    private void ListAddresses(Request request)
    {
        var separator = request["sep"] is [var given] ? given : '/';
        var prefix = request["pref"];
        var from = request["base"].StartsWith(prefix, StringComparison.Ordinal)
            ? request["base"][prefix.Length..]
            : request["base"];
        var lead = separator == '/' ? "/" : "";
        request.Xml.ReplaceNodes(Browse(from.Replace(separator, '.'), tags: request.Number("toPrm") == 0)
            .Select(choice =>
                new XElement("el", prefix + (choice.Id.Length == 0 ? "" : lead) + choice.Id.Replace('.', separator))));
    }
}

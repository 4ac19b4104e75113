namespace Ferrule.Modules.OpcUa;

/// <summary>Asks a server what the lines of a list mean. It reads no values, since a device may take long to give one.</summary>
internal sealed class ItemResolver(UaClient client, ServerTypes types, CancellationToken cancellation)
{
    private const int MaxComponents = 10_000;

    private static readonly AttributeId[] Attributes =
    [
        AttributeId.BrowseName, AttributeId.DisplayName, AttributeId.DataType, AttributeId.ValueRank, AttributeId.AccessLevel,
    ];

    private readonly Dictionary<NodeId, Description> described = [];
    private readonly Dictionary<NodeId, List<ReferenceDescription>> components = [];

    /// <summary>A result for each line, in their order.</summary>
    public async Task<List<Resolution>> ResolveAsync(IReadOnlyList<string> lines)
    {
        var readings = lines.Select(line => ItemAddress.Readings(line).ToList()).ToList();
        await DescribeAsync(readings.SelectMany(each => each.Take(1)).Select(NodeOf));
        await DescribeAsync(readings.Where(each => each.Count > 0 && !Exists(each[0])).SelectMany(each => each).Select(NodeOf));

        var results = new List<Resolution>();
        foreach (var (line, ways) in lines.Zip(readings))
        {
            results.Add(ways.Count == 0 ? new Resolution(null, ItemAddress.Mistake(line)) : await ChooseAsync(ways));
        }

        return results;
    }

    private NodeId NodeOf(ItemAddress address) => client.Resolve(address.Node);

    private bool Exists(ItemAddress address) => described[NodeOf(address)].Status is not (BadNodeIdUnknown or BadNodeIdInvalid);

    private async Task<Resolution> ChooseAsync(List<ItemAddress> readings)
    {
        var address = readings.Find(each => each.Part.IsWhole ? Exists(each) : described[NodeOf(each)].Variable is not null)
            ?? readings[0];
        var (status, variable) = described[NodeOf(address)];
        if (variable is null)
        {
            return new Resolution(null, status.IsBad() ? $"{status.Name()}." : "It is not a variable.");
        }

        ValueShape shape;
        try
        {
            shape = address.Part.ShapeIn(variable.Shape, types);
        }
        catch (FerruleException error)
        {
            return new Resolution(null, $"{BadNodeIdUnknown}, and it is no part of {variable.Title}. {error.Message}");
        }

        return new Resolution(new ItemSource(variable, address.Part, shape, await FindTargetAsync(variable, address.Part)));
    }

    private async Task DescribeAsync(IEnumerable<NodeId> wanted)
    {
        var nodes = wanted.Distinct().Where(node => !described.ContainsKey(node)).ToList();
        var values = await client.ReadAsync(
            nodes.SelectMany(node => Attributes.Select(each => new ReadValueId(node, each))), cancellation);
        foreach (var (node, attributes) in nodes.Zip(values.Chunk(Attributes.Length)))
        {
            described[node] = await ToDescriptionAsync(node, attributes);
        }
    }

    /// <summary>A variable is what has a data type or an access level. Its other attributes can be done without.</summary>
    private async Task<Description> ToDescriptionAsync(NodeId node, DataValue[] attributes)
    {
        var name = (attributes[0].Value.Value as QualifiedName?)?.Name;
        var title = (attributes[1].Value.Value as LocalizedText?)?.Text;
        var dataType = attributes[2].Value.Value as NodeId?;
        var rank = attributes[3].Value.Value as int?;
        var access = attributes[4].Value.Value as byte?;
        if (dataType is null && access is null)
        {
            return new Description(attributes[0].Status.Code(), null);
        }

        name ??= $"{node.Key ?? node.Number}";
        var type = dataType is { } id ? await types.LoadAsync(id, cancellation) : UaType.Unknown;
        var shape = new ValueShape(type, rank ?? ValueShape.Scalar);
        var levels = (AccessLevels?)access ?? AccessLevels.Read;
        return new Description(Good, new RemoteVariable(node, name, PeerText.Printable(title ?? name), shape, levels));
    }

    /// <summary>
    /// A write must leave the rest of the value alone, which another client or the controller may be changing. So an element is
    /// written by its index, and a field only through a node of its own.
    /// </summary>
    private async Task<WriteTarget?> FindTargetAsync(RemoteVariable variable, PartPath part)
    {
        var node = variable.Node;
        var name = variable.Name;
        var position = 0;
        while (part.Steps.Skip(position).Any(step => step.Field is not null))
        {
            var indexes = part.IndexesFrom(position);
            string[] names = part.Steps[position].Field is { } field
                ? [field]
                : [$"{name}[{string.Join("][", indexes)}]", $"{name}[{string.Join(',', indexes)}]", string.Join(',', indexes)];
            var component = (await ComponentsAsync(node)).Find(each => names.Contains(each.BrowseName.Name));
            if (component is null)
            {
                return null;
            }

            node = client.Resolve(component.Target);
            name = component.BrowseName.Name;
            position += Math.Max(1, indexes.Length);
        }

        await DescribeAsync([node]);
        var last = part.IndexesFrom(position);
        var owner = described[node].Variable;
        if (owner is null || !owner.Access.HasFlag(AccessLevels.Write))
        {
            return null;
        }

        return last.Length > 0 && owner.Shape.Type.BuiltIn == BuiltIn.ByteString ? null : new WriteTarget(node, last);
    }

    private async Task<List<ReferenceDescription>> ComponentsAsync(NodeId node)
    {
        if (components.TryGetValue(node, out var found))
        {
            return found;
        }

        try
        {
            var asked = new BrowseDescription(node, BrowseDirection.Forward, Ids.HasComponent, Classes: (uint)NodeClass.Variable);
            found = await client.BrowseAsync(asked, MaxComponents, cancellation);
        }
        catch (FerruleException error) when (error is not UaException refusal || client.IsRefusal(refusal))
        {
            found = [];
        }

        components[node] = found;
        return found;
    }

    private sealed record Description(StatusCode Status, RemoteVariable? Variable);
}

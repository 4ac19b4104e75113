namespace Ferrule.Modules.OpcUa;

/// <summary>A folder, a variable, or a part of a variable's value.</summary>
/// <param name="Id">Its address, as a parameter's list takes it.</param>
/// <param name="Name">What the server calls it.</param>
/// <param name="IsVariable">Whether it has a value.</param>
internal sealed record ListedNode(string Id, string Name, bool IsVariable);

/// <summary>Lists what is inside a node: its children and, for an array or a structure, the parts that have no node.</summary>
internal static class NodeListing
{
    private const int MaxListed = 10_000;
    private const uint ObjectsAndVariables = (uint)(NodeClass.Object | NodeClass.Variable);

    public static ListedNode Top { get; } = new($"i={Ids.ObjectsFolder}", "Objects", IsVariable: false);

    public static async Task<ListedNode[]> ListAsync(UaClient client, string address, CancellationToken cancellation)
    {
        var node = ItemAddress.Readings(address).FirstOrDefault() ?? throw new FerruleException(ItemAddress.Mistake(address)!);
        var types = new ServerTypes(client);
        var source = (await new ItemResolver(client, types, cancellation).ResolveAsync([address]))[0].Source;
        var listed = new List<ListedNode>();
        if (source is not { Part.IsWhole: false })
        {
            var asked = new BrowseDescription(
                client.Resolve(node.Node), BrowseDirection.Forward, Ids.HierarchicalReferences, Classes: ObjectsAndVariables);
            var children = await client.BrowseAsync(asked, MaxListed, cancellation);
            listed.AddRange(children.Select(each => new ListedNode(
                client.Spell(each.Target), PeerText.Printable(each.DisplayName.Text), each.Class == NodeClass.Variable)));
        }

        if (source is not null)
        {
            var names = listed.Select(each => each.Name).ToHashSet();
            var parts = await PartsAsync(client, source, cancellation);
            listed.AddRange(parts.Where(part => !names.Contains(part.Name))
                .Select(part => new ListedNode(address + part.Path, PeerText.Printable(part.Name), IsVariable: true)));
        }

        // An id is the server's text, and one with a line break in it would add a line of its own choosing to a list.
        return [.. listed.Where(each => !each.Id.Any(char.IsControl)).DistinctBy(each => each.Id)];
    }

    private static async Task<IEnumerable<(string Path, string Name)>> PartsAsync(
        UaClient client, ItemSource source, CancellationToken cancellation)
    {
        if (!source.Shape.IsArray)
        {
            var fields = source.Shape.Type.Structure?.Fields.Select(field => field.Name).OfType<string>() ?? [];
            return fields.Select(name => (PartPath.Spell(name), name));
        }

        var dimensions = source.Part.IsWhole
            ? await DimensionsAsync(client, source.Variable.Node, cancellation)
            : source.Shape.Dimensions;

        // An array of unknown length shows its first element, as a pattern for the others.
        IEnumerable<string> indexes = [""];
        foreach (var length in dimensions.DefaultIfEmpty().Take(UaReader.MaxDepth))
        {
            var count = (int)Math.Clamp(length, 1, MaxListed);
            indexes = indexes.SelectMany(outer => Enumerable.Range(0, count).Select(index => $"{outer},{index}"));
        }

        return indexes.Take(MaxListed).Select(each => ($"[{each[1..]}]", $"{source.Title}[{each[1..]}]"));
    }

    private static async Task<uint[]> DimensionsAsync(UaClient client, NodeId node, CancellationToken cancellation)
    {
        var declared = (await client.ReadAsync([new(node, AttributeId.ArrayDimensions)], cancellation))[0].Value.Value as uint[];
        if (declared is { Length: > 0 } && !declared.Contains(0u))
        {
            return declared;
        }

        var value = (await client.ReadAsync([new(node)], cancellation))[0].Value;
        var present = value.Dimensions ?? [(value.Value as Array)?.Length ?? 0];
        return Array.ConvertAll(present, length => (uint)Math.Max(length, 0));
    }
}

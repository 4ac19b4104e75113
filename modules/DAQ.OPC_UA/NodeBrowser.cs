namespace Ferrule.Modules.OpcUa;

/// <summary>The tab on which a user walks a server's nodes and picks variables.</summary>
internal sealed class NodeBrowser(ItemGroup group)
{
    private const int MaxListed = 10_000;
    private const uint ObjectsAndVariables = (uint)(NodeClass.Object | NodeClass.Variable);

    private volatile Entry[] trail = [];
    private volatile Entry[] listed = [];

    public void Describe(Page page)
    {
        page.Area("/browse", "Browse");
        page.Add(Field.Of("/browse/place", "Place", () => string.Join(" / ", trail.Select(each => each.Name))));
        page.Add(
            new CommandField("/browse/top", "Browse from the top", _ => Open([new($"i={Ids.ObjectsFolder}", "Objects", false)]))
            {
                Concurrent = true,
            });
        page.Add(new CommandField("/browse/up", "Up", _ => Open(trail.Length > 1 ? trail[..^1] : trail)) { Concurrent = true });
        page.Add(new CommandField("/browse/all", "Add all these variables", _ => Add(listed.Where(each => each.IsVariable))));
        page.Add(new TableField<Entry>("/browse/nodes", "Nodes", () => listed)
        {
            Key = "id",
            Concurrent = true,
            RowCommands = new Dictionary<Choice, Action<Entry>>
            {
                [new("open", "Open")] = entry => Open([.. trail, entry]),
                [new("pick", "Add")] = entry =>
                    Add([entry.IsVariable ? entry : throw new FerruleException("That is not a variable.")]),
            },
        }
            .Column("name", "Name", entry => entry.Name)
            .Column("kind", "Kind", entry => entry.IsVariable ? "Variable" : "Folder")
            .Column("added", "Added", entry => Array.Exists(group.Items, item => item.Line == entry.Id))
            .Column("id", "Id", entry => entry.Id));
    }

    private static async Task<Entry[]> ListAsync(UaClient client, string id)
    {
        var asked = new BrowseDescription(
            client.Resolve(NodeId.Parse(id)!.Value), BrowseDirection.Forward, Ids.HierarchicalReferences,
                Classes: ObjectsAndVariables);
        var found = new List<ReferenceDescription>();
        for (var results = (await client.RequestAsync(new BrowseRequest(new(), 0, [asked]), default))
            .Results; results is [var page];)
        {
            page.Status.ThrowIfBad();
            found.AddRange(page.References);
            var isEnough = found.Count >= MaxListed || page.References.Length == 0;
            results = page.Continuation is { Length: > 0 } point
                ? (await client.RequestAsync(new BrowseNextRequest(isEnough, [point]), default)).Results[..(isEnough ? 0 : 1)]
                : [];
        }

        return [.. found.Select(each => new Entry(
            client.Spell(each.Target), PeerText.Printable(each.DisplayName.Text), each.Class == NodeClass.Variable))
                .DistinctBy(each => each.Id)];
    }

    private void Open(Entry[] path)
    {
        if (path is [.., var last])
        {
            listed = group.Server.UseAsync(client => ListAsync(client, last.Id)).GetAwaiter().GetResult();
            trail = path;
        }
    }

    /// <summary>An id is the server's text, and one with a line break in it would add a line of its own choosing.</summary>
    private void Add(IEnumerable<Entry> entries) =>
        group.AddLines(entries.Select(each => each.Id).Where(id => !id.Any(char.IsControl)));

    private sealed record Entry(string Id, string Name, bool IsVariable);
}

namespace Ferrule.Modules.OpcUa;

/// <summary>The tab on which a user walks a server's nodes and picks variables.</summary>
internal sealed class NodeBrowser(ItemGroup group)
{
    private volatile ListedNode[] trail = [];
    private volatile ListedNode[] listed = [];

    public void Describe(Page page)
    {
        page.Area("/browse", "Browse");
        page.Add(Field.Of("/browse/place", "Place", () => string.Join(" / ", trail.Select(each => each.Name))));
        page.Add(
            new CommandField("/browse/top", "Browse from the top", _ => Open([NodeListing.Top]))
            {
                Concurrent = true,
            });
        page.Add(new CommandField("/browse/up", "Up", _ => Open(trail.Length > 1 ? trail[..^1] : trail)) { Concurrent = true });
        page.Add(new CommandField("/browse/all", "Add all these variables", _ => Add(listed.Where(each => each.IsVariable))));
        page.Add(new TableField<ListedNode>("/browse/nodes", "Nodes", () => listed)
        {
            Key = "id",
            Concurrent = true,
            RowCommands = new Dictionary<Choice, Action<ListedNode>>
            {
                [new("open", "Open")] = entry => Open([.. trail, entry]),
                [new("pick", "Add")] = entry =>
                    Add([entry.IsVariable ? entry : throw new FerruleException("That is not a variable.")]),
            },
        }
            .Column("name", "Name", entry => entry.Name)
            .Column("kind", "Kind", entry => entry.IsVariable ? "Variable" : "Folder")
            .Column("added", "Added", entry => Array.Exists(group.Items, item => item.Line.Address == entry.Id))
            .Column("id", "Id", entry => entry.Id));
    }

    private void Open(ListedNode[] path)
    {
        if (path is [.., var last])
        {
            listed = group.Server.UseAsync(client => NodeListing.ListAsync(client, last.Id, default), default)
                .GetAwaiter().GetResult();
            trail = path;
        }
    }

    private void Add(IEnumerable<ListedNode> entries) => group.AddLines(entries.Select(each => each.Id));
}

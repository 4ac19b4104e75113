namespace Ferrule.Kernel;

/// <summary>The list of a branch's children, through which they are added and deleted.</summary>
internal sealed record BranchList : ListField
{
    public BranchList(string path, Branch branch)
        : base(path, branch.Label, () => branch.Nodes.Select(child => Item(branch, child)))
    {
        Branch = branch;
        HasIds = !branch.IsNamedById;
        if (branch.Kinds.Count > 0)
        {
            Add = item => Create(item);
            Delete = branch.Delete;
        }
    }

    public Branch Branch { get; }

    public static Choice Item(Branch branch, Node child) => new(child.Id, branch.IsNamedById ? null : child.Title);

    /// <summary>The <c>grp</c> elements that describe a node's branches.</summary>
    public static IEnumerable<XElement> Groups(Node node, Caller caller)
    {
        var mayWrite = node.Station.Rights.Allows(caller, node.Group);
        return node.Branches.Select(branch => new XElement(
            "grp",
            new XAttribute("id", branch.Prefix),
            new XAttribute("acs", Access(branch.Kinds.Count > 0, mayWrite)),
            new XAttribute("dscr", branch.Label),
            new XAttribute("idm", branch.IsNamedById ? 0 : 1),
            new XAttribute("idSz", Branch.MaxIdLength)));
    }

    public static IEnumerable<Node> Visible(Branch branch, Caller caller) =>
        branch.Nodes.Where(child => child.Station.Rights.Sees(caller, child));

    internal override void Execute(Request request)
    {
        if (request.Command != "get")
        {
            base.Execute(request);
        }
        else if (request.Number("recurs") != 0)
        {
            request.Xml.ReplaceNodes(Nested(Branch, request.Caller));
        }
        else
        {
            request.Xml.ReplaceNodes(Visible(Branch, request.Caller).Select(child => Item(Branch, child).ToXml()));
        }
    }

    internal override XElement Info(string fullPath, bool mayWrite)
    {
        var info = base.Info(fullPath, mayWrite);
        info.SetAttributeValue("tp", "br");
        info.SetAttributeValue("br_pref", Branch.Prefix);
        info.SetAttributeValue("idSz", Branch.MaxIdLength);
        return info;
    }

    private protected override void AddItem(Request request, Choice item) => request["id"] = Create(item).Id;

    private protected override void DeleteItem(Request request, string id) =>
        Branch.Owner.Station.Editor.Delete(Branch, id, request);

    /// <summary>
    /// Each child with its own children of the same group inside it, as OpenSCADA's gateway asks for parameters.
    /// </summary>
    private static IEnumerable<XElement> Nested(Branch branch, Caller caller) =>
        Visible(branch, caller).Select(child => new XElement(
        "get", new XAttribute("id", child.Id), child.Title,
        child.Branches.Where(each => each.Prefix == branch.Prefix).Select(each => Nested(each, caller))));

    private Node Create(Choice item)
    {
        var child = Branch.AddNew(item.Id);
        if (child is NamedNode named && item.Label is { } name)
        {
            named.SetSetting("NAME", name);
        }

        return child;
    }
}

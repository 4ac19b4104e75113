namespace Ferrule.Kernel;

/// <summary>
/// A node's page, built anew for each request. Elements are placed by path (<c>/prm/st/status</c>): the first
/// segment is a tab and the following ones are groups, which appear as needed.
/// </summary>
public sealed class Page
{
    /// <summary>The tab that comes after all others.</summary>
    internal const string LastTab = "/module";

    private const string ChoicesSuffix = "/choices";

    private readonly Node node;
    private readonly OrderedDictionary<string, PageElement> elements = [];
    private readonly Dictionary<string, string> areaLabels = [];
    private readonly List<string> leading = [];

    private Page(Node node) => this.node = node;

    /// <summary>Adds an element, or replaces the one at its path.</summary>
    public void Add(PageElement element) => elements[element.Path] = element;

    /// <summary>Names a tab or a group.</summary>
    public void Area(string path, string label) => areaLabels[path] = label;

    /// <summary>Puts elements ahead of the rest, in this order.</summary>
    internal void PutFirst(params string[] paths) => leading.AddRange(paths);

    internal static Page Of(Node node)
    {
        var page = new Page(node);
        var tab = node.SettingsArea[..(node.SettingsArea + '/').IndexOf('/', 1)];
        page.Area(node.StateArea, "State");
        page.Area(node.SettingsArea, "Settings");
        page.Area(tab, node.Branch?.Label ?? "Station");
        node.DescribeSettings(page);
        node.Describe(page);
        foreach (var extension in node.Extensions)
        {
            extension.Describe(page);
        }

        node.DescribeStorage(page);
        foreach (var branch in node.Branches.Where(each => !each.IsVirtual && !page.Lists(each)))
        {
            page.areaLabels.TryAdd("/children", "Contents");
            page.Add(new BranchList($"/children/{branch.Prefix}", branch));
        }

        return page;
    }

    internal PageElement? Find(string path)
    {
        if (elements.TryGetValue(path, out var element))
        {
            return element;
        }

        // The choices of a field, or of a column or argument inside an element.
        var of = path.EndsWith(ChoicesSuffix, StringComparison.Ordinal) ? path[..^ChoicesSuffix.Length] : "";
        var holder = elements.GetValueOrDefault(of) ?? elements.GetValueOrDefault(of[..Math.Max(0, of.LastIndexOf('/'))]);
        var part = holder?.Path == of
            ? holder as Field
            : holder?.Parts.FirstOrDefault(each => $"{holder.Path}/{each.Path}" == of);
        return (part?.Choices ?? part?.Suggestions) is { } choices
            ? new ListField(path, "", choices) { Private = holder!.Private, Owner = holder.Owner }
            : null;
    }

    /// <summary>The description of the page, or of one part of it, as far as the caller may see it.</summary>
    internal XElement Info(string part, Caller caller)
    {
        var root = new XElement("oscada_cntr", new XAttribute("dscr", $"{node.Branch?.Label ?? "Station"}: {node.Title}"));
        root.SetAttributeValue("acs", PageElement.Access(false, false));
        var placed = new Dictionary<string, XElement> { [""] = root };
        if (node.Branches.Count > 0)
        {
            placed["/br"] = new XElement(
                "branches", new XAttribute("id", "br"), root.Attribute("acs"), BranchList.Groups(node, caller));
            root.Add(placed["/br"]);
        }

        foreach (var element in elements.Values.OrderBy(Rank))
        {
            var rights = node.Station.Rights;
            var mayWrite = rights.Allows(caller, node.Group, element.Owner) || element.AlsoWritableBy?.Invoke(caller) == true;
            if (!element.Hidden && (mayWrite || !element.Private) && rights.Sees(caller, node, element))
            {
                var cut = element.Path.LastIndexOf('/');
                placed[element.Path] = element.Info(element.Path, mayWrite);
                AreaAt(element.Path[..cut]).Add(placed[element.Path]);
            }
        }

        return placed.GetValueOrDefault(part)
            ?? throw new FerruleException($"{node.Path}/ has no field '{FieldText.Shorten(part)}'.");

        XElement AreaAt(string path)
        {
            if (!placed.TryGetValue(path, out var area))
            {
                var cut = path.LastIndexOf('/');
                var id = path[(cut + 1)..];
                area = new XElement("area", new XAttribute("id", id), root.Attribute("acs"));
                area.SetAttributeValue("dscr", areaLabels.GetValueOrDefault(path, id));
                AreaAt(path[..cut]).Add(area);
                placed[path] = area;
            }

            return area;
        }
    }

    internal static string ChoicesPath(string path) => path + ChoicesSuffix;

    // The state comes first on its tab, whatever the order of declaration.
    private int Rank(PageElement element) => element.Path switch
    {
        var path when path.StartsWith($"{node.StateArea}/", StringComparison.Ordinal) => -1,
        var path when leading.Contains(path) => leading.IndexOf(path),
        var path when path.StartsWith($"{LastTab}/", StringComparison.Ordinal) => int.MaxValue,
        _ => leading.Count,
    };

    private bool Lists(Branch branch) => elements.Values.Any(element => element is BranchList list && list.Branch == branch);
}

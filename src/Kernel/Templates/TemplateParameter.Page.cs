namespace Ferrule.Kernel;

// The constants and links of a template on its parameter's page.
public abstract partial class TemplateParameter
{
    /// <inheritdoc/>
    protected internal override void Describe(Page page)
    {
        base.Describe(page);
        var ports = Station.Acquisition.FindTemplate(TemplateAddress)?.Ports ?? [];
        var groups = new HashSet<string>();
        page.Area("/cfg", "Template");
        page.Area("/cfg/prm", "Links and constants");
        foreach (var (index, port) in ports.Index().Where(each => (each.Item.Modes & TemplateModes.Configured) != 0))
        {
            if (LinksToAttributes && LinkDefaults.GroupOf(port) is var (group, _) && groups.Add(group))
            {
                var members = ports.Where(each => LinkDefaults.GroupOf(each)?.Name == group);
                page.Add(DescribeGroup($"/cfg/prm/pr_{index}", group, [.. members]));
            }

            var path = $"/cfg/prm/el_{index}";
            var label = port.Name.Length > 0 ? port.Name : port.Id;
            var type = IsLink(port) ? FieldType.Text : Field.TypeOf(port.Type);
            page.Add(new Field(path, label, type, () => Show(port), text => Configure(port, text))
            {
                Multiline = port.Modes.HasFlag(PortModes.Multiline),
                Suggestions = IsLink(port) && LinksToAttributes
                    ? () => Station.Acquisition.Browse(LinkOf(port)?.Address ?? "")
                    : null,
            });
        }
    }

    private Field DescribeGroup(string path, string name, Port[] members)
    {
        return new Field(path, name, FieldType.Text, Source, Connect)
        {
            Help = "A parameter. Each link of the group is set to its attribute of the same name.",
            Suggestions = () => Station.Acquisition.Browse(Source(), tags: false),
        };

        string Source() =>
            members.Select(LinkOf).OfType<AttributeLink>().FirstOrDefault(link => link.IsConnected)?.Tag?.Parameter.Address ?? "";

        string? Connect(string text)
        {
            var address = PortLink.Clean(text);
            var source = address.Length == 0 ? null : Station.Acquisition.FindParameter(address)
                ?? throw new FerruleException($"There is no parameter '{FieldText.Shorten(address)}'.");
            var tags = Array.ConvertAll(members, port => source?.FindTag(LinkDefaults.GroupOf(port)!.Value.Attribute));
            foreach (var (port, tag) in members.Zip(tags))
            {
                Configure(port, tag?.Address ?? "");
            }

            var missing = members.Where((_, index) => tags[index] is null).Select(port => port.Id).ToList();
            return source is null || missing.Count == 0 ? null : $"{address} has no attribute for: {string.Join(", ", missing)}.";
        }
    }

    private string Show(Port port) =>
        IsLink(port)
            ? LinkOf(port)?.Shown ?? ""
            : Instance?.Read(port).ToString() ?? stored.GetValueOrDefault(port.Id, port.Default);

    private string? Configure(Port port, string text)
    {
        if (FindMistake(port, text) is { } mistake)
        {
            throw new FerruleException(mistake);
        }

        stored = stored.SetItem(port.Id, IsLink(port) ? PortLink.Clean(text) : text);
        MarkModified();
        if (IsLink(port))
        {
            Instance?.Rewire();
            return LinkOf(port) is { IsConnected: false } link
                ? $"There is no attribute {FieldText.Shorten(link.Address)} yet."
                : null;
        }

        Instance?.TakeEdit(port.Id, ScriptValue.Parse(text, port.Type));
        return null;
    }

    [Service("get", "/serv/tmplAttr")]
    private void GetPorts(Request request) => Running().GetValues(request, "ta");

    [Service("set", "/serv/tmplAttr", Writes = true)]
    private void SetPorts(Request request) => Running().SetValues(request, "ta");
}

namespace Ferrule.Kernel;

/// <summary>The commands of <c>/obj</c>, which act on a node as a whole.</summary>
internal sealed record ObjectCommands : PageElement
{
    private readonly Node node;

    public ObjectCommands(Node node)
        : base("/obj", "") => this.node = node;

    internal override string Tag => "comm";

    internal override bool IsWritable => true;

    internal override bool Reads(string command) => command is "modify" or "chlds";

    internal override void Execute(Request request)
    {
        switch (request.Command)
        {
            case "modify":
                var actions = node.Station.Actions;
                var below = node.Subtree().Skip(1)
                    .Any(each => actions.AsksToSave(each) && node.Station.Rights.Sees(request.Caller, each));
                request.Text = FieldText.Format((actions.AsksToSave(node) ? 1 : 0) | (below ? 2 : 0));
                break;
            case "chlds":
                ListChildren(request);
                break;
            case "load" when request.Xml.Element("fld") is { } context:
                LoadContext(context);
                request.Xml.RemoveNodes();
                break;
            case "load":
                var reverted = ChangeSet.ToRevert(node, request.Caller);
                Report(reverted, request);
                node.Station.Revert(node, request.Number("force") != 0, reverted);
                break;
            case "save" when request.Number("ctx") != 0:
                var portable = Portable().Select(setting => new XAttribute(setting.Column, ReadPortable(setting)));
                request.Xml.ReplaceNodes(new XElement("fld", portable));
                break;
            case "save":
                var saved = ChangeSet.ToSave(node.Station, [node], request.Caller);
                Report(saved, request);
                saved.Save(request.Number("force") != 0);
                break;
            case "copy":
                node.Station.Actions.Run(node, () => Copy(request));
                break;
            default:
                throw Unsupported(request);
        }
    }

    private static void Report(ChangeSet changes, Request request)
    {
        if (changes.Elsewhere.Select(each => each.Path).ToList() is { Count: > 0 } others)
        {
            request.AuditDetail = FieldText.Shorten($"with {string.Join(", ", others.Take(10))}");
        }

        if (changes.Remark is { } remark)
        {
            request.Warn(remark);
        }
    }

    private IEnumerable<Setting> Portable() =>
        node.Settings.Where(setting => setting.Declared is { Secret: false, ReadOnly: false, NotCopied: false });

    // A password that the site gives never leaves the station.
    private string ReadPortable(Setting setting) =>
        node.UsesVariables(setting.Column) ? SecretParts.Hide(setting, setting.Read(node)) : setting.Read(node);

    private void LoadContext(XElement context)
    {
        foreach (var setting in Portable())
        {
            if (((string?)context.Attribute(setting.Column) ?? (string?)context.Element(setting.Column)) is { } text)
            {
                node.SetSetting(setting.Column, text);
            }
        }
    }

    private void ListChildren(Request request)
    {
        var branch = node.Branches.FirstOrDefault(each => each.Prefix == request["grp"])
            ?? throw new FerruleException($"{node.Path}/ has no group '{request["grp"]}'.");
        request.Xml.ReplaceNodes(BranchList.Visible(branch, request.Caller).Select(child =>
        {
            var item = BranchList.Item(branch, child).ToXml();
            foreach (var (group, described) in child.Branches.Zip(BranchList.Groups(child, request.Caller)))
            {
                described.SetAttributeValue("chPresent", BranchList.Visible(group, request.Caller).Any() ? 1 : 0);
                item.Add(described);
            }

            return item;
        }));
    }

    private void Copy(Request request)
    {
        request.AuditDetail = FieldText.Shorten($"{request["src"]} to {request["dst"]}");
        var station = node.Station;
        var source = ControlPath.Parse(request["src"]).Resolve(station, request.Caller);
        var path = ControlPath.Parse(request["dst"]);
        if (source.CopyKind is null || path.Nodes.Count == 0)
        {
            throw new FerruleException($"{source.Path}/ cannot be copied there.");
        }

        var last = path.Nodes[^1];
        path.Nodes.RemoveAt(path.Nodes.Count - 1);
        var parent = path.Resolve(station, request.Caller);
        station.Security.Demand(request.Caller, source.Group);
        station.Security.Demand(request.Caller, parent.Group);
        var existing = parent.FindChild(last);
        if (existing == source || source.Subtree().Contains(parent) || existing?.Subtree().Contains(source) == true)
        {
            throw new FerruleException("A node cannot be copied onto itself, into itself or onto what holds it.");
        }

        if (existing is not null)
        {
            station.Actions.MoveOrigin(existing, existing.Group);
            existing.CopyFrom(source);
            return;
        }

        var branch = parent.Branches.FirstOrDefault(each => each.Prefix == source.Branch!.Prefix);
        var kind = branch?.Kinds.Find(each => each.Id == source.CopyKind)
            ?? throw new FerruleException($"{parent.Path}/ cannot hold a copy of {source.Path}.");
        var copy = branch.AddNew(
            last.StartsWith(branch.Prefix, StringComparison.Ordinal) ? last[branch.Prefix.Length..] : last, kind);
        station.Actions.MoveOrigin(copy, copy.Group);
        copy.CopyFrom(source);
        station.Editor.CompleteCopy(source, copy, request);
    }
}

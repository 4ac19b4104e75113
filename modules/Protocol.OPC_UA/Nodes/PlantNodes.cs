namespace Ferrule.Modules.OpcUa;

/// <summary>The tags, folders, groups and alarms that a user sees, as nodes. A tag's id is its name in the catalogue.</summary>
internal sealed class PlantNodes(Station station, Caller caller)
{
    public const ushort Namespace = 2;
    public const string Uri = "urn:ferrule:tags";

    private const string Folder = "folder:";
    private const string Group = "group:";
    private const string Condition = "alarm:";
    private const string Range = "#EURange";
    private const string Unit = "#EngineeringUnits";

    /// <summary>The id, name and description, which are settings rather than values.</summary>
    private const int IdentityTags = 3;

    public static NodeId[] Roots { get; } = [IdOf(Folder), IdOf(Group)];

    public CatalogueView Catalogue { get; } = station.Catalogue.For(caller);

    public static NodeId IdOf(string name) => new(Namespace, name);

    public static NodeId IdOf(Alarm alarm) => IdOf(Condition + alarm.Source);

    public static string? SourceOf(NodeId condition) =>
        condition is { Namespace: Namespace, Key: string name } ? After(Condition, name) : null;

    public UaNode? Find(string name) =>
        After(Folder, name) is { } address ? FolderAt(address)
        : After(Group, name) is { } path ? GroupAt(path)
        : After(Condition, name) is { } source ? ConditionOf(source)
        : name.EndsWith(Range, StringComparison.Ordinal) ? Property(name, Range, Ids.Range, RangeOf)
        : name.EndsWith(Unit, StringComparison.Ordinal) ? Property(name, Unit, Ids.UnitInformation, UnitOf)
        : Variable(name);

    public Alarm? FindAlarm(string source) =>
        station.Alarms.Find(source) is { } alarm && station.Access.Sees(caller, alarm) ? alarm : null;

    private static string? After(string prefix, string name) =>
        name.StartsWith(prefix, StringComparison.Ordinal) ? name[prefix.Length..] : null;

    private static string Above(string path, char separator) => path[..Math.Max(0, path.LastIndexOf(separator))];

    private static string Last(string path, char separator) => path[(path.LastIndexOf(separator) + 1)..];

    private static ValueRange? RangeOf(TagEntry? entry) =>
        entry is { Minimum: { } low, Maximum: { } high } ? new ValueRange(low, high) : null;

    /// <summary>The catalogue's units are free text, so they have no number of the standard's.</summary>
    private static UnitInformation? UnitOf(TagEntry? entry) =>
        entry is { Unit: { Length: > 0 } unit } ? new UnitInformation(Uri, -1, new(unit), new(unit)) : null;

    private static UaNode Container(string id, string name, NodeId parent, IEnumerable<Reference> children) =>
        new(IdOf(id), NodeClass.Object, new(Namespace, name))
        {
            Type = Ids.FolderType,
            Links = children.Prepend(new(Ids.Organizes, parent, IsForward: false)),
        };

    private bool IsVisible(Node node) => station.Access.Sees(caller, node);

    private UaNode? FolderAt(string address)
    {
        var ids = address.Split('.');
        var driver = station.Acquisition.Modules.Find(ids[0]);
        Node? node = address.Length == 0 ? station.Acquisition : ids.Length switch
        {
            1 => driver,
            2 => driver?.Controllers.Find(ids[1]),
            _ => station.Acquisition.FindParameter(address),
        };
        if (node is null || !IsVisible(node))
        {
            return null;
        }

        var inside = node switch
        {
            Parameter parameter => parameter.Parameters.Where(IsVisible).Select(each => each.Address),
            Controller controller => controller.Parameters.Where(IsVisible).Select(each => each.Address),
            Driver => driver!.Controllers.Where(IsVisible).Select(each => each.Address),
            _ => station.Acquisition.Modules.Where(each => each.Controllers.Any() && IsVisible(each)).Select(each => each.Id),
        };
        var tags = (node as Parameter)?.Tags.Skip(IdentityTags).Where(tag => station.Access.Sees(caller, tag))
            .Select(tag => new Reference(Ids.HasComponent, IdOf(tag.Address)));
        var children = inside.Select(each => new Reference(Ids.Organizes, IdOf(Folder + each))).Concat(tags ?? []);
        return address.Length == 0
            ? Container(Folder, "Tags", Ids.ObjectsFolder, children)
            : Container(Folder + address, node.Id, IdOf(Folder + Above(address, '.')), children) with
            {
                DisplayName = node is NamedNode ? node.Title : null,
                Description = (node as NamedNode)?.Description ?? "",
            };
    }

    private UaNode? GroupAt(string path)
    {
        var groups = Catalogue.Groups.Select(group => group.Path);
        var children = groups.Where(each => Above(each, '/') == path).Select(each => Group + each).Concat(MembersOf(path))
            .Select(each => new Reference(Ids.Organizes, IdOf(each)));
        return path.Length == 0 ? Container(Group, "Groups", Ids.ObjectsFolder, children)
            : groups.Contains(path) ? Container(Group + path, Last(path, '/'), IdOf(Group + Above(path, '/')), children)
            : null;
    }

    private IEnumerable<string> MembersOf(string group)
    {
        for (var (offset, hasMore) = (0, group.Length > 0); hasMore; offset += Paging.MaxLimit)
        {
            var page = Catalogue.Search(new TagQuery(Group: group), new Paging(offset, Paging.MaxLimit));
            hasMore = page.HasMore;
            foreach (var member in page.Items.Where(each => each.Entry.Groups.Contains(group)))
            {
                yield return member.Address;
            }
        }
    }

    private UaNode? ConditionOf(string source) => FindAlarm(source) is not { } alarm ? null
        : new(IdOf(alarm), NodeClass.Object, new(Namespace, source))
        {
            Type = Ids.AlarmConditionType,
            Description = alarm.Text,
            Links = [new(Ids.HasComponent, Ids.Acknowledge)],
        };

    private UaNode? Variable(string name)
    {
        var item = Catalogue.Resolve(name);
        if (!item.Exists)
        {
            return null;
        }

        var isNumber = item.Type is DataType.Real or DataType.Integer;
        var (hasRange, hasUnit) = (isNumber && RangeOf(item.Entry) is not null, isNumber && UnitOf(item.Entry) is not null);
        Reference?[] links =
        [
            item.Tag is { } tag ? new(Ids.HasComponent, IdOf(Folder + tag.Parameter.Address), IsForward: false) : null,
            hasRange ? new(Ids.HasProperty, IdOf(name + Range)) : null,
            hasUnit ? new(Ids.HasProperty, IdOf(name + Unit)) : null,
        ];
        return new UaNode(IdOf(name), NodeClass.Variable, new(Namespace, Last(name, '.')))
        {
            Item = item,
            DisplayName = item.Tag?.Id == Last(name, '.') ? item.Tag.Name : null,
            Description = item.Entry?.Description ?? "",
            Type = hasRange ? Ids.AnalogItemType : hasUnit ? Ids.AnalogUnitType : Ids.DataItemType,
            DataType = (uint)item.Type.ToBuiltIn(),
            Links = links.OfType<Reference>(),
        };
    }

    private UaNode? Property(string name, string suffix, uint dataType, Func<TagEntry?, object?> read)
    {
        var item = Catalogue.Resolve(name[..^suffix.Length]);
        return read(item.Entry) is null ? null : new UaNode(IdOf(name), NodeClass.Variable, new(0, suffix[1..]))
        {
            Type = Ids.PropertyType,
            DataType = dataType,
            Value = () => read(item.Entry),
            Links = [new(Ids.HasProperty, IdOf(item.Name), IsForward: false)],
        };
    }
}

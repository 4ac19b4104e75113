using System.Xml;

namespace Ferrule.Kernel;

/// <summary>One station's settings and tables in <c>oscada.xml</c>. Saving keeps all else that the file holds.</summary>
internal sealed class ConfigFile
{
    /// <summary>A longer value is written as a child element, as OpenSCADA does.</summary>
    private const int LongestAttribute = 99;

    private readonly Lock gate = new();
    private ConfigDocument document;
    private XElement station;

    public ConfigFile(string path, string? stationId)
    {
        Path = path;
        document = ConfigDocument.Read(path);
        station = FindStation(stationId);
        StationId = (string?)station.Attribute("id") ?? "";
    }

    public string Path { get; }

    public string StationId { get; }

    /// <summary>Takes in edits that were made to the file since it was read.</summary>
    public void Refresh()
    {
        lock (gate)
        {
            if (document.IsOutdated)
            {
                Reread();
            }
        }
    }

    public (string? Text, int Line) ReadSetting(string node, string id)
    {
        lock (gate)
        {
            return Child(FindNode(node), "prm", id) is { } setting ? (setting.Value.Trim(), LineOf(setting)) : (null, 0);
        }
    }

    public List<Row> Read(StoredTable table)
    {
        lock (gate)
        {
            return [.. FindTable(table)?.Elements("fld").Select(ToRow) ?? []];
        }
    }

    /// <summary>The ids and lines of the <c>node</c> elements in a node that hold any row.</summary>
    public List<(string Id, int Line)> NodesWithRows(string node)
    {
        lock (gate)
        {
            var used = FindNode(node)?.Elements("node").Where(each => each.Descendants("fld").Any());
            return [.. used?.Select(each => ((string?)each.Attribute("id") ?? "", LineOf(each))) ?? []];
        }
    }

    public void Apply(List<RowChange> rows, List<(string Node, string Id, string Text)> settings)
    {
        lock (gate)
        {
            // Edits are made on a fresh copy, which keeps what was typed into the file meanwhile and is dropped on failure.
            Reread();
            try
            {
                rows.GroupBy(change => change.Table).ToList().ForEach(changes => Apply(changes.Key, changes));
                settings.ForEach(setting => Ensure(EnsureNode(setting.Node), "prm", setting.Id).Value = setting.Text);
                document.Write();
            }
            finally
            {
                Reread();
            }
        }
    }

    private static int LineOf(XElement element) => ((IXmlLineInfo)element).LineNumber;

    private static XElement? Child(XElement? parent, string name, string? id) => parent?.Elements(name)
        .FirstOrDefault(each => string.Equals((string?)each.Attribute("id"), id, StringComparison.OrdinalIgnoreCase));

    private static XElement Ensure(XElement parent, string name, string id) =>
        Child(parent, name, id) ?? Append(parent, new XElement(name, new XAttribute("id", id)));

    /// <summary>Adds an element on a line of its own, indented like its neighbours.</summary>
    private static XElement Append(XElement parent, XElement child)
    {
        var closing = parent.LastNode is XText text && string.IsNullOrWhiteSpace(text.Value) ? text : null;
        var sibling = parent.Elements().LastOrDefault();
        closing?.Remove();
        parent.Add(sibling is null ? IndentOf(parent) + "  " : IndentOf(sibling), child, IndentOf(parent));
        return child;
    }

    private static string IndentOf(XElement element) =>
        element.PreviousNode is XText { Value: var space } && space.LastIndexOf('\n') is >= 0 and var start
            ? space[start..]
            : "\n";

    private static void Remove(XElement? element)
    {
        if (element?.PreviousNode is XText before && string.IsNullOrWhiteSpace(before.Value))
        {
            before.Remove();
        }

        element?.Remove();
    }

    // In the file a translation is NAME_uk, where a database has uk#NAME.
    private static string ToColumn(string name) =>
        name is [_, .., '_', >= 'a' and <= 'z', >= 'a' and <= 'z'] ? $"{name[^2..]}#{name[..^3]}" : name;

    private static string ToName(string column) =>
        XmlConvert.EncodeLocalName(column is [_, _, '#', .. var name] ? $"{name}_{column[..2]}" : column);

    private static Row ToRow(XElement row)
    {
        var cells = new OrderedDictionary<string, string?>();
        foreach (var child in row.Elements())
        {
            cells.TryAdd(ToColumn(child.Name.LocalName), child.Value);
        }

        foreach (var attribute in row.Attributes())
        {
            var column = ToColumn(attribute.Name.LocalName);
            if (attribute.Value.Length > 0 || !cells.ContainsKey(column))
            {
                cells[column] = attribute.Value;
            }
        }

        return new Row([.. cells.Keys], [.. cells.Values]) { Line = LineOf(row), Source = StorageSubsystem.File };
    }

    private static void SetCell(XElement row, Cell cell)
    {
        var name = ToName(cell.Column);
        var child = row.Element(name);
        if (cell.IsKey || (child is null && cell.Text.Length <= LongestAttribute && !cell.Text.Contains('\n')))
        {
            Remove(child);
            row.SetAttributeValue(name, cell.Text);
        }
        else
        {
            row.SetAttributeValue(name, null);
            (child ?? Append(row, new XElement(name))).Value = cell.Text;
        }
    }

    private void Apply(StoredTable table, IEnumerable<RowChange> changes)
    {
        var rows = FindTable(table)?.Elements("fld").Select(element => (Element: element, Row: ToRow(element))).ToList() ?? [];
        var indexes = new Dictionary<string, ILookup<string, XElement>>();
        foreach (var change in changes)
        {
            var keys = change.Keys;
            var columns = string.Join(',', keys.Select(key => key.Column));
            if (!indexes.TryGetValue(columns, out var index))
            {
                index = rows.ToLookup(each => each.Row.KeyOf(keys), each => each.Element);
                indexes[columns] = index;
            }

            var matching = index[Row.Key(keys)].Where(element => element.Parent is not null).ToList();
            if (change.IsDeletion)
            {
                matching.ForEach(Remove);
                continue;
            }

            var row = matching.FirstOrDefault()
                ?? Append(Ensure(EnsureNode(table.FileNode), "tbl", table.FileId ?? table.Name), new XElement("fld"));
            Array.ForEach(change.Cells, cell => SetCell(row, cell));
        }
    }

    private void Reread()
    {
        document = ConfigDocument.Read(Path);
        station = FindStation(StationId);
    }

    private XElement FindStation(string? id) => Child(document.Root, "station", id) ?? document.Root.Element("station")
        ?? throw new FerruleException($"{Path}:{LineOf(document.Root)}: There is no <station> in <{document.Root.Name}>.");

    private XElement? FindTable(StoredTable table) => Child(FindNode(table.FileNode), "tbl", table.FileId ?? table.Name);

    private XElement? FindNode(string path) =>
        path.Split('/', StringSplitOptions.RemoveEmptyEntries).Aggregate(
            (XElement?)station, (parent, id) => Child(parent, "node", id));

    private XElement EnsureNode(string path) =>
        path.Split('/', StringSplitOptions.RemoveEmptyEntries).Aggregate(station, (parent, id) => Ensure(parent, "node", id));
}

namespace Ferrule.Modules.Exchange;

/// <summary>The columns of an exported tag list that describe points and their connections.</summary>
internal sealed class PointExport
{
    private readonly PointPlan points;
    private readonly Dictionary<Node, List<PointColumn>> fieldsByDriver = [];

    public PointExport(Station station, PointPlan points, IEnumerable<string> addresses)
    {
        this.points = points;
        var found = addresses.Select(points.Find).OfType<(PointRow Point, Controller Controller)>()
            .ToLookup(each => each.Controller.Parent);
        var columns = new List<string>();
        foreach (var driver in station.Acquisition.Modules.Where(each => each.PointList is not null))
        {
            var list = driver.PointList!;
            var address = list.Columns[0];
            TakenKeys.UnionWith(address.Synonyms.Append(address.Id).Select(Sheet.Key));
            if (address.IsReserved || found.Contains(driver))
            {
                var filled = found[driver].SelectMany(each => each.Point.Cells.Keys).Append(address.Id).ToHashSet();
                columns.AddRange(list.Columns.Select(each => each.Id).Where(filled.Contains));
                fieldsByDriver[driver] = ExportedFields(list, found[driver].Select(each => each.Controller).FirstOrDefault());
                TakenKeys.UnionWith(PointColumns.HeadingsOf(list).Keys);
            }
        }

        var fields = fieldsByDriver.Values.SelectMany(each => each).Select(each => each.Id);
        Headings = columns.Count == 0 ? [] : [.. columns.Append(TagColumns.Label).Concat(fields).Distinct()];
    }

    public string[] Headings { get; }

    /// <summary>The keys of the headings that an import of this list would take for a driver's.</summary>
    public HashSet<string> TakenKeys { get; } = [];

    public IEnumerable<object?> CellsOf(string address)
    {
        var found = points.Find(address);
        return Headings.Select(heading => found is var (point, controller) ? CellOf(heading, point, controller) : null);
    }

    // A secret setting reads as null, and gets no column.
    private static List<PointColumn> ExportedFields(PointList list, Controller? sample) =>
    [
        .. PointPlan.ConnectionFieldsOf(list).Where(field =>
            field is { Setting: not null, IsHidden: false } && (sample is null || sample.GetSetting(field.Setting) is not null)),
    ];

    private object? CellOf(string heading, PointRow point, Controller controller)
    {
        if (fieldsByDriver[controller.Parent!].Find(each => each.Id == heading) is not { } field)
        {
            var cell = heading == TagColumns.Label ? point.Name : point[heading];
            return cell.Length == 0 ? null : cell;
        }

        var text = controller.GetSetting(field.Setting!);
        var isNumber = int.TryParse(text, CultureInfo.InvariantCulture, out var number)
            && number.ToString(CultureInfo.InvariantCulture) == text;
        if (isNumber)
        {
            return (double)number;
        }

        return string.IsNullOrEmpty(text) ? null : text;
    }
}

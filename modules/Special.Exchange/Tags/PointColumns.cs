namespace Ferrule.Modules.Exchange;

/// <summary>Where a tag list has the columns of one driver's points and connections.</summary>
internal sealed class PointColumns
{
    private readonly List<(string Id, int Column)> places = [];

    private PointColumns(Driver driver, string[] headings)
    {
        Driver = driver;
        var known = HeadingsOf(driver.PointList!);
        foreach (var (column, heading) in headings.Index())
        {
            if (!TagColumns.IsCommon(heading) && known.TryGetValue(Sheet.Key(heading), out var id))
            {
                places.Add((id, column));
            }
        }
    }

    public Driver Driver { get; }

    public PointColumn Address => Driver.PointList!.Columns[0];

    /// <summary>A column that two headings mean, if there is one.</summary>
    public string? Duplicate => places.CountBy(each => each.Id).FirstOrDefault(each => each.Value > 1).Key;

    private int AddressColumn => places.Where(each => each.Id == Address.Id).Select(each => each.Column).FirstOrDefault(-1);

    /// <summary>The drivers whose address is among the headings.</summary>
    public static List<PointColumns> Find(Station station, string[] headings) =>
    [
        .. station.Acquisition.Modules.Where(driver => driver.PointList is not null)
            .Select(driver => new PointColumns(driver, headings)).Where(each => each.AddressColumn >= 0),
    ];

    /// <summary>The ids of a driver's columns, by the key of each heading that means one.</summary>
    public static Dictionary<string, string> HeadingsOf(PointList list)
    {
        var ids = new Dictionary<string, string> { [Sheet.Key(TagColumns.Label)] = TagColumns.Label };
        foreach (var column in list.Columns.Concat(PointPlan.ConnectionFieldsOf(list)).Where(each => !each.IsHidden))
        {
            foreach (var heading in column.Synonyms.Prepend(column.Id))
            {
                ids.TryAdd(Sheet.Key(heading), column.Id);
            }
        }

        return ids;
    }

    public bool Has(int column) => places.Exists(each => each.Column == column);

    public bool HasAddress(SheetRow row) => !row[AddressColumn].IsEmpty;

    public bool IsDriverOf(string address) => address.StartsWith($"{Driver.Id}.", StringComparison.Ordinal);

    public Dictionary<string, string> CellsOf(SheetRow row) =>
        places.ToDictionary(each => each.Id, each => row[each.Column].Text.ReplaceLineEndings(" "));
}

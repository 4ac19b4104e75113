using Ferrule.Modules.Tables;

namespace Ferrule.Modules.Exchange;

/// <summary>Writes the tag list that <see cref="TagImport"/> reads.</summary>
internal static class TagExport
{
    private static readonly string[] Always =
        ["Description", "Unit", "Minimum", "Maximum", "Format", "Aliases", "Groups", "LowLow", "Low", "High", "HighHigh"];

    public static void Run(Transfer transfer)
    {
        var station = transfer.Station;
        var points = new PointPlan(station, transfer.Caller);
        var archiving = new ArchivingPlan(station);
        var query = new TagQuery(transfer["search"], transfer["group"]);

        // Entries and points are listed also while their tags do not exist.
        var view = station.Catalogue.For(transfer.Caller);
        var isConfined = station.Access.IsConfined(transfer.Caller);
        var listsAll = query == new TagQuery() && !isConfined;
        var entries = Search(view, query).Concat(Search(view, query with { DefinedOnly = true }))
            .Concat(listsAll ? points.Addresses.Select(address => new TagEntry(address)) : [])
            .DistinctBy(entry => entry.Address).ToList();
        var used = entries.SelectMany(entry => entry.ToProperties()).Select(each => each.Key).ToHashSet(
            StringComparer.OrdinalIgnoreCase);
        var properties = TagEntry.PropertyNames.Where(name => Always.Contains(name) || used.Contains(name))
            .Select(name => (Name: name, IsNumeric: TagColumns.IsNumeric(name))).ToList();
        var attributes = used.Except(TagEntry.PropertyNames).Order(StringComparer.OrdinalIgnoreCase).ToList();

        // Points, connections and archivers are settings, which a confined user does not see.
        var ofPoints = new PointExport(station, points, isConfined ? [] : entries.Select(entry => entry.Address));
        string[] headings =
        [
            TagColumns.Tag, .. properties.Select(each => each.Name), TagColumns.Archivers, .. ofPoints.Headings,
            .. attributes.Select(name => TagColumns.HeadingOfAttribute(name, ofPoints.TakenKeys)),
        ];
        TableWriter.Write(transfer.Content, transfer.Format, "Tags", headings, entries.Select(Row));

        object?[] Row(TagEntry entry)
        {
            transfer.Progress("Writing", transfer.Outcome.Added++, entries.Count);
            return
            [
                entry.Address,
                .. properties.Select(each => Cell(entry.Get(each.Name), each.IsNumeric)),
                isConfined ? null : Cell(archiving.Of(entry.Address)),
                .. isConfined ? new object?[ofPoints.Headings.Length] : ofPoints.CellsOf(entry.Address),
                .. attributes.Select(name => Cell(entry.Get(name))),
            ];
        }
    }

    private static object? Cell(string? text, bool isNumeric = false) =>
        string.IsNullOrEmpty(text) ? null
        : isNumeric && double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
            && double.IsFinite(number) ? number
        : text;

    private static IEnumerable<TagEntry> Search(CatalogueView view, TagQuery query)
    {
        for (var (offset, hasMore) = (0, true); hasMore; offset += Paging.MaxLimit)
        {
            (var items, hasMore) = view.Search(query, new Paging(offset, Paging.MaxLimit));
            foreach (var item in items)
            {
                yield return view.Shown(item.Entry);
            }
        }
    }
}

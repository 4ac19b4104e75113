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
        var (registers, archiving) = (new RegisterPlan(station), new ArchivingPlan(station));
        var query = new TagQuery(transfer["search"], transfer["group"]);

        // Entries and registers are listed also while their tags do not exist.
        var entries = Search(station, query).Concat(Search(station, query with { DefinedOnly = true }))
            .Concat(query == new TagQuery() ? registers.Addresses().Select(address => new TagEntry(address)) : [])
            .DistinctBy(entry => entry.Address).ToList();
        var used = entries.SelectMany(entry => entry.ToProperties()).Select(each => each.Key).ToHashSet(
            StringComparer.OrdinalIgnoreCase);
        var properties = TagEntry.PropertyNames.Where(name => Always.Contains(name) || used.Contains(name))
            .Select(name => (Name: name, IsNumeric: TagColumns.IsNumeric(name))).ToList();
        var attributes = used.Except(TagEntry.PropertyNames).Order(StringComparer.OrdinalIgnoreCase).ToList();
        string[] headings =
        [
            TagColumns.Tag, .. properties.Select(each => each.Name), TagColumns.Archivers, TagColumns.Register, TagColumns.Label,
            .. TagColumns.Device.Select(each => each.Column), .. attributes.Select(TagColumns.HeadingOfAttribute),
        ];
        TableWriter.Write(transfer.Content, transfer.Format, "Tags", headings, entries.Select(Row));

        object?[] Row(TagEntry entry)
        {
            transfer.Progress("Writing", transfer.Outcome.Added++, entries.Count);
            var (line, controller) = registers.Find(entry.Address);
            return
            [
                entry.Address,
                .. properties.Select(each => Cell(entry.Get(each.Name), each.IsNumeric)),
                Cell(archiving.Of(entry.Address)),
                Cell(line?.Register),
                Cell(line?.Label),
                .. TagColumns.Device.Select(each => Cell(controller?.GetSetting(each.Setting), isNumeric: true)),
                .. attributes.Select(name => Cell(entry.Get(name))),
            ];
        }
    }

    private static object? Cell(string? text, bool isNumeric = false) =>
        string.IsNullOrEmpty(text) ? null
        : isNumeric && double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
            && double.IsFinite(number) ? number
        : text;

    private static IEnumerable<TagEntry> Search(Station station, TagQuery query)
    {
        for (var (offset, hasMore) = (0, true); hasMore; offset += Paging.MaxLimit)
        {
            (var items, hasMore) = station.Catalogue.Search(query, new Paging(offset, Paging.MaxLimit));
            foreach (var item in items)
            {
                yield return item.Entry;
            }
        }
    }
}

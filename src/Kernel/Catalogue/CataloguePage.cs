namespace Ferrule.Kernel;

/// <summary>The page of the tag catalogue in the configurator.</summary>
internal sealed class CataloguePage(TagCatalogue catalogue, EntryIndex index) : NodeExtension
{
    private const string LinesHelp = "A line each, as name=value. An empty value takes the property away.";

    public override void Describe(Page page)
    {
        var tag = Field.Of("tag", "Tag", () => "") with { Help = "An address or an alias." };
        page.Area("/tags", "Entries");
        page.Add(Field.Of("/tags/count", "Entries", () => index.Sorted.Count));
        var table = new TableField<TagEntry>("/tags/list", "The first 1,000", () => [.. index.Sorted.Take(1000)]) { Key = "id" }
            .Column("id", "Tag", entry => entry.Address);
        page.Add(TagProperties.PlainNames
            .Aggregate(table, (columns, name) => columns.Column(name, name, entry => entry.Get(name)))
            .Column("Limits", "Limits", entry => EntryRows.ToLines(TagProperties.ListLimits(entry)))
            .Column("Attributes", "Attributes", entry => EntryRows.ToLines(entry.Attributes)));
        page.Add(new CommandField("/tags/define", "Define", Define)
        {
            Arguments = [tag, Field.Of("props", "Properties", () => "") with { Multiline = true, Help = LinesHelp }],
        });
        page.Add(new CommandField("/tags/remove", "Remove", Remove)
        {
            Arguments = [tag],
        });
        page.Add(new CommandField("/tags/reload", "Read the stored entries again", _ => catalogue.Reload()));
        page.Area("/groups", "Groups");
        page.Add(new TableField<TagGroup>("/groups/list", "Groups", () => index.Groups) { Key = "id" }
            .Column("id", "Group", group => group.Path)
            .Column("tags", "Tags", group => group.Tags));
    }

    private void Remove(Request request) => catalogue.Remove([request.Argument("tag")], request.Caller);

    private void Define(Request request)
    {
        var name = request.Argument("tag");
        var lines = EntryRows.Lines(request.Argument("props"));
        catalogue.Update(name, entry => lines.Aggregate(entry, EntryRows.WithLine), request);
        catalogue.WarnOfMistakes(request, [name]);
    }
}

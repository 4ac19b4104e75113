namespace Ferrule.Kernel;

// The catalogue's own page, and its part of each tag's page.
public sealed partial class TagCatalogue
{
    private const string LinesHelp = "A line each, as name=value. An empty value takes the property away.";

    /// <summary>Adds the fields with which a tag's entry is edited.</summary>
    internal void DescribeEntry(Page page, string address)
    {
        var entry = EntryOf(address);
        page.Area("/cat", "Catalogue");
        page.Area("/lim", "Limits");
        foreach (var name in TagProperties.PlainNames)
        {
            page.Add(Property($"/cat/{name}", name, name));
        }

        page.Add(Editor("/cat/Attributes", "Attributes", EntryRows.ToLines(entry.Attributes), (known, text) =>
            EntryRows.Lines(text).Aggregate(known with { Attributes = TagEntry.NoAttributes }, EntryRows.WithLine)) with
        {
            Multiline = true,
            Help = "A line each, as name=value.",
        });
        foreach (var kind in Enum.GetValues<LimitKind>())
        {
            page.Area($"/lim/{kind}", $"{kind}");
            page.Add(Property($"/lim/{kind}/Value", kind == LimitKind.NoValue ? "On (1)" : "Value", $"{kind}"));
            foreach (var part in TagProperties.PartsOf(kind))
            {
                page.Add(Property($"/lim/{kind}/{part}", part == nameof(TagLimit.Delay) ? "Delay, s" : part, $"{kind}{part}") with
                {
                    Hidden = entry.Get($"{kind}").Length == 0,
                    Suggestions = part == nameof(TagLimit.Severity)
                        ? () => Enum.GetNames<Severity>()[1..].Select(n => new Choice(n))
                        : null,
                });
            }
        }

        Field Property(string path, string label, string name) =>
            Editor(path, label, entry.Get(name), (known, text) => known.With(name, text));

        Field Editor(string path, string label, string shown, Func<TagEntry, string, TagEntry> change) =>
            new(path, label, FieldType.Text, () => shown)
            {
                SetAs = request =>
                {
                    Update(address, known => change(known, request.Text), request.Caller);
                    request.IsAudited = true;
                },
            };
    }

    /// <inheritdoc/>
    protected internal override void Describe(Page page)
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
        page.Add(new CommandField("/tags/define", "Define", DefineFromPage)
        {
            Arguments = [tag, Field.Of("props", "Properties", () => "") with { Multiline = true, Help = LinesHelp }],
        });
        page.Add(new CommandField("/tags/remove", "Remove", request => Remove([request.Argument("tag")], request.Caller))
        {
            Arguments = [tag],
        });
        page.Add(new CommandField("/tags/reload", "Read the stored entries again", _ => Reload()));
        page.Area("/groups", "Groups");
        page.Add(new TableField<TagGroup>("/groups/list", "Groups", () => Groups) { Key = "id" }
            .Column("id", "Group", group => group.Path)
            .Column("tags", "Tags", group => group.Tags));
    }

    private void DefineFromPage(Request request) => Update(
        request.Argument("tag"),
        entry => EntryRows.Lines(request.Argument("props")).Aggregate(entry, EntryRows.WithLine),
        request.Caller);
}

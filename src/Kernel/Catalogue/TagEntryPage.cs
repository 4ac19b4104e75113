namespace Ferrule.Kernel;

/// <summary>The tabs of a tag's page on which its entry in the catalogue is edited.</summary>
internal static class TagEntryPage
{
    /// <summary>
    /// Whether a field is one of these, and tells nothing of other areas. The groups do.
    /// </summary>
    public static bool IsPart(string path) => path.Split('/') is ["", "cat" or "raw" or "write" or "lim", .., var name]
        && name is not (nameof(TagEntry.Groups) or nameof(TagLimit.Group));

    public static void Describe(TagCatalogue catalogue, Page page, string address)
    {
        var entry = catalogue.EntryOf(address);
        page.Area("/cat", "Catalogue");
        page.Area("/lim", "Limits");
        foreach (var name in TagProperties.PlainNames)
        {
            page.Add(Property($"/cat/{name}", name, name));
        }

        page.Area("/raw", "Conditioning");
        foreach (var (name, help) in ConditioningRule.Properties)
        {
            page.Add(Property($"/raw/{name}", name, name) with { Help = help });
        }

        page.Area("/write", "Writing");
        foreach (var (name, help) in WriteRules.Properties)
        {
            page.Add(Property($"/write/{name}", name, name) with { Help = help });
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
            Editor(path, label, entry.Get(name), (known, text) => known.With(name, text)) with
            {
                AlsoWritableBy = caller =>
                    SupervisorEdits.MayChange(name) && catalogue.Station.AreaRoles.RoleFor(caller, entry) == AreaRole.Supervise,
            };

        Field Editor(string path, string label, string shown, Func<TagEntry, string, TagEntry> change) =>
            new(path, label, FieldType.Text, () => shown)
            {
                SetAs = request =>
                {
                    catalogue.Update(address, known => change(known, request.Text), request);
                    catalogue.WarnOfMistakes(request, [address]);
                    request.IsAudited = true;
                },
            };
    }
}

using System.ComponentModel;

namespace Ferrule.Modules.WebApi;

/// <summary>A tag with what the catalogue knows of it. An entry whose tag is absent has no type and no path.</summary>
internal sealed record TagDescription(
    string Tag,
    string Name,
    string Description,
    string Unit,
    DataType? Type,
    bool Writable,
    bool Archived,
    string? Path,
    double? Min,
    double? Max,
    string Format,
    IReadOnlyList<string> Aliases,
    IReadOnlyList<string> Groups,
    IReadOnlyList<Choice>? Choices,
    IReadOnlyDictionary<string, string> Properties,
    [property: Description("The caller's role for the tag.")] AreaRole Role,
    [property: Description("Whether the tag takes writes, and the caller may make them.")] bool MayWrite)
{
    [Description("In the reply to a change: what is stored, but is most likely a mistake.")]
    public IReadOnlyList<string>? Warnings { get; init; }
}

internal sealed record TagChange(
    string Tag,
    [property: Description("Empty text takes a property away.")] Dictionary<string, string> Properties,
    [property: Description("Why. The audit keeps it.")] string? Reason = null);

/// <summary>The catalogue.</summary>
internal static class TagRoutes
{
    public static void Map(IEndpointRouteBuilder routes)
    {
        var api = routes.MapGroup("/tags").WithTags("Catalogue");
        api.MapGet("", Search).WithSummary("Finds tags, or describes those that are named");
        api.MapGet("/groups", (Station station, Caller caller) => new Streamed<TagGroup>(station.Catalogue.For(caller).Groups))
            .WithSummary("The groups of tags");
        api.MapPatch("", (TagChange change, Station station, Caller caller) =>
            Workers.RunAsync(() => Change(change, station, caller)))
            .WithSummary("Changes properties of a tag, such as Unit or High");
    }

    private static Paged<TagDescription> Search(
        Station station,
        Caller caller,
        [AsParameters] Window window,
        string[] tag,
        [Description("Text in an address, alias or description, or a pattern with * and ? for all of one.")] string search = "",
        string group = "")
    {
        var view = station.Catalogue.For(caller);
        if (tag.Length > 0)
        {
            List<TagDescription> named =
                [.. tag.Select(view.Find).OfType<TagInfo>().Select(info => Describe(info, station, caller))];
            return new(new Window(), _ => new(named, false), () => named.Count);
        }

        var query = new TagQuery(search, group);
        return new(
            window,
            paging => view.Search(query, paging).Select(info => Describe(info, station, caller)),
            () => view.Count(query));
    }

    private static TagDescription Change(TagChange change, Station station, Caller caller)
    {
        caller = caller with { Consent = new WriteConsent(reason: change.Reason) };
        station.Catalogue.Update(
            change.Tag, entry => change.Properties.Aggregate(entry, (all, each) => all.With(each.Key, each.Value ?? "")), caller);
        var changed = station.Catalogue.Find(change.Tag) ?? new TagInfo(new TagEntry(change.Tag), null);
        return Describe(changed, station, caller) with { Warnings = station.Catalogue.FindMistakes([change.Tag], caller) };
    }

    private static TagDescription Describe(TagInfo info, Station station, Caller caller)
    {
        var entry = station.Catalogue.For(caller).Shown(info.Entry);
        var tag = info.Tag;
        return new TagDescription(
            info.Address,
            tag?.Name ?? "",
            entry.Description,
            entry.Unit,
            tag?.Type,
            tag?.IsWritable == true,
            tag is not null && station.Archives.FindArchive(tag) is not null,
            tag?.Parameter.Path,
            entry.Minimum,
            entry.Maximum,
            entry.Format,
            entry.Aliases,
            entry.Groups,
            tag?.Choices,
            entry.ToProperties().ToDictionary(),
            station.Access.RoleFor(caller, info.Entry),
            tag is not null && station.Access.MayWrite(caller, tag));
    }
}

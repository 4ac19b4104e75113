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
    IReadOnlyDictionary<string, string> Properties);

internal sealed record TagChange(
    string Tag, [property: Description("Empty text takes a property away.")] Dictionary<string, string> Properties);

/// <summary>The catalogue.</summary>
internal static class TagRoutes
{
    public static void Map(IEndpointRouteBuilder routes)
    {
        var api = routes.MapGroup("/tags").WithTags("Catalogue");
        api.MapGet("", Search).WithSummary("Finds tags, or describes those that are named");
        api.MapGet("/groups", (Station station) => new Streamed<TagGroup>(station.Catalogue.Groups))
            .WithSummary("The groups of tags");
        api.MapPatch("", (TagChange change, Station station, Caller caller) =>
            Workers.RunAsync(() => Change(change, station, caller)))
            .WithSummary("Changes properties of a tag, such as Unit or High");
    }

    private static Paged<TagDescription> Search(
        Station station,
        [AsParameters] Window window,
        string[] tag,
        [Description("Text in an address, alias or description, or a pattern with * and ? for all of one.")] string search = "",
        string group = "")
    {
        if (tag.Length > 0)
        {
            List<TagDescription> named =
                [.. tag.Select(station.Catalogue.Find).OfType<TagInfo>().Select(info => Describe(info, station))];
            return new(new Window(), _ => new(named, false), () => named.Count);
        }

        var query = new TagQuery(search, group);
        return new(
            window,
            paging => station.Catalogue.Search(query, paging).Select(info => Describe(info, station)),
            () => station.Catalogue.Count(query));
    }

    private static TagDescription Change(TagChange change, Station station, Caller caller)
    {
        station.Catalogue.Update(
            change.Tag, entry => change.Properties.Aggregate(entry, (all, each) => all.With(each.Key, each.Value ?? "")), caller);
        return Describe(station.Catalogue.Find(change.Tag) ?? new TagInfo(new TagEntry(change.Tag), null), station);
    }

    private static TagDescription Describe(TagInfo info, Station station)
    {
        var (entry, tag) = info;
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
            entry.ToProperties().ToDictionary());
    }
}

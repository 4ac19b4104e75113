namespace Ferrule.Kernel;

/// <summary>
/// The catalogue's service requests. The calls behind them check rights and audit, so none is declared as writing.
/// </summary>
internal sealed class CatalogueServices(TagCatalogue catalogue) : NodeExtension
{
    private static string NameOf(XElement item) => (string?)item.Attribute("id") ?? "";

    private static List<string> Names(Request request) => [.. request.Xml.Elements("el").Select(NameOf)];

    private static XElement ToXml(string name, DataType type, in Sample sample) => new(
        "el",
        new XAttribute("id", name),
        new XAttribute("tp", (int)type),
        new XAttribute("tm", sample.Time),
        new XAttribute("q", (int)sample.Quality),
        sample.ToText());

    private static ItemWrite ToWrite(XElement item) =>
        new(NameOf(item), item.Value, QualityOf(item), item.Attribute("tm") is null ? null : Request.Number(item, "tm"));

    private static Quality? QualityOf(XElement item)
    {
        if (item.Attribute("q") is null)
        {
            return null;
        }

        var quality = Request.Number(item, "q");
        if (quality is < 0 or > ushort.MaxValue)
        {
            throw new FerruleException($"A quality is from 0 to {ushort.MaxValue}.");
        }

        return (Quality)quality;
    }

    [Service("list", "/serv/tags", FollowsAreas = true)]
    private void ListTags(Request request)
    {
        var view = catalogue.For(request.Caller);
        var query = new TagQuery(request["pattern"], request["group"]) { DefinedOnly = request.Number("defined") != 0 };
        var found = Names(request) is { Count: > 0 } names
            ? new([.. TagCatalogue.Bounded(names).Select(name => view.Find(name) ?? throw TagCatalogue.NoSuchItem(name))],
                HasMore: false)
            : view.Search(query, Paging.Of(request));
        found.Reply(request, info => new XElement(
            "el",
            new XAttribute("id", info.Address),
            info.Tag is { } tag
                ? new[] { new XAttribute("tp", (int)tag.Type), new XAttribute("wr", tag.IsWritable ? 1 : 0) }
                : null,
            view.Shown(info.Entry).ToProperties().Select(each => new XElement("p", new XAttribute("id", each.Key), each.Value))));
    }

    [Service("list", "/serv/groups", FollowsAreas = true)]
    private void ListGroups(Request request) => request.Xml.ReplaceNodes(
        catalogue.For(request.Caller).Groups.Select(group =>
            new XElement("el", new XAttribute("id", group.Path), new XAttribute("tags", group.Tags))));

    [ChangesProject]
    [Service("set", "/serv/tags", FollowsAreas = true)]
    private void DefineTags(Request request)
    {
        var replaces = request.Number("replace") != 0;
        catalogue.Define(
            request.Xml.Elements("el").Select(item => item.Elements("p").Aggregate(
                replaces ? new TagEntry(NameOf(item)) : catalogue.For(request.Caller).EntryOf(NameOf(item)),
                (entry, property) => entry.With(NameOf(property), property.Value))),
            request);
        if (Names(request).Find(name => catalogue.Find(name) is { Tag: null }) is { } absent)
        {
            request.Warn($"The entry is stored, but there is no tag {absent} just now.");
        }

        catalogue.WarnOfMistakes(request, Names(request));
        request.Xml.RemoveNodes();
    }

    [ChangesProject]
    [Service("del", "/serv/tags", FollowsAreas = true)]
    private void RemoveTags(Request request) => catalogue.Remove(Names(request), request.Caller);

    [Service("get", "/serv/values", FollowsAreas = true)]
    private void ReadValues(Request request)
    {
        var view = catalogue.For(request.Caller);
        var items = view.ResolveAll(Names(request));
        var samples = request.Number("device") == 0
            ? Array.ConvertAll(items, item => item.Read())
            : view.ReadFromDeviceAsync(Names(request)).GetAwaiter().GetResult();
        request.Xml.ReplaceNodes(items.Zip(samples, (item, sample) =>
        {
            var reply = ToXml(item.Name, item.Type, sample);
            reply.SetAttributeValue("err", item.Exists ? null : TagCatalogue.NoSuchItem(item.Name).Message);
            return reply;
        }));
    }

    [Service("set", "/serv/values", FollowsAreas = true)]
    private void WriteValues(Request request)
    {
        var items = request.Xml.Elements("el").ToList();
        var writer = WriteConsent.CallerOf(request);
        var results = catalogue.WriteAsync(items.ConvertAll(ToWrite), writer).GetAwaiter().GetResult();
        foreach (var (item, error) in items.Zip(results))
        {
            item.SetAttributeValue("err", error?.Message);
        }

        if (results.OfType<Exception>().ToList() is [var first, ..] failures)
        {
            if (failures.Count == results.Count)
            {
                throw new FerruleException(first.Message, first);
            }

            request.Warn($"{failures.Count} of {results.Count} writes failed: {first.Message}");
        }
    }
}

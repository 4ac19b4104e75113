namespace Ferrule.Kernel;

// The catalogue's service requests. The calls behind them check rights and audit, so none is declared as writing.
public sealed partial class TagCatalogue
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

    private static ItemWrite ToWrite(XElement item) => new(
        NameOf(item),
        item.Value,
        item.Attribute("q") is null ? null : Request.Number(item, "q") is >= 0 and <= ushort.MaxValue and var quality
            ? (Quality)quality
            : throw new FerruleException($"A quality is from 0 to {ushort.MaxValue}."),
        item.Attribute("tm") is null ? null : Request.Number(item, "tm"));

    [Service("list", "/serv/tags")]
    private void ListTags(Request request)
    {
        var query = new TagQuery(request["pattern"], request["group"]) { DefinedOnly = request.Number("defined") != 0 };
        var found = Names(request) is { Count: > 0 } names
            ? new([.. Bounded(names).Select(name => Find(name) ?? throw NoSuchItem(name))], HasMore: false)
            : Search(query, Paging.Of(request));
        found.Reply(request, info => new XElement(
            "el",
            new XAttribute("id", info.Address),
            info.Tag is { } tag
                ? new[] { new XAttribute("tp", (int)tag.Type), new XAttribute("wr", tag.IsWritable ? 1 : 0) }
                : null,
            info.Entry.ToProperties().Select(each => new XElement("p", new XAttribute("id", each.Key), each.Value))));
    }

    [Service("list", "/serv/groups")]
    private void ListGroups(Request request) => request.Xml.ReplaceNodes(
        Groups.Select(group => new XElement("el", new XAttribute("id", group.Path), new XAttribute("tags", group.Tags))));

    [Service("set", "/serv/tags")]
    private void DefineTags(Request request)
    {
        var replaces = request.Number("replace") != 0;
        Define(
            request.Xml.Elements("el").Select(item => item.Elements("p").Aggregate(
                replaces ? new TagEntry(NameOf(item)) : EntryOf(NameOf(item)),
                (entry, property) => entry.With(NameOf(property), property.Value))),
            request.Caller);
        if (Names(request).Find(name => Find(name) is { Tag: null }) is { } absent)
        {
            request.Warn($"The entry is stored, but there is no tag {absent} just now.");
        }

        request.Xml.RemoveNodes();
    }

    [Service("del", "/serv/tags")]
    private void RemoveTags(Request request) => Remove(Names(request), request.Caller);

    [Service("get", "/serv/values")]
    private void ReadValues(Request request)
    {
        var items = ResolveAll(Names(request));
        var samples = request.Number("device") == 0
            ? Array.ConvertAll(items, item => item.Read())
            : ReadFromDeviceAsync(Names(request)).GetAwaiter().GetResult();
        request.Xml.ReplaceNodes(items.Zip(samples, (item, sample) =>
        {
            var reply = ToXml(item.Name, item.Type, sample);
            reply.SetAttributeValue("err", item.Exists ? null : NoSuchItem(item.Name).Message);
            return reply;
        }));
    }

    [Service("set", "/serv/values")]
    private void WriteValues(Request request)
    {
        var items = request.Xml.Elements("el").ToList();
        var results = WriteAsync(items.ConvertAll(ToWrite), request.Caller).GetAwaiter().GetResult();
        foreach (var (item, error) in items.Zip(results))
        {
            item.SetAttributeValue("err", error?.Message);
        }

        if (results.OfType<Exception>().ToList() is [var first, ..] failures)
        {
            request.Warn(failures.Count < results.Count
                ? $"{failures.Count} of {results.Count} writes failed: {first.Message}"
                : throw new FerruleException(first.Message, first));
        }
    }
}

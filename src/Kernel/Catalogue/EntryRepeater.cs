namespace Ferrule.Kernel;

/// <summary>
/// Has redundant stations repeat the entries that an import or the HTTP API has changed, as they do control requests. A standby
/// without a tag's scale would show raw numbers as good once it takes over.
/// </summary>
internal static class EntryRepeater
{
    private const int EntriesPerRequest = 1000;

    public static void Repeat(TagCatalogue catalogue, List<string> names, Caller caller)
    {
        if (catalogue.Station.Control.Observer is not { } observer)
        {
            return;
        }

        // The entries are read as they are now, so that the latest change is also the last to be sent.
        using var changing = catalogue.Station.LockChanges();
        var requests = names.Chunk(EntriesPerRequest).Select(chunk =>
            new XElement("set", new XAttribute("replace", 1), chunk.Select(name => ToXml(catalogue.EntryOf(name)))));
        observer.AfterDirectChange(catalogue, "/serv/tags", requests, caller);
    }

    private static XElement ToXml(TagEntry entry) => new(
        "el",
        new XAttribute("id", entry.Address),
        entry.ToProperties().Select(each => new XElement("p", new XAttribute("id", each.Key), each.Value)));
}

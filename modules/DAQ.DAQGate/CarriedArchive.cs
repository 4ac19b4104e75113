namespace Ferrule.Modules.Gate;

/// <summary>
/// Takes one page of a file that was carried from a station. It lands where an upload would have put it, so a page that has
/// come before, either way, changes nothing.
/// </summary>
internal sealed class CarriedArchive(GateController gate, Request request)
{
    private readonly string station = request["station"] switch
    {
        "" when gate.StationIds is [var only] => only,
        var named when gate.StationIds.Contains(named) => named,
        _ => throw new FerruleException(
            $"Say which of the gate's stations the file is from: {string.Join(", ", gate.StationIds)}."),
    };

    public void Load()
    {
        gate.Station.Security.Demand(request.Caller, gate.Station.Archives.Group);
        var page = request.Xml.Elements().FirstOrDefault() ?? throw new FerruleException("The request holds no page.");
        request.Xml.RemoveNodes();
        request.Xml.SetAttributeValue("added", page.Name == "messages" ? LoadMessages(page) : LoadSamples(page));
    }

    private static TimeRange Span(IEnumerable<long> times) => new(times.DefaultIfEmpty().Min(), times.DefaultIfEmpty().Max());

    private int LoadMessages(XElement page)
    {
        var messages = MessageRelay.Parse(station, page).ToList();
        var known = gate.Station.Archives.Messages.Read(Span(messages.Select(each => each.Time)), new($"{station}:*", 0));
        var news = messages.Except(known).ToList();

        // As a client's, they are on disk before they are confirmed.
        var put = new XElement("set", new XAttribute("path", "/Archive/%2fserv%2fmess"), news.Select(message => new XElement(
            "el",
            new XAttribute("time", message.Time / UnixTime.Second),
            new XAttribute("utime", message.Time % UnixTime.Second),
            new XAttribute("cat", message.Category),
            new XAttribute("lev", message.Level),
            message.Text)));
        gate.Station.Control.Execute(put, request.Caller);
        return (string?)put.Attribute("rez") == "0"
            ? news.Count
            : throw new FerruleException((string?)put.Attribute("mtxt") ?? put.Value);
    }

    private int LoadSamples(XElement page)
    {
        if (FindTag(page) is not { } tag)
        {
            request["skipped"] = "1";
            return 0;
        }

        var archive = ArchiveOf(tag, page);
        var samples = page.Elements("v")
            .Select(item => FarValues.ToSample(Math.Clamp(Request.Number(item, "tm"), 0, UnixTime.Max), item))
            .OrderBy(sample => sample.Time).ToList();
        var known = gate.Station.History.Open(request.Caller, archive).ReadRaw(new(Span(samples.Select(each => each.Time))))
            .ToDictionary(sample => sample.Time, sample => sample.HasValue);
        var news = samples.FindAll(sample => !known.TryGetValue(sample.Time, out var hasValue) || (sample.HasValue && !hasValue));

        if (news.Count > 0)
        {
            // All of them, since an archiver with a longer period combines what it is given.
            var stored = samples.FindAll(each => each.HasValue || !known.GetValueOrDefault(each.Time));
            gate.Station.Archives.FillGapAsync(tag, stored).GetAwaiter().GetResult();
        }

        return news.Count;
    }

    /// <summary>The mirror of a page's tag; null if the gate does not mirror it.</summary>
    private Tag? FindTag(XElement page)
    {
        var ids = ((string?)page.Attribute("source") ?? "").Split('.');
        var source = Array.Find(gate.Sources, each => ids.Length > Math.Max(3, each.Length) && ids.AsSpan().StartsWith(each));
        if (source is null)
        {
            return null;
        }

        using var changing = gate.Station.LockChanges();
        (Mirror? mirror, FarParameter? far) = (null, null);
        for (var depth = Math.Max(3, source.Length); depth < ids.Length; depth++)
        {
            far = new FarParameter(FarStation.PathOf(ids[..depth]), ids[depth - 1], far);
            mirror = MirrorTree.Place(gate, mirror, far);
        }

        return mirror!.Require(far!, station, ids[^1], Request.Number(page, "vtp"));
    }

    private ValueArchive ArchiveOf(Tag tag, XElement page)
    {
        using var changing = gate.Station.LockChanges();
        return gate.Station.Archives.FindArchive(tag) ?? MakeArchive(tag, Request.Number(page, "per"));
    }

    private ValueArchive MakeArchive(Tag tag, long period)
    {
        var archiver = gate.Station.Archives.FindValueArchiver(request["archiver"]) ?? throw new FerruleException(
            $"{tag.Address} is not archived here. Archive it, or name an archiver for such tags with --archiver.");
        var archive = gate.Station.Archives.EnsureArchive(tag);
        archive.SetSetting("BPER", $"{(Value)((double)period / UnixTime.Second)}");
        archive.SetSetting("ArchS", archiver.ArchiverId);
        tag.Parameter.Save();
        archive.Save();
        return archive;
    }
}

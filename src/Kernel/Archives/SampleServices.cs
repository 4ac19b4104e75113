namespace Ferrule.Kernel;

/// <summary>Samples as they are stored, with every digit and their quality, for stations that copy history.</summary>
internal static class SampleServices
{
    public const string Field = "/serv/samples";

    private const int AllDigits = 17;
    private const int MaxPage = 100_000;

    public static XElement ToXml(in Sample sample) => new(
        "v",
        new XAttribute("tm", sample.Time),
        sample.Quality == Quality.Good ? null : new XAttribute("q", (int)sample.Quality),
        sample.ToText(AllDigits));

    public static Sample Parse(XElement item)
    {
        var time = Math.Clamp(Request.Number(item, "tm"), 0, UnixTime.Max);
        if (item.Value != Value.NoValueText)
        {
            return new Sample(time, item.Value, (Quality)Request.Number(item, "q", (int)Quality.Good));
        }

        var quality = (Quality)Request.Number(item, "q", (int)Quality.Bad);
        return Sample.Bad(time, quality.IsBad() ? quality : Quality.Bad);
    }

    public static void Get(ValueArchive archive, Request request)
    {
        // The same id may be another tag's archive on the station that asks.
        if (request["tag"] is { Length: > 0 } wanted && wanted != archive.TagAddress)
        {
            var tag = archive.Station.Acquisition.FindTag(wanted);
            archive = (tag is null ? null : archive.Station.Archives.FindArchive(tag))
                ?? throw new FerruleException($"{FieldText.Shorten(wanted)} is not archived.");
        }

        var from = Math.Clamp(request.Number("from"), 0, UnixTime.Max);
        var range = new TimeRange(from, Math.Clamp(request.Number("to", UnixTime.Max), from, UnixTime.Max));
        var limit = (int)Math.Clamp(request.Number("limit", MaxPage), 1, MaxPage);
        var series = RecordingChoice.Choose(range, 0, archive.ForHistory(request["arch"])).Series;
        var page = new SampleCursor(series, range).TakeAll().Take(limit + 1).ToList();
        request["more"] = page.Count > limit ? "1" : null;
        var standing = request.Number("standing") != 0 ? GridReader.LastUpTo(series, from - 1) : null;
        request["source"] = archive.TagAddress;
        request.Xml.SetAttributeValue("vtp", (int)archive.Type);
        request.Xml.SetAttributeValue("per", archive.Period);
        request.Xml.ReplaceNodes(standing is { } before ? ToXml(before) : null, page.Take(limit).Select(each => ToXml(each)));
    }
}

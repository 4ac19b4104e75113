namespace Ferrule.Modules.Gate;

/// <summary>Reads and writes the values of another station's tags.</summary>
internal static class FarValues
{
    /// <summary>The sample in an element of a reply to <c>/serv/attr</c>.</summary>
    public static Sample ToSample(long time, XElement value)
    {
        var hasValue = value.Value != Value.NoValueText;
        var quality = (Quality)Request.Number(value, "q", (int)(hasValue ? Quality.Good : Quality.Bad));
        return hasValue ? new Sample(time, value.Value, quality) : Sample.Bad(time, quality.IsBad() ? quality : Quality.Bad);
    }

    /// <summary>Writes a tag of the parameter at a path, and throws unless the station confirms it.</summary>
    public static ValueTask WriteAsync(
        FarSender send, string station, string path, Tag tag, Sample sample, CancellationToken cancellation)
    {
        var value = new XElement("el", new XAttribute("id", tag.Id), sample.ToText(17));
        var request = FarRequests.Make("set", path, "/serv/attr", value);
        return FarRequests.ConfirmAsync(send, station, request, (text, cause) => new FerruleException(text, cause), cancellation);
    }
}

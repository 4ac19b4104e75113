namespace Ferrule.Kernel;

/// <summary>Sends a request to another station and turns it into the reply.</summary>
internal delegate ValueTask FarSender(XElement request, CancellationToken cancellation);

/// <summary>The requests with which a gate and a standby follow the parameters of another station.</summary>
internal static class FarRequests
{
    public const int AtOnce = 100;

    /// <summary>A request for a field of the node at a path below <c>/DAQ</c>.</summary>
    public static XElement Make(string command, string path, string field, params object?[] content) =>
        new(command, new XAttribute("path", $"/DAQ/{path}".TrimEnd('/') + $"/{field.Replace("/", "%2f")}"), content);

    public static bool Succeeded(XElement reply) => (string?)reply.Attribute("rez") is "0" or "1";

    /// <summary>Sends requests in groups, and returns their replies in order. It blocks.</summary>
    public static List<XElement> SendAll(FarSender send, IEnumerable<XElement> requests, CancellationToken cancellation)
    {
        var replies = new List<XElement>();
        foreach (var chunk in requests.Chunk(AtOnce))
        {
            var group = new XElement("CntrReqs", new XAttribute("path", "/"), chunk);
            send(group, cancellation).Wait();
            if (group.Elements().Count() != chunk.Length)
            {
                throw new IOException($"The station did not answer every request. {string.Concat(group.Value.Take(200))}");
            }

            replies.AddRange(group.Elements());
        }

        return replies;
    }

    /// <summary>Writes a tag of the parameter at a path, and throws unless the station confirms it.</summary>
    public static async ValueTask WriteAsync(
        FarSender send, string station, string path, Tag tag, Sample sample, CancellationToken cancellation)
    {
        var request = Make("set", path, "/serv/attr", new XElement("el", new XAttribute("id", tag.Id), sample.ToText(17)));
        await ConfirmAsync(send, station, request, cancellation);
    }

    /// <summary>Sends a request that writes, and throws unless the station confirms it.</summary>
    public static async ValueTask ConfirmAsync(FarSender send, string station, XElement request, CancellationToken cancellation)
    {
        try
        {
            await send(request, cancellation);
        }
        catch (IOException error)
        {
            throw new FerruleException($"Station {station} did not confirm the write. {error.Message}", error);
        }

        if (!Succeeded(request))
        {
            throw new FerruleException($"Station {station} refused the write: {request.Value}");
        }
    }

    /// <summary>The sample in an element of a reply to <c>/serv/attr</c>.</summary>
    public static Sample ToSample(long time, XElement value)
    {
        var hasValue = value.Value != Value.NoValueText;
        var quality = (Quality)Request.Number(value, "q", (int)(hasValue ? Quality.Good : Quality.Bad));
        return hasValue ? new Sample(time, value.Value, quality) : Sample.Bad(time, quality.IsBad() ? quality : Quality.Bad);
    }
}

namespace Ferrule.Wire;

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
            send(group, cancellation).AsTask().GetAwaiter().GetResult();
            if (group.Elements().Count() != chunk.Length)
            {
                throw new IOException($"The station did not answer every request. {string.Concat(group.Value.Take(200))}");
            }

            replies.AddRange(group.Elements());
        }

        return replies;
    }

    /// <summary>Sends a request that writes, and throws the caller's kind of failure unless the station confirms it.</summary>
    public static async ValueTask ConfirmAsync(
        FarSender send,
        string station,
        XElement request,
        Func<string, IOException?, Exception> failure,
        CancellationToken cancellation)
    {
        try
        {
            await send(request, cancellation);
        }
        catch (IOException error)
        {
            throw failure($"Station {station} did not confirm the write. {error.Message}", error);
        }

        if (!Succeeded(request))
        {
            throw failure($"Station {station} refused the write: {request.Value}", null);
        }
    }
}

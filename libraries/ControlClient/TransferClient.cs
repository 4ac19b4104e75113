namespace Ferrule.ControlClient;

/// <summary>One import or export through the services of Special.Exchange, over any way of sending control requests.</summary>
/// <param name="ask">Sends a request, and throws if it fails.</param>
/// <param name="progress">Is told the stage and how much of it is done, from 0 to 1.</param>
internal sealed class TransferClient(Func<XElement, Task<XElement>> ask, Action<string, double>? progress = null)
    : IAsyncDisposable
{
    private const int Piece = 1 << 20;

    private string? id;
    private long size;

    public async Task OpenAsync(
        string action, string what, IEnumerable<(string Name, object? Value)> options, IEnumerable<string> tags)
    {
        var request = Request("open", tags.Select(tag => new XElement("tag", tag)));
        foreach (var (name, value) in options.Append(("action", action)).Append(("what", what)))
        {
            request.SetAttributeValue(name, value);
        }

        id = (string?)(await ask(request)).Attribute("id");
    }

    public async Task SendAsync(string name, Stream content, Action<int>? sent, CancellationToken cancellation)
    {
        var piece = new byte[Piece];
        for (var (isFirst, length) = (true, Piece); length == Piece; isFirst = false)
        {
            length = await content.ReadAtLeastAsync(piece, Piece, throwOnEndOfStream: false, cancellation);
            await ask(Request("put", isFirst ? new XAttribute("name", name) : null, Convert.ToBase64String(piece, 0, length)));
            sent?.Invoke(length);
        }
    }

    /// <summary>Returns the element <c>outcome</c>.</summary>
    public async Task<XElement> RunAsync(CancellationToken cancellation)
    {
        while (true)
        {
            cancellation.ThrowIfCancellationRequested();
            var reply = await ask(Request("run"));
            if (reply.Element("outcome") is { } outcome)
            {
                size = (long)reply.Attribute("size")!;
                return outcome;
            }

            progress?.Invoke((string)reply.Attribute("stage")!, (double)reply.Attribute("done")!);
        }
    }

    public async Task ReceiveAsync(Stream output, CancellationToken cancellation)
    {
        for (var offset = 0L; offset < size;)
        {
            var piece = Convert.FromBase64String((await ask(Request("get", new XAttribute("offset", offset)))).Value);
            await output.WriteAsync(piece, cancellation);
            offset += piece.Length;
            progress?.Invoke("Receiving", (double)offset / size);
        }
    }

    /// <summary>Frees the transfer's files. An import that has not ended is taken back.</summary>
    public async ValueTask DisposeAsync()
    {
        try
        {
            _ = id is null ? null : await ask(Request("close"));
        }
        catch (FerruleException)
        {
            // The station closes it by itself, and the failure that led here is the one to tell.
        }
    }

    private XElement Request(string command, params object?[] content) => new(
        command,
        new XAttribute("path", "/sub_Special/mod_Exchange/%2fserv%2ftransfer"),
        id is null ? null : new XAttribute("id", id),
        content);
}

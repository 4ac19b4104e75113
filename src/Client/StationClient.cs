using System.Buffers;
using System.Runtime.CompilerServices;
using System.Text.Json;

namespace Ferrule.Client;

/// <summary>
/// A plant's data, from whichever of its stations answers. Any number of threads may share one client. A refusal throws
/// <see cref="StationException"/>, and a plant that cannot be reached <see cref="StationUnreachableException"/>.
/// </summary>
public sealed partial class StationClient : IDisposable
{
    private const int PageSize = 10_000;
    private static readonly TimeSpan RetryPause = TimeSpan.FromSeconds(1);

    private readonly ConnectionProfile profile;
    private readonly Link link;

    /// <summary>Makes a client. It connects when it is first used.</summary>
    public StationClient(ConnectionProfile profile) => (this.profile, link) = (profile, new Link(profile));

    /// <summary>The station that the next request goes to first.</summary>
    public string CurrentStation => profile.Stations[link.Current].Address;

    /// <summary>
    /// The tags with some text in their address, alias or description, or that fit a pattern with <c>*</c> and <c>?</c>.
    /// </summary>
    public IAsyncEnumerable<TagDescription> FindTagsAsync(
        string search = "", string group = "", CancellationToken cancellation = default) =>
        PagesAsync<TagDescription>("tags", [("search", search), ("group", group)], cancellation);

    /// <summary>A tag's current value.</summary>
    public async Task<Reading> ReadAsync(string tag, CancellationToken cancellation = default) =>
        (await ReadAsync([tag], fromDevice: false, cancellation).ConfigureAwait(false))[0];

    /// <summary>The current values of tags, in the order given; with <paramref name="fromDevice"/>, after a fresh poll.</summary>
    public Task<IReadOnlyList<Reading>> ReadAsync(
        IEnumerable<string> tags, bool fromDevice = false, CancellationToken cancellation = default) =>
        link.ReadAsync<IReadOnlyList<Reading>>(
            new(HttpMethod.Post, "values/read", new { tags = tags.ToArray(), fromDevice }), cancellation);

    /// <summary>Writes a number, a bool or a string. It returns once the device has accepted it, and throws if not.</summary>
    public async Task WriteAsync(string tag, object value, CancellationToken cancellation = default)
    {
        if (await WriteAsync([(tag, value)], cancellation).ConfigureAwait(false) is [{ Ok: false } refused])
        {
            throw new StationException(refused.Error!);
        }
    }

    /// <summary>Writes tags in order, going on after a failure, and gives a result for each.</summary>
    public Task<IReadOnlyList<WriteResult>> WriteAsync(
        IEnumerable<(string Tag, object Value)> writes, CancellationToken cancellation = default) =>
        link.ReadAsync<IReadOnlyList<WriteResult>>(
            Call.Change("values/write", writes.Select(each => new { each.Tag, each.Value }).ToArray()), cancellation);

    /// <summary>Writes a tag that asks for a confirmation, a reason or the password. It throws if the write is refused.</summary>
    public async Task WriteWithConsentAsync(string tag, object value, Consent consent, CancellationToken cancellation = default)
    {
        var call = Call.Change("values/write", new[] { new { tag, value, consent.Confirm, consent.Reason, consent.Password } });
        if (await link.ReadAsync<IReadOnlyList<WriteResult>>(call, cancellation).ConfigureAwait(false) is [{ Ok: false } refused])
        {
            throw new StationException(refused.Error!);
        }
    }

    /// <summary>
    /// All current values, then each change, until cancelled. While no station answers, every tag is delivered once as bad with
    /// the cause <see cref="Reading.LinkLost"/>; on reconnecting, all values come again. Only a refusal ends it.
    /// </summary>
    public async IAsyncEnumerable<Reading> SubscribeAsync(
        IEnumerable<string> tags,
        SubscriptionOptions? options = null,
        [EnumeratorCancellation] CancellationToken cancellation = default)
    {
        options ??= new();
        var names = tags.ToArray();
        var interval = (int)options.Interval.TotalMilliseconds;
        var body = new { tags = names, interval, options.Deadband, options.PercentDeadband, options.EverySample };
        var call = new Call(HttpMethod.Post, "subscriptions", body) { Patience = link.LinkTimeout };
        var isKnownLost = false;
        while (true)
        {
            await foreach (var reading in FollowAsync(call, cancellation).ConfigureAwait(false))
            {
                isKnownLost = false;
                yield return reading;
            }

            foreach (var name in isKnownLost ? [] : names)
            {
                yield return new Reading(name, null, DateTimeOffset.UtcNow, Quality.Bad, Reading.LinkLost);
            }

            await Task.Delay(isKnownLost ? RetryPause : RetryPause / 10, cancellation).ConfigureAwait(false);
            isKnownLost = true;
        }
    }

    /// <summary>Runs a request of the control interface and returns the reply, whose <c>rez</c> is 2 for an error.</summary>
    public Task<XElement> ControlAsync(XElement request, CancellationToken cancellation = default)
    {
        var body = new ArrayBufferWriter<byte>();
        WireXml.Write(request, body);
        var call = Call.Change("control", () => (HttpContent)new ReadOnlyMemoryContent(body.WrittenMemory)) with
        {
            Changes = request.Name.LocalName is not ("get" or "info"),
        };
        return link.SendAsync(
            call,
            async (reply, token) => WireXml.Parse(await reply.Content.ReadAsStringAsync(token).ConfigureAwait(false)),
            cancellation);
    }

    /// <summary>Closes the connections. Subscriptions end with <see cref="ObjectDisposedException"/>.</summary>
    public void Dispose() => link.Dispose();

    /// <summary>The readings of one connection. It ends when that is lost, or cannot be made.</summary>
    private async IAsyncEnumerable<Reading> FollowAsync(Call call, [EnumeratorCancellation] CancellationToken cancellation)
    {
        using var reply = await UnlessLostAsync(link.OpenAsync(call, cancellation), cancellation).ConfigureAwait(false);
        if (reply is null)
        {
            yield break;
        }

        var station = link.Current;
        using var lines = new StreamReader(await reply.Content.ReadAsStreamAsync(cancellation).ConfigureAwait(false));
        while (await UnlessLostAsync(ReadUpdateAsync(lines, cancellation), cancellation).ConfigureAwait(false) is { } update)
        {
            link.ThrowIfDisposed();
            foreach (var reading in update.Values)
            {
                yield return reading;
            }
        }

        link.Leave(station);
    }

    private async Task<Update?> ReadUpdateAsync(StreamReader lines, CancellationToken cancellation)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(link.LinkTimeout);
        return await lines.ReadLineAsync(deadline.Token).ConfigureAwait(false) is { } line
            ? JsonSerializer.Deserialize<Update>(line, Json.Options)
            : null;
    }

    private static async Task<T?> UnlessLostAsync<T>(Task<T> step, CancellationToken cancellation)
    {
        try
        {
            return await step.ConfigureAwait(false);
        }
        catch (Exception error) when (error is StationUnreachableException or JsonException || Link.IsLoss(error, cancellation))
        {
            return default;
        }
    }

    private async IAsyncEnumerable<T> PagesAsync<T>(
        string path, (string, object?)[] query, [EnumeratorCancellation] CancellationToken cancellation)
    {
        for (var (offset, more) = (0, true); more; offset += PageSize)
        {
            var call = Call.Get(path, [.. query, ("offset", offset), ("limit", PageSize)]);
            (more, var items) = await link.ReadAsync<Page<T>>(call, cancellation).ConfigureAwait(false);
            foreach (var item in items)
            {
                yield return item;
            }
        }
    }

    private sealed record Update(Reading[] Values);

    private sealed record Page<T>(bool More, T[] Items);
}

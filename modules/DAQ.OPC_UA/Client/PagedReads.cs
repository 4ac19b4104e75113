namespace Ferrule.Modules.OpcUa;

/// <summary>Browse and HistoryRead, whose results come in pages. Only a page without a continuation point is the last.</summary>
internal static class PagedReads
{
    private const int MaxEmptyPages = 1000;
    private const int MaxPageSize = 10_000;
    private const int BytesForReference = 512;
    private const int BytesForValue = 64;

    /// <summary>A node's references, up to a number.</summary>
    public static async Task<List<ReferenceDescription>> BrowseAsync(
        this UaClient client, BrowseDescription asked, int most, CancellationToken cancellation)
    {
        var found = new List<ReferenceDescription>();
        await ReadAsync(Fetch, Take, Release);
        return found;

        async Task<Page<ReferenceDescription>> Fetch(byte[]? point)
        {
            var size = PageSize(client, BytesForReference);
            var result = Single(point is null
                ? (await client.RequestAsync(new BrowseRequest(new(), size, [asked]), cancellation)).Results
                : (await client.RequestAsync(new BrowseNextRequest(Release: false, [point]), cancellation)).Results);
            result.Status.ThrowIfBad();
            return new(result.References, result.Continuation);
        }

        Task<bool> Take(ReferenceDescription[] references)
        {
            found.AddRange(references);
            return Task.FromResult(found.Count < most);
        }

        Task Release(byte[] point) => client.RequestAsync(new BrowseNextRequest(Release: true, [point]), cancellation);
    }

    /// <summary>Hands over a variable's history in a range, with its bounds. If it returns, there is no more.</summary>
    public static Task ReadHistoryAsync(
        this UaClient client, NodeId node, TimeRange range, Func<DataValue[], Task> take, CancellationToken cancellation)
    {
        var from = UaTime.FromUnix(range.From);
        var to = UaTime.FromUnix(range.To + 1);
        var size = PageSize(client, BytesForValue);
        var details = ExtensionObject.Of(new RawDetails(IsModified: false, from, to, size, Bounds: true));
        return ReadHistoryAsync(client, node, details, take, cancellation);
    }

    /// <summary>A variable's value at each of some times, with no gap bridged.</summary>
    public static async Task<List<DataValue>> ReadAtTimesAsync(
        this UaClient client, NodeId node, IEnumerable<long> times, CancellationToken cancellation)
    {
        var found = new List<DataValue>();
        var details = ExtensionObject.Of(new AtTimeDetails([.. times.Select(UaTime.FromUnix)], SimpleBounds: true));
        await ReadHistoryAsync(client, node, details, Take, cancellation);
        return found;

        Task Take(DataValue[] values)
        {
            found.AddRange(values);
            return Task.CompletedTask;
        }
    }

    private static Task ReadHistoryAsync(
        UaClient client, NodeId node, ExtensionObject details, Func<DataValue[], Task> take, CancellationToken cancellation)
    {
        return ReadAsync(Fetch, Take, point => Request(point, release: true));

        Task<HistoryReadResponse> Request(byte[]? point, bool release) => client.RequestAsync(
            new HistoryReadRequest(details, Timestamps.Source, release, [new(node, Continuation: point)]), cancellation);

        async Task<Page<DataValue>> Fetch(byte[]? point)
        {
            var result = Single((await Request(point, release: false)).Results);
            result.Status.ThrowIfBad();
            return new(result.Data.As<HistoryData>()?.Values ?? [], result.Continuation);
        }

        async Task<bool> Take(DataValue[] values)
        {
            await take(values);
            return true;
        }
    }

    private static uint PageSize(UaClient client, int bytesForEach) =>
        (uint)Math.Clamp(client.MessageLimit / bytesForEach, 2, MaxPageSize);

    private static T Single<T>(T[] results) => results is [var only] ? only : throw new UaException(BadUnknownResponse);

    private static async Task ReadAsync<T>(
        Func<byte[]?, Task<Page<T>>> fetch, Func<T[], Task<bool>> takeAndGoOn, Func<byte[], Task> release)
    {
        byte[]? point = null;
        var emptyPages = 0;
        try
        {
            do
            {
                var page = await fetch(point);
                point = page.Continuation is { Length: > 0 } ? page.Continuation : null;
                emptyPages = page.Items.Length == 0 ? emptyPages + 1 : 0;
                if (emptyPages > MaxEmptyPages)
                {
                    throw new FerruleException($"The server has sent {MaxEmptyPages} empty pages in a row.");
                }

                if (page.Items.Length > 0 && !await takeAndGoOn(page.Items))
                {
                    return;
                }
            }
            while (point is not null);
        }
        finally
        {
            if (point is not null)
            {
                await release(point).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }

    private sealed record Page<T>(T[] Items, byte[]? Continuation);
}

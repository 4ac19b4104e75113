namespace Ferrule.Modules.OpcUa;

/// <summary>A stretch in which an item's archive has no value.</summary>
internal sealed record Gap(ItemFeed Feed, TimeRange Range);

/// <summary>Fetches what the station has missed from a server's history, in the background.</summary>
internal sealed class HistoryFiller(UaController controller, UaClient client)
{
    private const uint CurrentTime = 2258;

    /// <summary>How long the kernel may need to tell a clock that is behind from a value that is old.</summary>
    private const long ClockCheckTime = 5 * UnixTime.Second;

    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(100);

    private readonly List<Gap> gaps = [];
    private readonly Dictionary<ItemFeed, TimeRange> overflows = [];
    private volatile bool isFetching;

    public string Status => isFetching ? "Fetching history." : "";

    private Station Station => controller.Station;

    /// <summary>Call it before the items' first values, which would hide where the last gap ends.</summary>
    public async Task AddGapsAsync(IEnumerable<ItemFeed> feeds)
    {
        var since = Station.Clock.Now() - UnixTime.FromSeconds(controller.HistoryHours * 3600);
        var found = await Workers.RunAsync(() => feeds.Where(CanFill).SelectMany(feed => FindGaps(feed, since)).ToList());
        lock (gaps)
        {
            gaps.AddRange(found);
        }
    }

    /// <summary>Notes a stretch whose values the server's queue has dropped.</summary>
    public void AddOverflow(ItemFeed feed, TimeRange range)
    {
        if (CanFill(feed))
        {
            lock (gaps)
            {
                overflows[feed] = overflows.TryGetValue(feed, out var earlier) ? new TimeRange(earlier.From, range.To) : range;
            }
        }
    }

    public async Task RunAsync(CancellationToken cancellation)
    {
        while (true)
        {
            await Task.Delay(Pause, cancellation);
            var ready = TakeReady();
            isFetching = ready.Count > 0;
            bool? isServerOnTime = null;
            bool? hasUnmarkedGaps = null;
            foreach (var gap in ready)
            {
                try
                {
                    isServerOnTime ??= await IsServerOnTimeAsync(cancellation);
                    if (isServerOnTime == false || !await Workers.RunAsync(() => AgreesWithRecord(gap)))
                    {
                        throw new FerruleException("The source's clock does not agree with the station's.");
                    }

                    hasUnmarkedGaps ??= await UnmarkedGaps.MayOccurAsync(client, cancellation);
                    await FillAsync(gap, hasUnmarkedGaps.Value, cancellation);
                }
                catch (Exception error) when (error is FerruleException or IOException)
                {
                    cancellation.ThrowIfCancellationRequested();
                    Report(gap.Feed, error);
                }
            }
        }
    }

    private bool CanFill(ItemFeed feed) => controller is { HistoryHours: > 0, UsesSourceTimes: true }
        && feed.Source.Variable.Access.HasFlag(AccessLevels.HistoryRead)
        && feed.Item.Tag is { } tag && Station.Archives.FindArchive(tag) is not null;

    private IEnumerable<Gap> FindGaps(ItemFeed feed, long since)
    {
        try
        {
            return Station.Archives.FindGaps(feed.Item.Tag!, since).Select(range => new Gap(feed, range));
        }
        catch (FerruleException error)
        {
            Report(feed, error);
            return [];
        }
    }

    private List<Gap> TakeReady()
    {
        lock (gaps)
        {
            gaps.AddRange(overflows.Select(each => new Gap(each.Key, each.Value)));
            overflows.Clear();
            gaps.RemoveAll(gap => gap.Feed.HasEnded);
            var ready = gaps.FindAll(IsReady);
            gaps.RemoveAll(ready.ToHashSet().Contains);
            return ready;
        }
    }

    /// <summary>Only live values show whether the source's times can be believed.</summary>
    private bool IsReady(Gap gap)
    {
        if (gap.Feed.FirstArrival is not { } arrival)
        {
            return false;
        }

        var isOld = gap.Feed.LatestTime < arrival - controller.AllowedClockError;
        return !isOld || Station.Clock.Now() - arrival > ClockCheckTime;
    }

    private async Task<bool> IsServerOnTimeAsync(CancellationToken cancellation)
    {
        var earliest = Station.Clock.Now() - controller.AllowedClockError;
        var answer = await client.RequestAsync(new ReadRequest(0, Timestamps.Neither, [new(CurrentTime)]), cancellation);
        var latest = Station.Clock.Now() + controller.AllowedClockError;
        return answer.Results is not [{ Value.Value: UaTime time }] || new TimeRange(earliest, latest).Contains(time.ToUnix());
    }

    /// <summary>A value that is dated before a gap has to be the one that was recorded before it. It blocks.</summary>
    private bool AgreesWithRecord(Gap gap)
    {
        if (gap.Feed.HasWrongClock)
        {
            return false;
        }

        var tag = gap.Feed.Item.Tag!;
        var present = tag.Read();
        if (!present.HasValue || present.Time >= gap.Range.From || Station.Archives.FindArchive(tag) is not { } archive)
        {
            return true;
        }

        var recorded = archive.ReadAt(gap.Range.From - 1).ConvertTo(present.Value.Type);
        return !recorded.HasValue || recorded.Value == present.Value;
    }

    /// <summary>Fills from the server's first value on, and to the gap's end only once the server has no more.</summary>
    private async Task FillAsync(Gap gap, bool hasUnmarkedGaps, CancellationToken cancellation)
    {
        var tag = gap.Feed.Item.Tag!;
        var node = gap.Feed.Source.Variable.Node;
        var unmarked = hasUnmarkedGaps ? new UnmarkedGaps(client, node, cancellation) : null;
        var next = gap.Range.From;
        List<Sample> held = [];
        try
        {
            await client.ReadHistoryAsync(node, gap.Range, TakePageAsync, cancellation);
        }
        catch (UaException)
        {
            await StoreAsync(held.LastOrDefault().Time);
            throw;
        }

        await StoreAsync(gap.Range.To);

        // The latest page is held back, so that a history of one page takes one write.
        async Task TakePageAsync(DataValue[] values)
        {
            await StoreAsync(held.LastOrDefault().Time);
            var samples = values.Where(value => value.Status.Code() is not (BadBoundNotFound or BadBoundNotSupported))
                .Select(value => gap.Feed.ReadPast(value)).Where(sample => sample.Time > 0);
            held = [.. held.TakeLast(1).Concat(samples).OrderBy(sample => sample.Time)];
        }

        async Task StoreAsync(long upTo)
        {
            if (held.Count == 0)
            {
                return;
            }

            var range = new TimeRange(Math.Max(next, held[0].Time), Math.Min(upTo, gap.Range.To));
            if (range.From <= range.To)
            {
                var samples = unmarked is null ? held : await unmarked.MarkAsync(held, range.To);
                await Station.Archives.FillGapAsync(tag, samples, range, cancellation);
                next = range.To + 1;
            }
        }
    }

    private void Report(ItemFeed feed, Exception error) => controller.Log(
        Severity.Warning, $"A gap of {feed.Item.Tag?.Address} is not filled from the server's history: {error.Message}");
}

namespace Ferrule.Modules.OpcUa;

/// <summary>A stretch in which an item's archive has no value.</summary>
/// <param name="Item">The item.</param>
/// <param name="Archive">Its archive.</param>
/// <param name="From">The gap's first moment.</param>
/// <param name="To">Its last; null if it lasts until the subscription begins.</param>
/// <param name="Marks">The times of the bad samples that were recorded in it.</param>
internal sealed record Gap(RemoteItem Item, ValueArchive Archive, long From, long? To, List<long> Marks);

/// <summary>Fills the gaps of archives from a server's history, in the background.</summary>
internal sealed class HistoryFiller(UaController controller, UaClient client)
{
    private const uint PageSize = 10_000;

    private Task filling = Task.CompletedTask;

    public string Status => filling.IsCompleted ? "" : "Fetching history.";

    /// <summary>It blocks.</summary>
    public List<Gap> FindGaps(IEnumerable<RemoteItem> items)
    {
        var station = controller.Station;
        var horizon = station.Clock.Now() - UnixTime.FromSeconds(controller.HistoryHours * 3600);
        var gaps = new List<Gap>();
        foreach (var item in items.Where(each => each is { HasHistory: true, Tag: not null } && controller.HistoryHours > 0))
        {
            if (station.Archives.FindArchive(item.Tag!) is { } archive)
            {
                try
                {
                    var finder = new GapFinder(item, archive, horizon);
                    archive.Scan(new TimeRange(horizon, UnixTime.Max), finder);
                    gaps.AddRange(finder.Finish());
                }
                catch (FerruleException error)
                {
                    Report(item, error);
                }
            }
        }

        return gaps;
    }

    public void Fill(List<Gap> gaps, CancellationToken cancellation)
    {
        var now = controller.Station.Clock.Now();
        filling = gaps.Count == 0 ? filling : filling.ContinueWith(_ => FillAsync(gaps, now, cancellation), TaskScheduler.Default)
            .Unwrap();
    }

    private async Task FillAsync(List<Gap> gaps, long now, CancellationToken cancellation)
    {
        foreach (var gap in gaps.TakeWhile(_ => !cancellation.IsCancellationRequested))
        {
            try
            {
                await FillAsync(gap, new TimeRange(gap.From, gap.To ?? now), cancellation);
            }
            catch (Exception error) when (error is FerruleException or IOException or OperationCanceledException)
            {
                if (!cancellation.IsCancellationRequested)
                {
                    Report(gap.Item, error);
                }
            }
        }
    }

    private async Task FillAsync(Gap gap, TimeRange range, CancellationToken cancellation)
    {
        var (from, to) = (UaTime.FromUnix(range.From), UaTime.FromUnix(range.To + 1));
        var details = ExtensionObject.Of(new RawDetails(IsModified: false, from, to, PageSize, Bounds: true));
        var marks = new Queue<long>(gap.Marks);
        Sample? standing = null;
        byte[]? next = null;
        do
        {
            var request =
                new HistoryReadRequest(details, Timestamps.Source, Release: false, [new(gap.Item.Node, Continuation: next)]);
            var result = (await client.RequestAsync(request, cancellation))
                .Results is [var only] ? only : throw new UaException(BadUnknownResponse);
            result.Status.ThrowIfBad();
            var values = result.Data.As<HistoryData>()?.Values ?? [];
            next = result.Continuation is { Length: > 0 } point && values.Length > 0 ? point : null;

            var filled = new List<Sample>();
            foreach (var sample in values.Select(value => value.ToSample(0)).Where(each => each.Quality != Quality.NoBound))
            {
                CoverMarks(before: sample.Time, filled);
                standing = sample;
                filled.AddRange(range.Contains(sample.Time) ? [sample] : []);
            }

            CoverMarks(before: next is null ? long.MaxValue : 0, filled);
            await Workers.RunAsync(() => gap.Archive.Write([.. filled.OrderBy(sample => sample.Time)]));
        }
        while (next is not null);

        // Our marks of the gap would cut short the value that the server says stood then.
        void CoverMarks(long before, List<Sample> filled)
        {
            while (marks.TryPeek(out var mark) && mark < before && marks.TryDequeue(out _))
            {
                filled.AddRange(standing is { HasValue: true } held ? [held with { Time = mark }] : []);
            }
        }
    }

    private void Report(RemoteItem item, Exception error) =>
        controller.Log(
            Severity.Warning, $"A gap of {item.Tag?.Address} is not filled from the server's history: {error.Message}");

    private sealed class GapFinder(RemoteItem item, ValueArchive archive, long horizon) : ISampleReader
    {
        private readonly List<Gap> gaps = [];
        private List<long> marks = [];
        private long afterValue = horizon;

        public bool Read(ReadOnlySpan<Sample> samples)
        {
            foreach (var sample in samples)
            {
                if (!sample.HasValue)
                {
                    marks.Add(sample.Time);
                    continue;
                }

                if (marks.Count > 0)
                {
                    gaps.Add(new Gap(item, archive, afterValue, sample.Time - 1, marks));
                    marks = [];
                }

                afterValue = sample.Time + 1;
            }

            return true;
        }

        public List<Gap> Finish() => [.. gaps, new Gap(item, archive, afterValue, null, marks)];
    }
}

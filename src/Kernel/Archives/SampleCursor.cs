using System.Runtime.InteropServices;

namespace Ferrule.Kernel;

internal delegate bool SummaryFilter(in Summary summary);

/// <summary>
/// Pulls samples from a series a batch at a time. No scan is open between batches, so a slow client holds nothing of the store.
/// </summary>
/// <param name="series">The samples.</param>
/// <param name="range">The times to go through.</param>
/// <param name="newestFirst">Whether to start at the end.</param>
/// <param name="accepts">Which summaries may stand in for their runs, going forward.</param>
/// <param name="enough">A time after which a batch need not go on.</param>
/// <param name="cancellation">Stops the read at the next batch.</param>
internal sealed class SampleCursor(
    Series series,
    TimeRange range,
    bool newestFirst = false,
    SummaryFilter? accepts = null,
    long enough = long.MaxValue,
    CancellationToken cancellation = default) : ISampleReader
{
    private const int Batch = 8192;

    // A summary is five times the size of a sample; this keeps both lists of a batch within a few hundred kilobytes.
    private const int RunBatch = 2048;

    private readonly List<Sample> samples = [];
    private readonly List<Summary> runs = [];
    private TimeRange rest = range;
    private bool stopped = true;
    private int next;
    private int nextRun;

    /// <summary>Whether the sample last taken is the first of <see cref="Run"/>, whose others will not come.</summary>
    public bool AtRun { get; private set; }

    public ref readonly Summary Run => ref CollectionsMarshal.AsSpan(runs)[nextRun - 1];

    /// <summary>The samples that are fetched but not yet taken.</summary>
    public ReadOnlySpan<Sample> Ahead => CollectionsMarshal.AsSpan(samples)[next..];

    /// <summary>
    /// The sample at exactly each of some ascending times, if there is one. One scan serves times that lie close.
    /// </summary>
    public static IEnumerable<Sample?> Lookup(Series series, IEnumerable<long> times)
    {
        SampleCursor? cursor = null;
        var head = Sample.Bad(-1);
        foreach (var time in times)
        {
            if (head.Time < time && !(cursor is { Ahead: [.., var fetched] } && fetched.Time >= time))
            {
                cursor = new(series, new(time, UnixTime.Max), enough: time);
            }

            while (head.Time < time)
            {
                head = cursor!.TryTake(out var taken) ? taken : Sample.Bad(long.MaxValue);
            }

            yield return head.Time == time ? head : null;
        }
    }

    bool ISampleReader.TakesSummaries => accepts is not null;

    public bool TryTake(out Sample sample)
    {
        if (next == samples.Count && !Fetch())
        {
            sample = default;
            AtRun = false;
            return false;
        }

        sample = samples[next++];
        AtRun = nextRun < runs.Count && CollectionsMarshal.AsSpan(runs)[nextRun].First.Time == sample.Time;
        nextRun += AtRun ? 1 : 0;
        return true;
    }

    public IEnumerable<Sample> TakeAll()
    {
        while (TryTake(out var sample))
        {
            yield return sample;
        }
    }

    bool ISampleReader.Read(ReadOnlySpan<Sample> page)
    {
        if (!page.IsEmpty)
        {
            samples.AddRange(page);
            var last = page[^1].Time;
            rest = newestFirst ? rest with { To = last - 1 } : rest with { From = last + 1 };
            stopped = samples.Count >= Batch || runs.Count >= RunBatch || last >= enough;
        }

        return !stopped;
    }

    bool ISampleReader.TrySummary(in Summary summary)
    {
        // Declining is the only way to end a scan of summaries: the store then hands over a page, which says stop.
        if (runs.Count >= RunBatch || accepts is null || !accepts(summary))
        {
            return false;
        }

        samples.Add(summary.First);
        runs.Add(summary);
        rest = rest with { From = summary.Last.Time + 1 };
        return true;
    }

    private bool Fetch()
    {
        cancellation.ThrowIfCancellationRequested();
        if (!stopped || rest.From > rest.To)
        {
            return false;
        }

        samples.Clear();
        runs.Clear();
        (next, nextRun, stopped) = (0, 0, false);
        series.Scan(rest, newestFirst, this);
        return samples.Count > 0;
    }
}

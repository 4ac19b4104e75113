using System.ComponentModel;

namespace Ferrule.Modules.WebApi;

/// <summary>One tag's buckets. All three are null in a gap, and the average also in a bucket where a gap begins.</summary>
internal sealed record TrendSeries(
    string Tag, string Unit, bool Stepped, double?[] Min, double?[] Max, double?[] Avg, string? Error = null);

/// <summary>What is needed to draw tags over a range, however many samples that holds.</summary>
internal sealed record Trend(
    DateTime From,
    DateTime To,
    [property: Description("The start of each bucket, in milliseconds since 1970.")] double[] Times,
    TrendSeries[] Series)
{
    private const int MaxTags = 50;
    private const int MaxBuckets = 10_000;

    public static Task<Trend> ReadAsync(
        Station station,
        Caller caller,
        string[] tag,
        [AsParameters] Stretch stretch,
        int buckets = 1000,
        CancellationToken aborted = default)
    {
        var range = stretch.Resolve(station);
        var length = ((range.To - range.From) / Arguments.Within(buckets, 1, MaxBuckets, nameof(buckets))) + 1;
        var count = (int)((range.To - range.From) / length) + 1;
        double[] times = [.. Enumerable.Range(0, count).Select(index => (range.From + (index * length)) / 1e3)];
        return Workers.RunAsync(() => new Trend(
            Reading.Moment(range.From), Reading.Moment(range.To), times, Array.ConvertAll(Arguments.Tags(tag, MaxTags), Read)));

        TrendSeries Read(string name)
        {
            var series = new TrendSeries(name, "", false, new double?[count], new double?[count], new double?[count]);
            try
            {
                var history = station.History.Open(caller, name);
                var read = new ProcessedRead(range.From, range.To + 1, "TimeAverage2", Period.FromMicroseconds(length));
                var averages = history.ReadProcessed(read with { Options = new() { TreatUncertainAsBad = false } }, aborted);
                Fill(series, averages, history.ReadTrend(range, buckets, aborted), time => (int)((time - range.From) / length));
                return series with { Unit = history.Unit, Stepped = history.IsStepped };
            }
            catch (FerruleException error) when (error is not AccessDeniedException)
            {
                // One tag that is not archived should not blank the others.
                return series with { Error = error.Message };
            }
        }
    }

    private static void Fill(
        TrendSeries series, IEnumerable<HistoryValue> averages, IEnumerable<Sample> points, Func<long, int> bucketOf)
    {
        // The average also covers a bucket that lies between two samples.
        foreach (var (average, _) in averages.Where(each => each.Sample.HasValue))
        {
            Take(average);
        }

        var broken = new List<int>();
        foreach (var point in points)
        {
            if (point.HasValue)
            {
                Take(point);
            }
            else
            {
                broken.Add(bucketOf(point.Time));
            }
        }

        broken.ForEach(bucket => series.Avg[bucket] = null);

        void Take(Sample sample)
        {
            var (bucket, value) = (bucketOf(sample.Time), sample.Value.AsReal());
            series.Avg[bucket] ??= value;
            series.Min[bucket] = Math.Min(series.Min[bucket] ?? value, value);
            series.Max[bucket] = Math.Max(series.Max[bucket] ?? value, value);
        }
    }
}

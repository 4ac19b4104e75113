namespace Ferrule.Kernel;

/// <summary>Computes aggregates and trends over a track, one interval at a time.</summary>
internal static class Processor
{
    public const int MaxTrendIntervals = 100_000;
    private const int MaxPortion = 4096;

    /// <summary>The built-in aggregates. Of two with one name, the rule decides which comes first.</summary>
    public static IEnumerable<Aggregate> BuiltIn(IntervalRule rule) => rule == IntervalRule.Standard
        ? StandardAggregates.All.Concat(AsixAggregates.All)
        : AsixAggregates.All.Concat(StandardAggregates.All);

    public static IEnumerable<HistoryValue> Process(
        Track track, Aggregate aggregate, ProcessedRead read, CancellationToken cancellation)
    {
        var options = aggregate.Needs.HasFlag(Needs.Uncertain) ? read.Options with { TreatUncertainAsBad = false } : read.Options;
        var looksBack = options.Rule == IntervalRule.Askom && !aggregate.IsAtStart;
        var intervals = new Intervals(read.From, read.Length, read.Zone, read.To);
        var count = intervals.IndexOf(read.To - 1) + 1;
        if (looksBack)
        {
            intervals = new(read.From, read.Length, read.Zone, intervals.Boundary(count - 1));
        }

        if (aggregate.AlwaysSlopes || aggregate.AlwaysSteps)
        {
            track = track with { Stepped = aggregate.AlwaysSteps };
        }

        var shift = looksBack ? -1 : 0;
        return read.NewestFirst ? Backwards(count - read.Skip) : Forwards(Math.Min(read.Skip, count), count);

        IEnumerable<HistoryValue> Forwards(long first, long end) =>
            Walk(track, intervals, first + shift, end + shift, options, aggregate.Needs, cancellation)
                .Select(facts => Finish(facts, aggregate, looksBack));

        IEnumerable<HistoryValue> Backwards(long end)
        {
            // Portions grow, so that asking for the last few results does not compute thousands.
            for (long size = 1; end > 0; end -= size, size = Math.Min(size * 8, MaxPortion))
            {
                foreach (var result in Forwards(Math.Max(end - size, 0), end).Reverse())
                {
                    yield return result;
                }
            }
        }
    }

    /// <summary>OPC UA's AnnotationCount, over notes that are asked for an interval at a time.</summary>
    public static Aggregate AnnotationCount(Func<TimeRange, long> count) =>
        new("AnnotationCount", Needs.Nothing, facts =>
            count(new(facts.Start, facts.End - 1)) is var notes && notes == 0 && facts.IsEmpty
            ? facts.NoData()
            : facts.Result(notes, Quality.Good))
        { WorksInGaps = true };

    /// <summary>The value at each of some times, given in any order. One walk serves times that lie close together.</summary>
    public static IEnumerable<HistoryValue> AtTimes(
        Track track, IEnumerable<long> times, bool bridge, CancellationToken cancellation)
    {
        var options = new AggregateOptions { TreatUncertainAsBad = false };
        (SampleCursor Cursor, Timeline Line)? walk = null;
        foreach (var time in times)
        {
            if (walk is not var (cursor, line) || time <= line.Previous.Time
                || time > Math.Max(line.Next.Time, cursor.Ahead is [.., var fetched] ? fetched.Time : 0))
            {
                cursor = new(track.Series, new(time, UnixTime.Max), enough: time, cancellation: cancellation);
                line = new(track, time, cursor, options, bridge);
                walk = (cursor, line);
            }

            line.MoveTo(time);
            var value = bridge ? line.InterpolatedBound(time) : line.SimpleBound(time);

            // Where there is no value, the stored cause says more than "no data".
            var cause = line.Next.Time == time ? line.Next : line.Previous;
            yield return value.Sample.HasValue ? value : new(Sample.Bad(time, cause.Quality));
        }
    }

    /// <summary>
    /// The first, lowest, highest and last sample of each interval, which draw the same picture as all the samples, and a bad
    /// point where an interval first lacks a value, so that the line breaks there.
    /// </summary>
    public static IEnumerable<Sample> Trend(Track track, TimeRange range, int count, CancellationToken cancellation)
    {
        var length = Period.FromMicroseconds(((range.To - range.From) / count) + 1);
        var intervals = new Intervals(range.From, length, TimeZoneInfo.Utc, range.To + 1);
        var options = new AggregateOptions { TreatUncertainAsBad = false };
        var last = Sample.Bad(-1);
        foreach (var facts in Walk(track, intervals, 0, intervals.IndexOf(range.To) + 1, options, Needs.Nothing, cancellation))
        {
            Sample?[] points =
            [
                facts.First, facts.Last, facts.FirstBreak, facts.LastBreak, WithValue(facts.Lowest.Sample),
                WithValue(facts.Highest.Sample),
                facts.Start == range.From ? WithValue(facts.StartBound.Sample) : null,
            ];
            foreach (var point in points.OfType<Sample>().OrderBy(point => point.Time))
            {
                if (point.Time > last.Time && (point.HasValue || last.HasValue))
                {
                    yield return last = point;
                }
            }
        }

        static Sample? WithValue(Sample sample) => sample.HasValue ? sample : null;
    }

    private static HistoryValue Finish(IntervalFacts facts, Aggregate aggregate, bool looksBack)
    {
        var (sample, marks) = facts.IsEmpty && !aggregate.WorksInGaps ? facts.NoData() : aggregate.Compute(facts);
        if (sample is { HasValue: true, Value.Type: DataType.Real } && !double.IsFinite(sample.Value.AsReal()))
        {
            sample = Sample.Bad(sample.Time);
        }

        var stampedAtEnd = aggregate.IsAtEnd || (looksBack && !(aggregate.HasOwnTime && sample.HasValue));
        return new(stampedAtEnd ? sample with { Time = facts.End } : sample, marks);
    }

    private static IEnumerable<IntervalFacts> Walk(
        Track track, Intervals intervals, long first, long end, AggregateOptions options, Needs needs,
        CancellationToken cancellation)
    {
        var start = intervals.Boundary(first);
        var finish = Math.Min(intervals.Boundary(end), intervals.Limit);
        var cursor = new SampleCursor(
            track.Series,
            new(Math.Max(start, 0), UnixTime.Max),
            accepts: (in run) => run.Step <= track.HoldOf(run.First.Time) && run.Last.Time < finish
                && intervals.InOne(run.First.Time, run.Last.Time) && IntervalFacts.CanUse(run, needs),
            enough: finish,
            cancellation: cancellation);
        var line = new Timeline(track, start, cursor, options, needs.HasFlag(Needs.Bridges));
        for (var index = first; index < end; index++)
        {
            cancellation.ThrowIfCancellationRequested();
            var boundary = intervals.Boundary(index + 1);
            var facts = new IntervalFacts(track, options, needs)
            {
                Start = start,
                End = Math.Min(boundary, intervals.Limit),
                IsCut = boundary > intervals.Limit,
            };
            facts.Gather(line);
            yield return facts;
            start = boundary;
        }
    }
}

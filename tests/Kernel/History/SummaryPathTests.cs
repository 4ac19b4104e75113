using CsCheck;

namespace Ferrule.Kernel.Tests.History;

/// <summary>
/// However the samples arrive (as summaries, in pages of any size, backwards, resumed), the results are the same.
/// </summary>
public class SummaryPathTests
{
    private const long Second = UnixTime.Second;

    private static readonly Gen<Sample[]> Recordings = Gen.Select(
            Often((60, 1), (1, 2), (1, 9)),
            Often((60, Quality.Good), (1, Quality.Uncertain), (1, Quality.CommunicationFailure)),
            Gen.Frequency((1, Gen.Const(0)), (2, Gen.Int[-4, 9])),
            Often((5, 1), (1, 12)))
        .Array[0, 60].Select(stretches =>
        {
            var time = 100 * Second;
            return stretches.SelectMany(stretch => Enumerable.Repeat(stretch, stretch.Item4))
                .Select(point => new Sample(time += point.Item1 * Second, point.Item3 / 4.0, point.Item2)).ToArray();
        });

    private static readonly Gen<ProcessedRead> Reads = Gen.Select(
        Gen.Int[180, 300], Gen.Int[1, 400], Gen.Int[1, 120], Gen.Enum<IntervalRule>(), Gen.Bool, Gen.Bool,
        (from, length, interval, rule, strict, slopes) =>
            new ProcessedRead(from * Second / 2, (from + length) * Second / 2, "", Period.FromMicroseconds(interval * Second / 2))
            {
                Options = new() { Rule = rule, TreatUncertainAsBad = strict, SlopedExtrapolation = slopes },
            });

    [Fact]
    public void Summaries_give_what_the_samples_give()
    {
        var taken = 0;
        Gen.Select(Recordings, Reads, Gen.Bool, Gen.Int[1, 9], Gen.Int[1, 3]).Sample(
            (samples, read, stepped, pageSize, hold) =>
            {
                var summarised = new ListSeries(samples, pageSize, summarises: true);
                var plain = new Track(new ListSeries(samples, 1000), DataType.Real, stepped, hold * Second);
                var fast = plain with { Series = summarised };
                foreach (var aggregate in Processor.BuiltIn(read.Options.Rule))
                {
                    AssertSame(
                        aggregate, Processor.Process(plain, aggregate, read, default),
                        Processor.Process(fast, aggregate, read, default));
                }

                var range = new TimeRange(read.From, read.To);
                Assert.Equal(Processor.Trend(plain, range, 7, default), Processor.Trend(fast, range, 7, default));
                Interlocked.Add(ref taken, summarised.SummariesTaken);
            },
            iter: 400);
        Assert.True(taken > 10_000, $"Only {taken} summaries were used.");
    }

    [Fact]
    public void The_summaries_of_the_file_archiver_give_what_its_samples_give()
    {
        using var plant = new Plant("2026-11-02 12:00", Plant.Archive("level"));
        plant.Fill("level", "DAY", 1, Enumerable.Range(0, 12_000).Select(i => i == 5000 ? null : (double?)(i * i % 41) / 4));

        // Stopping seals the samples into summarised blocks.
        plant.Test.Restart();
        var stored = plant.Test.Station.Archives.FindValueArchiver("FSArch.1s")!.Open("level", DataType.Real);
        var cursor = new SampleCursor(stored, TimeRange.All, accepts: (in _) => true);
        Assert.InRange(cursor.TakeAll().Count(), 1, 2000);

        var fast = new Track(stored, DataType.Real, Stepped: false, Second);
        var plain = fast with { Series = new ListSeries(fast.Read(new(TimeRange.All), default), 1000) };
        var read = new ProcessedRead(
            plant.History.ParseTime("DAY-1S"), plant.History.ParseTime("DAY+4H"), "", Period.Parse("47m"));
        foreach (var aggregate in Processor.BuiltIn(IntervalRule.Standard))
        {
            AssertSame(
                aggregate, Processor.Process(plain, aggregate, read, default), Processor.Process(fast, aggregate, read, default));
        }
    }

    [Fact]
    public void A_read_that_is_resumed_or_reversed_gives_the_same_results() =>
        Gen.Select(Recordings, Reads, Gen.Bool, Gen.Int[0, 9]).Sample(
            (samples, read, stepped, skip) =>
            {
                var track = new Track(new ListSeries(samples), DataType.Real, stepped, Second);
                foreach (var aggregate in Processor.BuiltIn(read.Options.Rule))
                {
                    var whole = Processor.Process(track, aggregate, read, default).ToArray();
                    var resumed = read with { Skip = skip };
                    AssertSame(aggregate, whole.Skip(skip), Processor.Process(track, aggregate, resumed, default));
                    AssertSame(
                        aggregate, whole.Reverse().Skip(skip),
                        Processor.Process(track, aggregate, resumed with { NewestFirst = true }, default));
                }
            },
            iter: 100);

    [Fact]
    public void Values_at_times_do_not_depend_on_the_other_times_asked() =>
        Gen.Select(Recordings, Gen.Int[180, 600].Array[1, 30], Gen.Bool, Gen.Bool).Sample((samples, halves, stepped, bridge) =>
        {
            var track = new Track(new ListSeries(samples, 40), DataType.Real, stepped, Second);
            var times = halves.Concat(halves.Order()).Select(half => half * Second / 2).ToList();
            Assert.Equal(
                times.SelectMany(time => Processor.AtTimes(track, [time], bridge, default)),
                Processor.AtTimes(track, times, bridge, default));
        });

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_range_of_many_batches_loses_and_repeats_nothing(bool summarises)
    {
        var samples = Enumerable.Range(0, 30_000).Select(index => new Sample(index * Second, (double)index)).ToList();
        var track = new Track(new ListSeries(samples, 3, summarises), DataType.Real, Stepped: true, Second);
        var average = Processor.BuiltIn(IntervalRule.Standard).First(aggregate => aggregate.Name == "Average");

        var results = Processor.Process(track, average, new(0, 30_000 * Second, "", Period.Parse("10m")), default);

        Assert.Equal(
            Enumerable.Range(0, 50).Select(index => (index * 600) + 299.5),
            results.Select(result => result.Sample.Value.AsReal()));
        Assert.Equal(samples, track.Read(new(TimeRange.All), default));
        Assert.Equal(samples.AsEnumerable().Reverse(), track.Read(new(TimeRange.All) { NewestFirst = true }, default));
    }

    private static Gen<T> Often<T>(params (int Weight, T Value)[] choices) =>
        Gen.Int[0, choices.Sum(choice => choice.Weight) - 1]
            .Select(index => choices.SelectMany(choice => Enumerable.Repeat(choice.Value, choice.Weight)).ElementAt(index));

    private static void AssertSame(Aggregate aggregate, IEnumerable<HistoryValue> expected, IEnumerable<HistoryValue> actual)
    {
        // Sums of quarters are exact in any order. Interpolated areas and running means are not, so their last bits may differ.
        var rounds = aggregate.Needs.HasFlag(Needs.Spread)
            || aggregate is { Name: "TimeAverage" or "TimeAverage2" or "Total" or "Total2" or "Average0" }
            || (aggregate.Name == "Average" && AsixAggregates.All.Contains(aggregate));
        Assert.Equal(expected, actual, (first, second) => first == second || (rounds && IsAlike(first, second)));

        static bool IsAlike(HistoryValue first, HistoryValue second) =>
            first == second with { Sample = new(second.Sample.Time, first.Sample.Value, second.Sample.Quality) }
            && Math.Abs(first.Sample.Value.AsReal() - second.Sample.Value.AsReal()) < 1e-12;
    }
}

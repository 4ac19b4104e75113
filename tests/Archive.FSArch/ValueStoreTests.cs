namespace Ferrule.Modules.FSArch.Tests;

public sealed class ValueStoreTests : StoreTest
{
    [Theory]
    [InlineData(1, DataType.Integer)]
    [InlineData(2, DataType.Real)]
    [InlineData(3, DataType.String)]
    [InlineData(4, DataType.Boolean)]
    [InlineData(5, DataType.Integer)]
    public void Any_mix_of_writes_deletions_and_restarts_reads_as_a_sorted_map_would(int seed, DataType type)
    {
        var random = new Random(seed);
        Dictionary<string, SortedDictionary<long, Sample>> model = new() { ["a"] = [], ["ab"] = [], ["б🙂"] = [] };
        long Moment() => Origin + (random.Next(20_000) * Second);
        TimeRange Stretch() => Moment() is var from ? new(from, from + (random.Next(3000) * Second)) : default;
        Options = Options with { SpanLength = 2 * Hour };
        for (var turn = 0; turn < 250; turn++)
        {
            var (name, expected) = model.ElementAt(random.Next(model.Count));
            var series = Open(name, type);
            switch (random.Next(12))
            {
                case < 5 and var way:
                    var samples = RandomRun(random, Moment(), type);
                    (way < 2 ? () => series.Write(samples) : (Action)(() => Append(series, samples)))();
                    Array.ForEach(samples, sample => expected[sample.Time] = sample);
                    break;
                case 5:
                    var erased = Stretch();
                    series.Delete(erased);
                    expected.Keys.Where(erased.Contains).ToList().ForEach(time => expected.Remove(time));
                    break;
                case < 9:
                    Store.Seal();
                    break;
                case < 11:
                    Store.Tidy(default);
                    break;
                default:
                    Store.Commit();
                    Crash();
                    Options = Options with { SpanLength = random.Next(1, 4) * Hour };
                    break;
            }

            var (range, backwards) = (random.Next(4) == 0 ? TimeRange.All : Stretch(), random.Next(2) == 0);
            var wanted = expected.Values.Where(sample => range.Contains(sample.Time));
            series = Open(name, type);
            Assert.True((backwards ? wanted.Reverse() : wanted).SequenceEqual(Read(series, range, backwards)), $"Turn {turn}");
            Assert.Equal(expected.Count > 0 ? new(expected.Keys.First(), expected.Keys.Last()) : null, series.GetRange());
        }

        Assert.Empty(Reports);
    }

    [Fact]
    public void Short_generations_merge_into_summaries_of_whole_quarter_hours()
    {
        var samples = Ramp(Origin, 3600);
        foreach (var part in samples.Chunk(225))
        {
            Append(Open(), part);
            Store.Seal();
        }

        Store.Tidy(default);
        var reader = new Collector(takesSummaries: true);
        Open().Scan(TimeRange.All, false, reader);

        Assert.Single(FilesOf(Segment.Extension));
        Assert.Empty(reader.Samples);
        Assert.Equal(
            samples.Chunk(900).Select(run => new Summary(
                900, Second, run[0], run[^1], run.MinBy(one => one.Value.Bits), run.MaxBy(one => one.Value.Bits),
                run.Sum(one => one.Value.Bits))
            { MinimumRepeats = false, MaximumRepeats = false }),
            reader.Summaries);
    }

    [Fact]
    public void Only_runs_that_a_correction_or_the_range_cuts_lose_their_summaries()
    {
        Open().Write(Ramp(Origin, 4500));
        Store.Seal();
        Open().Write([new Sample(Origin + (1000 * Second), -5L), new Sample(Origin + (4000 * Second), -5L)]);
        var reader = new Collector(takesSummaries: true);

        Open().Scan(new TimeRange(Origin + 1, UnixTime.Max), false, reader);

        Assert.Equal([1800, 2700], reader.Summaries.Select(summary => (summary.First.Time - Origin) / Second));
        Assert.Equal(2699, reader.Samples.Count);
    }

    [Fact]
    public void Samples_of_an_earlier_type_are_converted()
    {
        Open("a", DataType.String).Write([new Sample(Origin, "2.5"), new Sample(Origin + Second, "open")]);
        Open("a", DataType.Integer).Write([new Sample(Origin + (2 * Second), 7L)]);
        Stop();

        Assert.Equal(
            [new(Origin, 2.5), Sample.Bad(Origin + Second, Quality.ConfigurationError), new(Origin + (2 * Second), 7.0)],
            Read(Open("a", DataType.Real)));
        Assert.Equal(["2.5", "open", "7"], Read(Open("a", DataType.Object)).Select(sample => sample.ToText()));
    }

    [Fact]
    public void Many_series_share_files_and_samples_may_span_many_folders()
    {
        Options = Options with { SpanLength = Hour };
        var names = Enumerable.Range(0, 700).Select(number => $"tag{number}").ToList();
        for (var round = 0; round < 4; round++)
        {
            names.ForEach(name => Append(Open(name), new Sample(Origin + (round * Second), (long)name.GetHashCode() + round)));
            Store.Seal();
        }

        Store.Tidy(default);
        Assert.Single(FilesOf(Segment.Extension));
        Open("wide").Write(Ramp(Origin, 70, Hour));
        Stop();

        Assert.All(
            names, name => Assert.Equal([0, 1, 2, 3], Read(Open(name)).Select(one => one.Value.Bits - name.GetHashCode())));
        Assert.Equal(Ramp(Origin, 70, Hour), Read(Open("wide")));
        Assert.Null(Open("tag").GetRange());
    }

    [Fact]
    public void Appending_allocates_nothing_for_each_sample()
    {
        var batch = Enumerable.Range(0, 100).Select(number => new SeriesSample(Open($"t{number}"), default)).ToArray();
        long Record(int from)
        {
            var before = GC.GetAllocatedBytesForCurrentThread();
            for (var tick = from; tick < from + 500; tick++)
            {
                for (var i = 0; i < batch.Length; i++)
                {
                    batch[i] = batch[i] with { Sample = new Sample(Origin + (tick * Second), (long)tick + i) };
                }

                Store.Append(batch);
            }

            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Record(0);
        Store.Commit();
        Store.Commit();

        Assert.InRange(Record(500), 0, 1000);
    }

    [Fact]
    public void Rounding_repeats_near_live_values_only()
    {
        Options = Options with { RoundPercent = 1 };
        double[] values = [100, 100.9, 101.5, 0, 0.001];

        Append(Open("a", DataType.Real), [.. values.Select((value, i) => new Sample(Origin + i, value))]);

        Assert.Equal([100, 100, 101.5, 0, 0.001], Read(Open("a", DataType.Real)).Select(sample => sample.Value.AsReal()));
    }

    [Fact]
    public async Task Readers_see_every_sample_while_it_is_sealed_and_merged()
    {
        var (series, samples, appended) = (Open(), Ramp(Origin, 20_000), 0);
        var writing = Task.Run(() =>
        {
            foreach (var part in samples.Chunk(500))
            {
                Append(series, part);
                Interlocked.Add(ref appended, part.Length);
                Store.Seal();
                Store.Tidy(default);
            }
        });

        do
        {
            var least = Volatile.Read(ref appended);
            var read = Read(series);
            Assert.True(read.Count >= least && read.SequenceEqual(samples.Take(read.Count)));
        }
        while (!writing.IsCompleted);
        await writing;
    }

    [Fact]
    public void A_second_writer_of_the_folder_is_refused()
    {
        Open();

        Assert.Throws<IOException>(() => new ValueStore(Folder, Options, Clock, NewHealth()));
    }

    private static Sample[] RandomRun(Random random, long from, DataType type)
    {
        var (step, flawed) = (random.Next(3) == 0 ? random.NextInt64(1, 90 * Second) : Second, random.Next(3) == 0);
        var count = random.Next(2) == 0 ? random.Next(1, 4) : random.Next(1, step == Second ? 2500 : 80);
        return [.. Enumerable.Range(0, count).Select(i =>
        {
            ((Value)(random.Next(-2, 300) / 4.0)).TryConvert(type, out var value);
            return (flawed ? random.Next(8) : 2) switch
            {
                0 => Sample.Bad(from + (i * step), Quality.Stale),
                1 => new Sample(from + (i * step), value, Quality.OutOfRange),
                _ => new Sample(from + (i * step), value),
            };
        })];
    }
}

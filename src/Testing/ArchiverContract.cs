using System.Diagnostics;
using System.Reflection;
using static Ferrule.Tests.Recorder;

namespace Ferrule.Tests;

/// <summary>What every archive module has to do. Derive a test class, saying how to set the module up.</summary>
public abstract class ArchiverContract : IDisposable
{
    private const string Awkward = "it's \"so\"; -- \\ \\N `ü` Привіт 🔥 \0 \uFFFF0 ? @p0\r\n\tend ";

    private readonly string module;

    /// <summary>Starts a station with one value archiver and one message archiver of the module.</summary>
    /// <param name="module">The archive module's id.</param>
    /// <param name="address">An address at which there is no history yet.</param>
    /// <param name="plugins">The further plugins that it needs.</param>
    /// <param name="config">What else the project has to hold.</param>
    protected ArchiverContract(string module, string address, string plugins = "", string config = "")
    {
        this.module = module;
        Test = new TestStation($"Archive.{module};{plugins}", config + Project.Node(
            "Archive",
            Project.Table("Archive_val_proc", new { ID = "Main", MODUL = module, START = 1, ADDR = address, V_PER = 0 }),
            Project.Table("Archive_mess_proc", new { ID = "Main", MODUL = module, START = 1, ADDR = address, CATEG = "plant*" }),
            Project.Table("Archive_val", new { ID = "level", START = 1, VTYPE = 4, BPER = 1, ArchS = $"{module}.Main" })));
    }

    /// <summary>The station.</summary>
    protected TestStation Test { get; }

    /// <summary>The value archiver under test.</summary>
    protected ValueArchiver Archiver => Test.Station.Archives.FindValueArchiver($"{module}.Main")!;

    /// <summary>The message archiver under test.</summary>
    protected MessageArchiver MessageArchiver => Test.Station.Archives.MessageArchivers.First(each => each.Parent!.Id == module);

    /// <summary>Stops the station.</summary>
    public void Dispose()
    {
        Test.Dispose();
        GC.SuppressFinalize(this);
    }

    [Fact]
    public void Values_qualities_and_times_come_back_exactly_after_a_restart()
    {
        Value[][] kinds =
        [
            [true, false],
            [long.MinValue, long.MaxValue, 0L, (1L << 53) + 1],
            [0.1 + 0.2, double.MaxValue, -double.Epsilon, 1e-300, 123456789012345680.0, 3.0],
            ["", Awkward, "<EVAL>", "12", new string('я', 200_000)],
        ];
        var given = kinds.ToDictionary(values => values[0].Type, values => (Sample[])
        [
            .. values.Select((value, index) => new Sample(Origin + index, value)),
            new(At(1), values[0], Quality.OutOfRange), new(At(2), values[1], Quality.Good + 2),
            Sample.Bad(At(3), Quality.CommunicationFailure),
        ]);
        foreach (var (type, samples) in given)
        {
            Archiver.Append(Open($"live {type} {Awkward}", type), samples);
            Open($"past {type}", type).Write(samples);
        }

        Test.Restart();

        Assert.All(given, each => Assert.Equal(each.Value, Open($"live {each.Key} {Awkward}", each.Key).Read()));
        Assert.All(given, each => Assert.Equal(each.Value, Open($"past {each.Key}", each.Key).Read()));
    }

    [Fact]
    public void A_scan_sees_what_was_just_appended_includes_both_ends_and_goes_either_way()
    {
        var (series, samples) = (Open("a"), Ramp(0, 20_000));
        Assert.Null(series.GetRange());
        Assert.Empty(series.Read());

        Archiver.Append(series, samples);

        Assert.Equal(samples, series.Read());
        Assert.Equal(samples.Reverse(), series.Read(newestFirst: true));
        Assert.Equal(samples[10..21], series.Read(new(At(10), At(20))));
        Assert.Equal(samples[11..20].Reverse(), series.Read(new(At(10) + 1, At(20) - 1), newestFirst: true));
        Assert.Equal([samples[^1]], series.Read(new(long.MinValue, long.MaxValue), newestFirst: true, most: 1));
        Assert.Empty(series.Read(new(At(5) + 1, At(6) - 1)));
        Assert.Equal(new TimeRange(At(0), At(19_999)), series.GetRange());
    }

    [Fact]
    public void Samples_that_lie_years_apart_are_all_found()
    {
        Sample[] samples = [new(At(-900_000_000), 1.0), new(At(-40_000_000), 2.0), new(At(0), 3.0), new(At(1), 4.0)];

        Open("a").Write(samples);

        Assert.Equal(samples, Open("a").Read());
        Assert.Equal(samples.Reverse(), Open("a").Read(newestFirst: true));
    }

    [Fact]
    public void Series_whose_names_differ_in_case_or_spaces_are_apart()
    {
        string[] names = ["pump", "Pump", "pump ", new string('x', 300) + "1", new string('x', 300) + "2"];

        Archiver.Append([.. names.Select((name, index) => new SeriesSample(Open(name), new Sample(Origin, index * 1.0)))]);

        Assert.Equal([0, 1, 2, 3, 4], names.Select(name => Assert.Single(Open(name).Read()).Value.AsReal()));
    }

    [Fact]
    public void The_last_change_of_a_time_stands_whatever_its_kind()
    {
        var random = new Random(7);
        var model = new SortedDictionary<long, Sample>();
        for (var step = 1; step <= 60; step++)
        {
            var (series, first, count) = (Open("a"), random.Next(200), random.Next(1, 30));
            var samples = Array.ConvertAll(Ramp(first, count), each => new Sample(each.Time, step * 1.0));
            Array.ForEach(samples, each => model[each.Time] = each);
            switch (random.Next(4))
            {
                case 0:
                    series.Delete(new(samples[0].Time, samples[^1].Time));
                    Array.ForEach(samples, each => model.Remove(each.Time));
                    break;
                case 1:
                    series.Write(samples);
                    break;
                default:
                    Archiver.Append(series, [Sample.Bad(samples[0].Time), .. samples.Reverse()]);
                    break;
            }

            if (step == 30)
            {
                Test.Restart();
            }

            if (step % 10 == 0)
            {
                Assert.Equal(model.Values, Open("a").Read());
                Assert.Equal(new TimeRange(model.Keys.First(), model.Keys.Last()), Open("a").GetRange());
            }
        }

        Open("a").Delete(TimeRange.All);
        Assert.Null(Open("a").GetRange());
    }

    [Fact]
    public void Samples_are_converted_when_the_type_of_their_archive_changes()
    {
        Open("a", DataType.Integer).Write([new(At(0), 7L)]);
        Open("a", DataType.String).Write([new(At(1), "2.5"), new(At(2), "a word")]);

        Assert.Equal(["7", "2.5", Value.NoValueText], Open("a").Read().Select(sample => sample.ToText()));
        Assert.Equal(DataType.Real, Open("a").Read()[0].Value.Type);
    }

    [Fact]
    public void A_summary_says_exactly_what_the_samples_of_its_run_do()
    {
        var samples =
            Array.ConvertAll(Ramp(0, 20_000), each => new Sample(each.Time, (int)(Math.Sin(each.Value.AsReal()) * 800) / 8.0));
        samples[1000] = Sample.Bad(samples[1000].Time);
        samples[4000] = samples[4000] with { Quality = Quality.Uncertain };
        samples[8000] = samples[8000] with { Time = samples[8000].Time + 5 };
        Open("a").Write([.. samples[..3000].Select(each => new Sample(each.Time, 1000.0))]);
        Open("a").Delete(new(At(2000), At(2500)));
        Open("a").Write(samples);
        Test.Restart();
        var checker = new SummaryChecker(samples[100..^100]);

        Open("a").Scan(new(samples[100].Time, samples[^101].Time), false, checker);

        Assert.Equal(samples.Length - 200, checker.Seen);
        Assert.Equal(OffersSummaries, checker.Summaries > 0);
    }

    [Fact]
    public void An_archive_reads_what_its_archiver_holds()
    {
        var archive = Test.Station.Archives.Values.Find("level")!;

        archive.Write(Ramp(0, 10));

        Assert.Equal(Ramp(4, 1)[0], archive.ReadAt(At(4) + 500));
        Assert.False(archive.ReadAt(At(60)).HasValue);
    }

    [Fact]
    public void Messages_come_back_in_order_of_time_with_their_twins()
    {
        Message[] early = [new(Origin, $"plant {Awkward}", -4, Awkward), new(Origin + 1, "plant", 0, "")];
        Message[] crowd = [.. Enumerable.Range(0, 9000).Select(each => new Message(At(5), "plant", 1, $"{each / 2}"))];
        Array.ForEach([.. crowd, new(At(1), "elsewhere", 1, "not taken"), .. early], Test.Station.Messages.Post);

        Test.Restart();

        Assert.Equal([.. early, .. crowd], ReadMessages());
        Assert.Equal([early[1]], ReadMessages(new(Origin + 1, At(5) - 1)));
        Assert.Equal(new TimeRange(Origin, At(5)), Test.Station.Archives.Messages.GetRange(MessageArchiver.ArchiverId));
    }

    [Fact]
    public void What_was_acknowledged_survives_the_killing_of_the_station()
    {
        Test.Restart(RecordAndKill);

        AssertRecordingIsWhole();
    }

    /// <summary>Whether the store offers summaries of hours of evenly spaced samples.</summary>
    protected virtual bool OffersSummaries => false;

    /// <summary>A series of the value archiver.</summary>
    protected Series Open(string name, DataType type = DataType.Real) => Archiver.Open(name, type);

    /// <summary>What the message archiver holds.</summary>
    protected IReadOnlyList<Message> ReadMessages(TimeRange? range = null) =>
        Test.Station.Archives.Messages.Read(range ?? TimeRange.All, new MessageFilter("", 0), MessageArchiver.ArchiverId);

    /// <summary>Runs the project in a process of its own, and kills that while it records.</summary>
    protected void RecordAndKill()
    {
        var tests = Path.ChangeExtension(Assembly.GetEntryAssembly()!.Location, null);
        string[] arguments =
        [
            "exec", "--runtimeconfig", $"{tests}.runtimeconfig.json", "--depsfile", $"{tests}.deps.json",
            typeof(Recorder).Assembly.Location, Test.Folder,
        ];
        using var station = Process.Start(new ProcessStartInfo("dotnet", arguments) { RedirectStandardOutput = true })!;
        var result = station.StandardOutput.ReadLine();
        station.Kill();
        station.WaitForExit();
        Assert.Equal("0", result);
    }

    /// <summary>Checks that all is there that <see cref="RecordAndKill"/> was promised.</summary>
    protected void AssertRecordingIsWhole()
    {
        var samples = Open("live").Read();
        Assert.Equal(Ramp(0, Math.Max(samples.Count, Promised)), samples);
        Assert.Equal("acknowledged", Assert.Single(ReadMessages()).Text);
    }

    private sealed class SummaryChecker(Sample[] expected) : ISampleReader
    {
        private int offers;

        public int Seen { get; private set; }

        public bool TakesSummaries => true;

        public int Summaries { get; private set; }

        public bool Read(ReadOnlySpan<Sample> samples)
        {
            Assert.Equal(expected[Seen..(Seen + samples.Length)], samples.ToArray());
            Seen += samples.Length;
            return true;
        }

        public bool TrySummary(in Summary summary)
        {
            var (run, step) = (expected[Seen..(Seen + summary.Count)], summary.Step);
            var (lowest, highest) = (run.MinBy(each => each.Value.AsReal()), run.MaxBy(each => each.Value.AsReal()));
            Assert.All(run.Index(), each =>
                Assert.Equal((run[0].Time + (each.Index * step), Quality.Good), (each.Item.Time, each.Item.Quality)));
            var truth = new Summary(run.Length, step, run[0], run[^1], lowest, highest, run.Sum(each => each.Value.AsReal()))
            {
                MinimumRepeats = summary.MinimumRepeats is null ? null : run.Count(each => each.Value == lowest.Value) > 1,
                MaximumRepeats = summary.MaximumRepeats is null ? null : run.Count(each => each.Value == highest.Value) > 1,
            };
            Assert.Equal(truth, summary);

            // A run that is declined has to come as samples.
            var isTaken = ++offers % 3 != 0;
            Seen += isTaken ? summary.Count : 0;
            Summaries++;
            return isTaken;
        }
    }
}

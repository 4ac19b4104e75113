using CsCheck;
using static Ferrule.Kernel.Tests.History.Sensor;

namespace Ferrule.Kernel.Tests.History;

/// <summary>
/// For any order of samples, restarts and kills, the coarse archivers equal what is worked out from the fine one.
/// </summary>
public sealed class CoarseArchiverProperty
{
    private const long Minute = 60 * Second;

    private static readonly double[] Waits = [0, 0.3, 1, 1, 2, 7, 25, 70];

    /// <summary>Each act once, and samples more often.</summary>
    private static readonly Act[] Acts =
    [
        .. Enum.GetValues<Act>(), .. Enumerable.Repeat(Act.Live, 8), Act.Run, Act.Run, Act.Dated, Act.Dated, Act.Late, Act.Late,
    ];

    private static readonly Gen<Step> Steps = Gen.Select(
        Gen.Int[0, Acts.Length - 1],
        Gen.Int[0, 999],
        Gen.Int[0, Waits.Length - 1],
        Gen.Int[0, 200],
        (act, value, wait, back) => new Step(Acts[act], value, Waits[wait], back));

    private enum Act
    {
        Live,
        Run,
        Dated,
        Late,
        SameTime,
        Lose,
        Write,
        Edit,
        Delete,
        Fill,
        Restart,
        Kill,
        RestartArchive,
        SwitchArchiver,
        Check,
    }

    /// <summary>The seed is fixed, so that a run is repeatable. <c>COARSE_RUNS</c> asks for more runs.</summary>
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_coarse_archiver_equals_the_fine_one_or_is_uncertain(bool reportsOnChange)
    {
        var random = new PCG(stream: 1, seed: 20261102);
        var runs = int.Parse(Environment.GetEnvironmentVariable("COARSE_RUNS") ?? "12", CultureInfo.InvariantCulture);
        for (var run = 0; run < runs; run++)
        {
            var steps = Steps.Array[10, 50].Generate(random, null, out _);
            if (Run(steps, reportsOnChange) is not null)
            {
                var least = Shrink(steps, reportsOnChange);
                Assert.Fail($"Run {run}: {Run(least, reportsOnChange)}\n{string.Join('\n', least.AsEnumerable())}");
            }
        }
    }

    private static Step[] Shrink(Step[] steps, bool reportsOnChange)
    {
        for (var index = steps.Length - 1; index >= 0; index--)
        {
            Step[] fewer = [.. steps[..index], .. steps[(index + 1)..]];
            if (Run(fewer, reportsOnChange) is not null)
            {
                steps = fewer;
            }
        }

        return steps;
    }

    /// <summary>Returns what is wrong, if anything is.</summary>
    private static string? Run(Step[] steps, bool reportsOnChange)
    {
        using var sensor = new Sensor(All, reportsOnChange);

        // Only a kill, or samples that pass while an archiver is stopped, may leave a period uncertain or without a value.
        var isExact = !steps.Any(step => step.Act is Act.Kill or Act.SwitchArchiver);
        foreach (var step in steps)
        {
            Take(sensor, step);
            sensor.Wait(step.Wait);
            if (step.Act == Act.Check && Compare(sensor, isExact) is { } fault)
            {
                return fault;
            }
        }

        return Compare(sensor, isExact);
    }

    private static void Take(Sensor sensor, Step step)
    {
        var past = sensor.Now - (step.Back * Second);
        switch (step.Act)
        {
            case Act.Live:
                sensor.Set(step.Value);
                break;
            case Act.Run:
                sensor.Serve(step.Value, step.Back % 40);
                break;
            case Act.Dated:
                sensor.Set(sensor.Now - (step.Back * Second / 7), step.Value);
                break;
            case Act.Late:
                sensor.Set(past, step.Value);
                break;
            case Act.SameTime:
                sensor.Set(step.Value + 500);
                sensor.Set(step.Value);
                break;
            case Act.Lose:
                sensor.Set(null);
                break;
            case Act.Write:
                sensor.Archive.Write([new Sample(past, (double)step.Value)]);
                break;
            case Act.Edit:
                sensor.History.Write(WriteMode.InsertOrReplace, [new Sample(past, (double)step.Value)]);
                break;
            case Act.Delete:
                sensor.History.Delete(new TimeRange(past, past + (step.Value % 90 * Second)));
                break;
            case Act.Fill when sensor.Test.Station.Archives.FindGaps(sensor.Tag, past) is [var gap, ..]:
                var buffered = new Sample((gap.From + gap.To) / 2, (double)step.Value);
                sensor.Test.Station.Archives.FillGapAsync(sensor.Tag, [buffered], gap).Wait();
                break;
            case Act.Restart:
                sensor.Restart(step.Back % 3 * 20);
                break;
            case Act.Kill:
                // Each archiver commits by itself, so any of them may be ahead of the others.
                foreach (var archiver in All.Split(';').Where((_, index) => (step.Value >> index & 1) == 1))
                {
                    sensor.Commit(archiver);
                }

                sensor.Kill(step.Back % 3 * 20);
                break;
            case Act.RestartArchive:
                sensor.Archive.Disable();
                sensor.Archive.Enable();
                break;
            case Act.SwitchArchiver:
                var switched = sensor.Test.Station.Archives.FindValueArchiver(All.Split(';')[step.Value % 3])!;
                switched.Disable();
                sensor.Serve(step.Value, step.Back % 4);
                switched.Enable();
                break;
        }

        // A commit is due every second, so a kill can only lose what came after this.
        if (step.Wait >= 1)
        {
            Array.ForEach(All.Split(';'), sensor.Commit);
        }
    }

    private static string? Compare(Sensor sensor, bool isExact)
    {
        var last = UnixTime.Floor(sensor.Now, Minute);
        for (var minute = Origin - (4 * Minute); minute <= last; minute += Minute)
        {
            var values = SecondsOf(sensor, minute);
            foreach (var archiver in values.Count == 0 ? [] : (string[])[Mean, Highest])
            {
                var expected = archiver == Mean ? values.Average() : values.Max();
                var got = sensor.Archive.ReadAt(minute, archiver);
                if (got.Quality.IsGood() ? Math.Abs(got.Value.AsReal() - expected) > 1e-9 : isExact)
                {
                    return $"{archiver} has {Show(got)} for {Show(new Sample(minute, expected))}\n"
                        + $"{string.Join(", ", sensor.Shown(Fine))}\n{string.Join(", ", sensor.Shown(archiver))}";
                }
            }
        }

        return null;
    }

    /// <summary>The value that the fine archiver gives for each second of a minute that has one.</summary>
    private static List<double> SecondsOf(Sensor sensor, long minute)
    {
        var seconds = Enumerable.Range(0, 60).Select(each => minute + (each * Second)).Where(time => time <= sensor.Now);
        var samples = seconds.Select(time => sensor.Archive.ReadAt(time, Fine));
        return [.. samples.Where(each => each.HasValue).Select(each => each.Value.AsReal())];
    }

    private sealed record Step(Act Act, int Value, double Wait, int Back);
}

// Hourly averages over a year of one-second samples, from FSArch and from an indexed PostgreSQL table of the same rows.
using System.Diagnostics;
using Ferrule.Benchmarks.History;

const double Goal = 0.1;
const int Runs = 3;
const long Hour = 3600 * UnixTime.Second;

if (args is not ([] or [_] or [_, _]) || !int.TryParse(args.FirstOrDefault("365"), out var days) || days is < 1 or > 3000)
{
    Console.Error.WriteLine("Arguments: [DAYS [FOLDER]]. A folder is kept, and its data is used again by the next run.");
    return 2;
}

var folder = args is [_, var kept]
    ? Directory.CreateDirectory(Path.Combine(kept, $"{days}"))
    : Directory.CreateTempSubdirectory();
try
{
    var rows = new Rows(days);
    using var postgres = new Postgres(folder.FullName);
    postgres.Load(rows);
    rows.Record(folder.FullName);
    using var station = Rows.StartStation(folder.FullName);
    var history = station.History.Open(TestStation.Root, Rows.Archive);

    var (theirs, expected) = Time(postgres.HourlyAverages);
    var (ours, found) = Time(() => Hourly("Average").Select(result => result.Sample.Value.AsReal()).ToList());
    if (expected.Count != found.Count || found.Zip(expected).Any(pair => Math.Abs(pair.First - pair.Second) > 1e-9))
    {
        Console.Error.WriteLine("The averages differ.");
        return 1;
    }

    Console.WriteLine($"{rows.Count} samples, {found.Count} equal averages; best of {Runs} runs, and the first");
    Print($"PostgreSQL {postgres.Version}", theirs);
    Print("Ferrule, Average", ours);
    foreach (var aggregate in (string[])["TimeAverage2", "Maximum", "StandardDeviationSample"])
    {
        Print($"Ferrule, {aggregate}", Time(() => Hourly(aggregate).Count()).Times);
    }

    Print("Ferrule, a trend of 1,000 intervals", Time(() => history.ReadTrend(new(Rows.From, rows.To), 1000).Count()).Times);
    foreach (var part in (int[])[12, 1])
    {
        var to = Rows.From + ((rows.To - Rows.From) / part);
        var averages = HeldBytes(history.ReadProcessed(new(Rows.From, to, "Average", Period.FromMicroseconds(Hour))), 240);
        var raw = HeldBytes(history.ReadRaw(new(new(Rows.From, to))), 1_000_000);
        Console.WriteLine(
            $"Heap while reading {days / part} days: {averages >> 10} KiB for averages, {raw >> 10} KiB for every sample");
    }

    return ours.Min() < theirs.Min() * Goal ? 0 : 1;

    IEnumerable<HistoryValue> Hourly(string aggregate) =>
        history.ReadProcessed(new(Rows.From, rows.To, aggregate, Period.FromMicroseconds(Hour)));

    void Print(string what, double[] times) => Console.WriteLine(
        $"{what,-38}{times.Min(),9:0.000} s{times[0],9:0.000} s{times.Min() / theirs.Min(),9:0.0000} of PostgreSQL's time");
}
finally
{
    if (args.Length < 2)
    {
        folder.Delete(recursive: true);
    }
}

static (double[] Times, T Result) Time<T>(Func<T> work)
{
    var (times, result) = (new double[Runs], default(T)!);
    for (var run = 0; run < Runs; run++)
    {
        var began = Stopwatch.GetTimestamp();
        result = work();
        times[run] = Stopwatch.GetElapsedTime(began).TotalSeconds;
    }

    return (times, result);
}

// The most that the whole process keeps alive, looked at now and then during a read.
static long HeldBytes<T>(IEnumerable<T> read, int every) =>
    read.Where((_, index) => index % every == 0).Max(_ => GC.GetTotalMemory(forceFullCollection: true));

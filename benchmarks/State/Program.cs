// What the state store costs: dotnet run -c Release --project benchmarks/State
using System.Diagnostics;
using Ferrule.Tests;
using static Ferrule.Tests.Project;

const int Values = 10_000;
const int NotKept = 2048;

// Procedures change each value every second. The difference between keeping them and not is the store's share.
var without = MeasureLoad(NotKept);
var with = MeasureLoad(0);
Console.WriteLine($"{Values} changing values: {with:F2}% of a core when kept, {without:F2}% when not");
MeasureWrites();

static TestStation Start(int parameters, int flags) => new("DAQ.LogicLev;DAQ.JavaLikeCalc", Node(
    "DAQ",
    Table("tmplib", new { ID = "own" }),
    Table("tmplib_own", new { ID = "count", PROGRAM = "total += 0.1;" }),
    Table(
        "tmplib_own_io",
        new { TMPL_ID = "count", ID = "total", TYPE = 2, FLAGS = 17 + flags, POS = 0 },
        new { TMPL_ID = "count", ID = "sp", TYPE = 2, FLAGS = 32 + flags, POS = 1 }))
    + Node(
        "DAQ/LogicLev",
        Table("DAQ", new { ID = "c", START = 1, SCHEDULE = 1 }),
        Table("LogLevPrm_c", [.. Enumerable.Range(0, parameters)
            .Select(id => new { SHIFR = $"p{id}", EN = 1, PRM = "own.count" })])));

static double MeasureLoad(int flags)
{
    // Long enough for the file to be rewritten once.
    var span = TimeSpan.FromSeconds(60);
    using var test = Start(Values, flags);
    Thread.Sleep(TimeSpan.FromSeconds(15));
    var before = Environment.CpuUsage.TotalTime;
    Thread.Sleep(span);
    return 100 * ((Environment.CpuUsage.TotalTime - before) / span);
}

static void MeasureWrites()
{
    const int Writes = 1000;
    using var test = Start(Writes, 0);
    var tags = Enumerable.Range(0, Writes).Select(id => test.Tag($"LogicLev.c.p{id}.sp")).ToList();
    var began = Stopwatch.GetTimestamp();
    tags.ForEach(tag => tag.WriteAsync(1.0, TestStation.Root).Wait());
    Console.WriteLine($"{Writes} set points, one after another: {Stopwatch.GetElapsedTime(began).TotalMilliseconds:F0} ms");
    began = Stopwatch.GetTimestamp();
    Task.WaitAll(tags.Select(tag => tag.WriteAsync(2.0, TestStation.Root).AsTask()));
    Console.WriteLine($"{Writes} set points at once: {Stopwatch.GetElapsedTime(began).TotalMilliseconds:F0} ms");
}

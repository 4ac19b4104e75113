using System.Collections.Concurrent;
using System.Runtime.CompilerServices;

namespace Ferrule.Tests.Proof;

/// <summary>
/// Polls, records, subscribes and queries while nodes are added, copied and deleted. The station runs in this process, where
/// what it holds can be measured exactly.
/// </summary>
[Collection(Alone.Name)]
public sealed class SoakTests : IDisposable
{
    private const string Modules = "DAQ.ModBus;DAQ.LogicLev;DAQ.JavaLikeCalc";
    private const string Register = "ModBus.plc.io.r1";
    private const int SecondsToJudgeMemory = 600;
    private const double MostGrowthMegabytes = 4;
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(90);

    private readonly int seconds = Trial.Setting("FERRULE_SOAK_SECONDS", 6);
    private readonly ScriptedDevice device = new();
    private readonly ConcurrentQueue<Message> errors = [];
    private readonly ConcurrentDictionary<string, (long Rounds, long At)> progress = [];
    private readonly ConcurrentQueue<WeakReference> deleted = [];
    private readonly CancellationTokenSource end = new();
    private readonly WebStation web;

    /// <summary>The controller that is there just now, or has just been.</summary>
    private volatile string passing = "plc";

    public SoakTests()
    {
        device.Registers[1] = 42;
        var registers = string.Join('\n', Enumerable.Range(0, 100).Select(number => $"R:{number}:rw:r{number}"));
        web = new WebStation(
            Plant.Config + Line("plc", device.Port)
            + Node(
                "DAQ/ModBus",
                Table("DAQ", new { ID = "plc", ADDR = "Sockets.plc", SCHEDULE = 0.1, START = 1, TM_REQ = 60_000 }),
                Table("ModBusPrm_plc", new { SHIFR = "io", EN = 1, ATTR_LS = registers }))
            + Node(
                "DAQ/LogicLev",
                Table("DAQ", new { ID = "calc", SCHEDULE = 0.1, START = 1 }),
                Table("LogLevPrm_calc", new { SHIFR = "p", EN = 1, PRM = "ferrule.analog" }),
                Table("LogLevPrm_calc_io", new { PRM_ID = "p", ID = "in", VALUE = Register })),
            options => Plant.WithProgramsModules(options) with { Log = KeepError },
            Modules);
    }

    private TestStation Test => web.Test;

    public void Dispose()
    {
        end.Cancel();
        web.Dispose();
        device.Dispose();
    }

    [Fact]
    public async Task Nothing_hangs_and_nothing_is_kept_of_what_was_deleted()
    {
        Test.Reads(Register, "42");
        List<Task> work =
        [
            Repeat("devices added, copied and deleted", 300, number => Block(() => ChangeDevices(number))),
            Repeat("calculations added, copied and deleted", 500, number => Block(() => ChangeCalculations(number))),
            Repeat("subscriptions", 10, _ => SubscribeAsync()),
            Repeat("queries", 200, _ => QueryAsync()),
            Repeat("writes", 200, WriteAsync),
            Repeat("walks of the tree", 1000, _ => Block(Browse)),
        ];
        List<(double Heap, double Resident)> memory = [];
        for (var began = Stopwatch.GetTimestamp(); Stopwatch.GetElapsedTime(began).TotalSeconds < seconds;)
        {
            await await Task.WhenAny([Task.Delay(TimeSpan.FromSeconds(Math.Min(seconds / 2, 10))), .. work]);
            Assert.All(progress, each => Assert.True(Stopwatch.GetElapsedTime(each.Value.At) < Patience, $"{each.Key} hang"));
            device.Requests.Clear();
            memory.Add((GC.GetTotalMemory(forceFullCollection: true) / 1e6, Environment.WorkingSet / 1e6));
            ForgetCollected();
        }

        await end.CancelAsync();
        await Task.WhenAll(work).WaitAsync(Patience);
        Trial.Report($"{seconds} s: {string.Join(", ", progress.Select(each => $"{each.Value.Rounds} {each.Key}"))}.");
        Assert.Empty(errors);
        Test.Reads("LogicLev.calc.p.var", "42");
        Sandbox.Until(0, () =>
        {
            GC.Collect();
            Thread.Sleep(200);
            return ForgetCollected();
        });
        if (seconds >= SecondsToJudgeMemory)
        {
            var sixths = memory.Chunk((memory.Count + 5) / 6).ToList();
            var heap = sixths.ConvertAll(part => part.Min(each => each.Heap));
            Trial.Report($"Live heap in each sixth, MB: {string.Join(' ', heap.Select(each => $"{each:F1}"))}");
            Trial.Report($"Resident, MB: {string.Join(' ', sixths.Select(part => $"{part.Average(each => each.Resident):F0}"))}");
            Assert.InRange(heap[^1] - heap[1], double.MinValue, MostGrowthMegabytes);
        }
    }

    private static Task Block(Action action) => Task.Factory.StartNew(action, TaskCreationOptions.LongRunning);

    private void KeepError(Station station, Message message)
    {
        if (message.Level >= (int)Severity.Error && message.Category.StartsWith('/'))
        {
            errors.Enqueue(message);
        }
    }

    private int ForgetCollected()
    {
        for (var left = deleted.Count; left > 0 && deleted.TryDequeue(out var node); left--)
        {
            if (node.IsAlive)
            {
                deleted.Enqueue(node);
            }
        }

        return deleted.Count;
    }

    private async Task Repeat(string name, int pause, Func<int, Task> round)
    {
        var random = new Random(Trial.Seed + pause);
        progress[name] = (0, Stopwatch.GetTimestamp());
        for (var number = 1; !end.IsCancellationRequested; number++)
        {
            await round(number);
            progress[name] = (number, Stopwatch.GetTimestamp());
            await Task.Delay(random.Next(2 * pause));
        }
    }

    /// <summary>Every round has new ids, so that whatever is remembered by name shows as growth.</summary>
    private void ChangeDevices(int number)
    {
        var (id, path) = ($"d{number}", $"/DAQ/ModBus/d{number}");
        passing = id;
        Copy("/DAQ/ModBus/plc", $"/DAQ/ModBus/cntr_{id}");
        Test.Do("add", $"{path}:/br/prm_", attributes: new { id = "more" });
        Test.Set($"{path}/prm_more:/prm/cfg/ATTR_LS", "R:1:r:a\nR_f:2:r:b");
        Test.Set($"{path}:/cntr/st/runSt", 1);
        Test.Set($"{path}/prm_more:/prm/st/en", 1);
        Test.Do("set", $"{path}/prm_io:/arch/arch", "1", new { col = "FSArch.live", key_atr = "r1" });
        var limit = XElement.Parse($"<el id='ModBus.{id}.io.r1'><p id='High'>10</p></el>");
        Test.Do("set", "/DAQ/svc_Catalogue:/serv/tags", children: limit);
        Test.Reads($"ModBus.{id}.more.a", "42");
        Test.Do("save", ":/obj");
        Test.Set($"{path}:/cntr/cfg/SCHEDULE", 3600);
        Test.Reads($"ModBus.{id}.io.r1", "42");
        var archive = Test.Station.Archives.FindArchive(Test.Tag($"ModBus.{id}.io.r1"))!.Id;
        Delete("/DAQ/ModBus", "cntr_", id);
        Delete("/Archive", "va_", archive);
        Test.Do("del", "/DAQ/svc_Catalogue:/serv/tags", children: new XElement("el", limit.Attribute("id")));
    }

    private void ChangeCalculations(int number)
    {
        Copy("/DAQ/LogicLev/calc", $"/DAQ/LogicLev/cntr_c{number}");
        Test.Set($"/DAQ/LogicLev/c{number}:/cntr/st/runSt", 1);
        Copy("/DAQ/LogicLev/calc/prm_p", $"/DAQ/LogicLev/calc/prm_p{number}");
        Test.Set($"/DAQ/LogicLev/calc/prm_p{number}:/prm/st/en", 1);
        Test.Reads($"LogicLev.c{number}.p.var", "42");
        Test.Reads($"LogicLev.calc.p{number}.var", "42");
        Test.Do("load", "/DAQ/LogicLev/calc/prm_p:/obj", attributes: new { force = 1 });
        Delete("/DAQ/LogicLev/calc", "prm_", $"p{number}");
        Delete("/DAQ/LogicLev", "cntr_", $"c{number}");
    }

    private void Copy(string src, string dst) => Test.Do("copy", ":/obj", attributes: new { src, dst });

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Delete(string parent, string prefix, string id)
    {
        var node = new WeakReference(Test.Station.FindNode($"{parent}/{prefix}{id}"));
        Test.Do("del", $"{parent}:/br/{prefix}", attributes: new { id });
        deleted.Enqueue(node);
    }

    private async Task SubscribeAsync()
    {
        string[] tags = [Register, WebStation.Noise, .. Enumerable.Range(0, 100).Select(n => $"ModBus.{passing}.io.r{n}")];
        using var stream = await web.Root.SubscribeAsync(new { tags, interval = 100 });
        Assert.Contains("\"value\":42", await stream.ReadLineAsync());
        for (var line = 0; line < 15; line++)
        {
            Assert.NotNull(await stream.ReadLineAsync());
        }
    }

    private async Task QueryAsync()
    {
        const string Recent = "WHERE Timestamp BETWEEN 'NOW-1M' AND 'NOW'";
        await web.Root.TextAsync("POST query", new { text = $"SELECT * FROM s1 {Recent} AGGREGATE Max, '1s'" });
        await web.Root.TextAsync("GET history/trend?tag=s2&from=NOW-1H&buckets=100");
        await web.Root.TextAsync("GET alarms?limit=20");
        await web.Root.TextAsync("GET overview");
        var status = await web.Root.StatusAsync("POST query", new { text = $"SELECT * FROM ModBus.{passing}.io.r1 {Recent}" });
        Assert.InRange((int)status, 200, 499);
    }

    private async Task WriteAsync(int number)
    {
        object[] writes =
            [new { tag = "ModBus.plc.io.r50", value = number % 1000 }, new { tag = $"ModBus.{passing}.io.r51", value = 1 }];
        Assert.Equal("true", (await web.Root.JsonAsync("POST values/write", writes)).Each("ok")[0]);
        Assert.Equal(number % 1000, device.Registers[50]);
        var alarms = await web.Root.JsonAsync("GET alarms?limit=20");
        if (alarms.Each("id") is { Count: > 0 } ids)
        {
            await web.Root.StatusAsync("POST alarms/acknowledge", new { ids = ids.ConvertAll(id => (long)Plant.Number(id!)) });
        }
    }

    private void Browse()
    {
        Test.Do("find", ":/obj", attributes: new { text = "io" });
        Test.Ask("info", $"/DAQ/ModBus/{passing}/prm_io");
        Test.Ask("get", $"/DAQ/ModBus/{passing}/prm_io:/serv/attr");
    }
}

using System.Diagnostics;
using System.Net.NetworkInformation;

namespace Ferrule.Modules.HostData;

/// <summary>One kind of thing to watch.</summary>
/// <param name="Id">The value of the column <c>TYPE</c>.</param>
/// <param name="Title">What people see.</param>
/// <param name="Fields">Its tags.</param>
/// <param name="Find">The items that this computer has, each with an id for its parameter.</param>
/// <param name="Open">Makes the reader of an item. It gives a value for each field, or null for one that needs two
/// readings.</param>
internal sealed record Source(
    string Id,
    string Title,
    (string Id, string Name, DataType Type)[] Fields,
    Func<IEnumerable<(string Item, string Id)>> Find,
    Func<string, Func<Value?[]>> Open)
{
    public bool IsSlow { get; init; }
}

/// <summary>
/// What can be watched, with OpenSCADA's ids and units. Processors, memory and disks are read from Linux's <c>/proc</c>.
/// </summary>
internal static class Sources
{
    private const int SectorBytes = 512;
    private const double Gibibyte = 1 << 30;

    public static readonly Source[] All =
    [
        new("CPU", "Processor", Reals("load=Load, %", "sys=System, %", "user=User, %", "idle=Idle, %"), FindProcessors,
            OpenProcessor),
        new(
            "MEM",
            "Memory",
            Integers("free=Free, KiB", "total=Total, KiB", "use=Used, KiB", "buff=Buffers, KiB", "cache=Cached, KiB",
                "sw_free=Swap free, KiB", "sw_total=Swap total, KiB", "sw_use=Swap used, KiB"),
            () => [("", "MemInfo")],
            _ => ReadMemory),
        new(
            "uptime",
            "Uptime",
            Integers("full=All seconds", "sec=Seconds", "min=Minutes", "hour=Hours", "day=Days"),
            () => [("sys", "UpTimeSystem"), ("stat", "UpTimeStation")],
            item => () => ReadUptime(item)),
        new("hddstat", "Disk", Reals("rd=Read, B", "rdSp=Reading, B/s", "wr=Written, B", "wrSp=Writing, B/s"), FindDisks,
            OpenDisk),
        new(
            "netstat",
            "Network",
            Reals("rcv=Received, B", "rcvSp=Receiving, B/s", "trns=Sent, B", "trnsSp=Sending, B/s"),
            () => NetworkInterface.GetAllNetworkInterfaces().Select(each => (each.Name, $"Interface_{each.Name}")),
            OpenInterface),
        new("fs", "File system", Reals("total=Total, GiB", "used=Used, GiB", "free=Free, GiB"), FindFileSystems,
            OpenFileSystem) { IsSlow = true },
    ];

    private static (string, string, DataType)[] Reals(params string[] fields) => Typed(fields, DataType.Real);

    private static (string, string, DataType)[] Integers(params string[] fields) => Typed(fields, DataType.Integer);

    private static (string, string, DataType)[] Typed(string[] fields, DataType type) =>
        [.. fields.Select(field => field.Split('=')).Select(parts => (parts[0], parts[1], type))];

    private static IEnumerable<string[]> Rows(string file) =>
        File.Exists(file)
            ? File.ReadLines(file).Select(line => line.Split([' ', ':'], StringSplitOptions.RemoveEmptyEntries))
            : [];

    private static long[] Numbers(string file, int nameColumn, string name)
    {
        var row = Rows(file).FirstOrDefault(words => words.ElementAtOrDefault(nameColumn) == name)
            ?? throw new IOException($"{file} has no '{name}'.");
        return [.. row.Skip(nameColumn + 1).Select(word => ((Value)word).AsInteger())];
    }

    private static IEnumerable<(string, string)> FindProcessors() => Rows("/proc/stat")
        .Where(words => words is [['c', 'p', 'u', ..], ..])
        .Select(words => words[0] == "cpu" ? ("gen", "CPULoad") : (words[0][3..], $"CPU{words[0][3..]}Load"));

    private static Func<Value?[]> OpenProcessor(string item)
    {
        long[]? before = null;
        var shares = new Value?[4];
        return () =>
        {
            // The columns are user, nice, system, idle, waiting for I/O, interrupts, soft interrupts and stolen.
            var now = Numbers("/proc/stat", 0, item is "" or "gen" ? "cpu" : $"cpu{item}")[..8];
            var spent = now.Zip(before ?? now, (after, earlier) => (double)Math.Max(0, after - earlier)).ToArray();
            before = now;
            if (spent.Sum() is > 0 and var total)
            {
                var user = 100 * (spent[0] + spent[1]) / total;
                var system = 100 * (spent[2] + spent[5] + spent[6]) / total;
                shares = [user + system, system, user, 100 * (spent[3] + spent[4]) / total];
            }

            return shares;
        };
    }

    private static Value?[] ReadMemory()
    {
        var sizes = Rows("/proc/meminfo").Where(words => words.Length > 1)
            .ToLookup(words => words[0], words => ((Value)words[1]).AsInteger());
        long Size(string name) =>
            sizes.Contains(name) ? sizes[name].First() : throw new IOException($"/proc/meminfo has no '{name}'.");

        var free = Size("MemFree") + Size("Buffers") + Size("Cached");
        return
        [
            free, Size("MemTotal"), Size("MemTotal") - free, Size("Buffers"), Size("Cached"),
            Size("SwapFree"), Size("SwapTotal"), Size("SwapTotal") - Size("SwapFree"),
        ];
    }

    private static Value?[] ReadUptime(string item)
    {
        using var station = Process.GetCurrentProcess();
        var time = item == "stat"
            ? DateTime.UtcNow - station.StartTime.ToUniversalTime()
            : TimeSpan.FromMilliseconds(Environment.TickCount64);
        return [(long)time.TotalSeconds, (long)time.Seconds, (long)time.Minutes, (long)time.Hours, (long)time.Days];
    }

    private static IEnumerable<(string, string)> FindDisks() => Rows("/proc/diskstats")
        .Where(words => words.Length > 3 && words[3] != "0" && !words[2].StartsWith("loop", StringComparison.Ordinal))
        .Select(words => (words[2], $"Statistic_{words[2]}"));

    private static Func<Value?[]> OpenDisk(string item) => WithRates(() =>
    {
        var counters = Numbers("/proc/diskstats", 2, item);
        return (counters[2] * SectorBytes, counters[6] * SectorBytes);
    });

    private static Func<Value?[]> OpenInterface(string item) => WithRates(() =>
    {
        var counters = Array.Find(NetworkInterface.GetAllNetworkInterfaces(), each => each.Name == item)?.GetIPStatistics()
            ?? throw new IOException($"There is no interface '{item}'.");
        return (counters.BytesReceived, counters.BytesSent);
    });

    private static Func<Value?[]> WithRates(Func<(long In, long Out)> read)
    {
        (long In, long Out, long At)? before = null;
        return () =>
        {
            var (received, sent) = read();
            var seconds = Stopwatch.GetElapsedTime(before?.At ?? 0).TotalSeconds;
            Value? Rate(long now, long? earlier) => earlier <= now ? (Value)((now - earlier.Value) / seconds) : default(Value?);

            Value?[] values = [received, Rate(received, before?.In), sent, Rate(sent, before?.Out)];
            before = (received, sent, Stopwatch.GetTimestamp());
            return values;
        };
    }

    private static IEnumerable<(string, string)> FindFileSystems() => DriveInfo.GetDrives()
        .Where(drive => (drive.DriveType == DriveType.Fixed || drive.Name == "/") && Directory.Exists(drive.Name))
        .Select(drive => drive.Name)
        .Distinct()
        .Select(name =>
            (name, name == "/" ? "FS" : $"FS{string.Concat(name.Take(80).Select(c => char.IsLetterOrDigit(c) ? c : '_'))}"));

    private static Func<Value?[]> OpenFileSystem(string item) => () =>
    {
        var drive = new DriveInfo(item.Length == 0 ? "/" : item);
        return [drive.TotalSize / Gibibyte, (drive.TotalSize - drive.TotalFreeSpace) / Gibibyte,
            drive.AvailableFreeSpace / Gibibyte];
    };
}

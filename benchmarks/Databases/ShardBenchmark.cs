using System.Diagnostics;

namespace Ferrule.Benchmarks;

/// <summary>What a million samples cost a ClickHouse shard and the station, and what a long read costs.</summary>
internal static class ShardBenchmark
{
    private const int PacedSeconds = 30;
    private const int BulkSeconds = 600;
    private const int ReadDays = 30;

    public static void Run()
    {
        using var cluster = new ClickHouseCluster();
        var archive =
            Project.Table("Archive_val", new { ID = "level", START = 1, VTYPE = 4, BPER = 1, ArchS = "ClickHouse.main" });
        using var test = Plant.StationWith("ClickHouse", cluster.AddressOf("history"), config: Project.Node("Archive", archive));
        var archiver = test.Station.Archives.ValueArchivers.Single();
        Plant.Record(archiver, 0, 1);

        Measure(cluster, "a second of all tags in each insert", PacedSeconds, () =>
        {
            for (var second = 1; second <= PacedSeconds; second++)
            {
                Plant.Record(archiver, second, 1);
            }
        });
        Measure(cluster, "a backlog", BulkSeconds, () => Plant.Record(archiver, PacedSeconds + 1, BulkSeconds));
        Measure(cluster, "merging it all into one part", BulkSeconds + PacedSeconds, () =>
        {
            foreach (var shard in cluster.Shards)
            {
                shard.Ask("OPTIMIZE TABLE history.samples1_local FINAL");
            }
        });
        foreach (var shard in cluster.Shards)
        {
            var size = shard.Ask("SELECT sum(rows), round(sum(bytes_on_disk) / sum(rows), 1) FROM system.parts WHERE active")
                .Split('\t');
            Console.WriteLine($"A shard holds {size[0]} samples, at {size[1]} MB a million");
        }

        Read(test.Station.History.Open(TestStation.Root, "level").In(archiver.ArchiverId), archiver.Open("level", DataType.Real));
    }

    private static void Measure(ClickHouseCluster cluster, string what, int seconds, Action work)
    {
        var (shards, station, began) = (ShardSeconds(), Environment.CpuUsage.TotalTime, Stopwatch.GetTimestamp());
        work();
        var millions = seconds * (Plant.Tags / 1e6);
        Console.WriteLine($"{what}: for a million samples {(ShardSeconds() - shards) / millions:F2} s of the shards' CPU, "
            + $"{(Environment.CpuUsage.TotalTime - station).TotalSeconds / millions:F2} s of the station's, "
            + $"{Stopwatch.GetElapsedTime(began).TotalSeconds / millions:F2} s on the clock");

        double ShardSeconds() => cluster.Shards.Sum(shard => shard.ProcessorTime.TotalSeconds);
    }

    private static void Read(TagHistory history, Series series)
    {
        const int Day = 86_400;
        for (var day = 0; day < ReadDays; day++)
        {
            series.Write([.. Enumerable.Range(day * Day, Day)
                .Select(second => new Sample(Recorder.At(second), Plant.Reading(0, second)))]);
        }

        series.GetRange();
        foreach (var (aggregate, where) in new[] { ("Average", "on the server"), ("StandardDeviationSample", "in the station") })
        {
            var began = Stopwatch.GetTimestamp();
            var count =
                history.ReadProcessed(new(Recorder.At(0), Recorder.At(ReadDays * Day), aggregate, Period.Parse("1h"))).Count();
            Console.WriteLine($"{count} hours of {aggregate}, {where}: {Stopwatch.GetElapsedTime(began).TotalSeconds:F2} s");
        }
    }
}

using System.Diagnostics;

namespace Ferrule.Benchmarks;

/// <summary>What a million samples cost a ClickHouse shard and the station, and what a long read costs.</summary>
internal static class ShardBenchmark
{
    private const int PacedSeconds = 60;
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

        Measure(cluster, "A backlog", BulkSeconds, () => Plant.Record(archiver, 1, BulkSeconds));
        Measure(cluster, "Live", PacedSeconds, () => Plant.Record(archiver, BulkSeconds + 1, PacedSeconds, inRealTime: true));
        Measure(cluster, "One more merge", BulkSeconds + PacedSeconds, () =>
        {
            foreach (var shard in cluster.Shards)
            {
                var partition = shard.Ask("SELECT any(partition_id) FROM system.parts WHERE active");
                shard.Ask($"OPTIMIZE TABLE history.samples1_local PARTITION ID '{partition}' FINAL");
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
        var (shards, station) = (ShardSeconds(), Environment.CpuUsage.TotalTime);
        work();
        var stationSeconds = (Environment.CpuUsage.TotalTime - station).TotalSeconds;
        while (cluster.Shards.Any(shard => shard.Ask("SELECT count() FROM system.merges") != "0"))
        {
            Thread.Sleep(500);
        }

        var millions = seconds * (Plant.Tags / 1e6);
        Console.WriteLine($"{what}: a million samples take {(ShardSeconds() - shards) / millions:F2} s of the shards' CPU "
            + $"and {stationSeconds / millions:F2} s of the station's");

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

namespace Ferrule.Benchmarks;

/// <summary>Tags that each give a noisy reading of two decimals every second.</summary>
internal static class Plant
{
    public const int Tags = 10_000;

    public static double Reading(int tag, int second) =>
        Math.Round(50 + (40 * Math.Sin((second / 600.0) + tag)) + ((uint)HashCode.Combine(tag, second) % 100 / 100.0), 2);

    public static TestStation StationWith(string module, string address, string plugins = "", string config = "") => new(
        $"Archive.{module};{plugins}",
        config + Project.Node(
            "Archive", Project.Table("Archive_val_proc", new { ID = "main", MODUL = module, START = 1, ADDR = address })));

    /// <summary>Gives an archiver some seconds of all tags as live samples, and returns when its server has them.</summary>
    public static void Record(ValueArchiver archiver, int first, int seconds, bool inRealTime = false)
    {
        var series = Enumerable.Range(0, Tags)
            .Select(tag => archiver.Open($"line{tag / 100}_sensor{tag % 100}", DataType.Real)).ToArray();
        var batch = new SeriesSample[Tags];
        for (var second = first; second < first + seconds; second++)
        {
            for (var tag = 0; tag < Tags; tag++)
            {
                batch[tag] = new SeriesSample(series[tag], new Sample(Recorder.At(second), Reading(tag, second)));
            }

            archiver.Append(batch);
            if (inRealTime)
            {
                Thread.Sleep(1000);
            }
            else if (second % 100 == 99)
            {
                // A write waits for the spool. No plant comes this fast, and the archiver's memory is bounded.
                series[0].Write([batch[0].Sample]);
            }
        }

        if (series[^1].GetRange()?.To != Recorder.At(first + seconds - 1) || archiver.Dropped > 0)
        {
            throw new InvalidOperationException($"Not all was stored. {archiver.Status}");
        }
    }
}

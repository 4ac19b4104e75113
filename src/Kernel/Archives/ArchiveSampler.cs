namespace Ferrule.Kernel;

/// <summary>Reads, at the subsystem's period, the tags of the archives that sample their attribute.</summary>
internal sealed class ArchiveSampler(ArchiveSubsystem archives)
{
    private readonly Dictionary<ValueArchive, TagLink> sampled = [];
    private Job? job;

    public void Add(ValueArchive archive)
    {
        if (archive.Mode == SourceMode.SamplesAttribute)
        {
            lock (sampled)
            {
                sampled[archive] = new TagLink(archives.Station, archive.Source);
            }

            if (job is null)
            {
                Reschedule();
            }
        }
    }

    public void Remove(ValueArchive archive)
    {
        lock (sampled)
        {
            if (!sampled.Remove(archive))
            {
                return;
            }

            var stage = SampleStage.OfThisThread;
            Record(archive, Sample.Bad(archives.Station.Clock.Now(), Quality.OutOfService), stage);
            stage.Deliver();
        }

        if (sampled.Count == 0)
        {
            Reschedule();
        }
    }

    /// <summary>Ends recordings that their archive has just given up.</summary>
    public void Suspend(ValueArchive archive, IEnumerable<Recording> dropped)
    {
        lock (sampled)
        {
            var stage = SampleStage.OfThisThread;
            foreach (var recording in sampled.ContainsKey(archive) ? dropped : [])
            {
                recording.Suspend(archives.Station.Clock.Now(), stage);
            }

            stage.Deliver();
        }
    }

    public void Reschedule()
    {
        job?.Dispose();
        var schedule = Schedule.Every(TimeSpan.FromMilliseconds(archives.SamplingPeriod));
        job = sampled.Count == 0
            ? null
            : archives.Station.Scheduler.Start($"{archives.Path}/sampling", schedule, JobKind.Asynchronous, Run);
    }

    private static void Record(ValueArchive archive, in Sample sample, SampleStage stage)
    {
        foreach (var recording in archive.Recordings)
        {
            recording.Add(sample, stage);
        }
    }

    private ValueTask Run(Tick tick)
    {
        var stage = SampleStage.OfThisThread;
        lock (sampled)
        {
            foreach (var (archive, link) in sampled)
            {
                Record(archive, link.Read() with { Time = tick.Time }, stage);
            }

            stage.Deliver();
        }

        return default;
    }
}

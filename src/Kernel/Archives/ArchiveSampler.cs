namespace Ferrule.Kernel;

/// <summary>Reads, at the subsystem's period, the tags of the archives that sample their attribute.</summary>
internal sealed class ArchiveSampler(ArchiveSubsystem archives)
{
    private readonly Dictionary<ValueArchive, TagLink> sampled = [];
    private readonly Lock gate = new();
    private Job? job;

    public void Add(ValueArchive archive)
    {
        if (archive.Mode == SourceMode.SamplesAttribute)
        {
            lock (gate)
            {
                archive.UseFeedLock(gate);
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
        lock (gate)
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
        lock (gate)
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

namespace Ferrule.Kernel;

// Reading and writing the archive's past.
public sealed partial class ValueArchive
{
    /// <summary>The times of the first and last sample in one archiver (<c>Module.id</c>), or in any if none is named.</summary>
    public TimeRange? GetRange(string archiver = "") => RecordingChoice.RangeOf(Select(archiver));

    /// <summary>Reads stored samples from the named archiver, or from the finest that covers the range. It may block.</summary>
    public void Scan(TimeRange range, ISampleReader reader, string archiver = "") =>
        Choose(range, 0, archiver).Series.Scan(range, false, reader);

    /// <summary>The sample that stands at a moment, or a bad one if that falls in a gap. It may block.</summary>
    public Sample ReadAt(long time, string archiver = "")
    {
        var recording = Choose(new TimeRange(time, time), 0, archiver);
        return GridReader.LastUpTo(recording.Series, time) is { } last && recording.Holding.Reaches(last, time)
            ? last
            : Sample.Bad(time);
    }

    /// <summary>
    /// Stores past samples, in ascending order, in the named archiver or in all. They are on disk when this returns.
    /// If none is named, coarser archivers follow the finest.
    /// </summary>
    public void Write(ReadOnlySpan<Sample> samples, string archiver = "")
    {
        var chosen = Select(archiver);
        var given = samples.ToArray();
        Station.Archives.Names.NoteWriting(this);
        lock (Mending.Lock)
        {
            if (archiver.Length > 0)
            {
                PastWriter.WriteAlone(chosen[0], given);
                return;
            }

            foreach (var recording in chosen.Where(each => !each.IsDerived))
            {
                PastWriter.Write(recording, given, replacesPeriods: false);
            }
        }
    }

    /// <summary>
    /// The recording that answers a read best: it reaches back far enough, and its period is nearest to the wanted one.
    /// </summary>
    internal Recording Choose(TimeRange range, long period, string archiver) =>
        RecordingChoice.Choose(range, period, Select(archiver));

    /// <summary>The recordings that history is read from. A stopped archive's are still there in its running archivers.</summary>
    internal Recording[] ForHistory(string archiver)
    {
        var all = Recordings is { Length: > 0 } running ? running : OpenStopped();

        // The buffer's last few values must not pass for the history of an archiver that is down.
        return archiver.Length == 0 && ArchiverIds.Length > 0 && Array.TrueForAll(all, each => each.Archiver is null)
            ? throw new FerruleException($"The archivers of '{Id}' are not running: {string.Join(", ", ArchiverIds)}.")
            : Select(all, archiver);
    }

    /// <summary>The recordings that take a device's buffer, which is lost if an archiver that is down goes without it.</summary>
    internal Recording[] ForFilling()
    {
        var running = ForHistory("");
        var archivers = ArchiverIds.Select(id => Station.Archives.FindValueArchiver(id));
        if (archivers.FirstOrDefault(each => each is { IsOpen: false, Fault: not null }) is { } down)
        {
            throw new FerruleException($"The archiver {down.ArchiverId} of '{Id}' is not running: {down.Fault}");
        }

        return running;
    }

    private Recording[] OpenStopped()
    {
        Tag = null;
        RecallType();
        LookAtSource();
        Recording[] all =
        [
            .. ArchiverIds.Distinct().Select(id => Station.Archives.FindValueArchiver(id)).Where(each => each is { IsOpen: true })
                .Select(each => new Recording(this, each, each!.OpenStored(SeriesName, Type), each.Period)),
        ];
        if (all.Length > 0)
        {
            Recording.Link(all);
        }

        foreach (var recording in all)
        {
            recording.NeedsRecheck = false;
            recording.End(0, SampleStage.OfThisThread);
        }

        return all;
    }

    private Recording[] Select(string archiver) => Select(Recordings, archiver);

    private Recording[] Select(Recording[] all, string archiver)
    {
        if (all.Length == 0)
        {
            throw new FerruleException($"Archive '{Id}' is stopped.");
        }

        LookAtSource();
        foreach (var recording in all.Where(each => each.HoldsLast))
        {
            try
            {
                recording.Archiver?.Outages.Settle();
            }
            catch (FerruleException) when (all.Length > 1)
            {
                // Its server is away, so another archiver will answer, or the read fails on this one by itself.
            }
        }

        if (!Array.TrueForAll(all, each => each.IsSimple))
        {
            Mending.Run(all, MendingScope.All);
        }

        return archiver switch
        {
            "" => all,
            BufferName => [all.MinBy(each => each.Period)!],
            _ => [Array.Find(all, each => NameOf(each) == archiver)
                ?? throw new FerruleException($"Archive '{Id}' is not being recorded by '{FieldText.Shorten(archiver)}'.")],
        };
    }
}

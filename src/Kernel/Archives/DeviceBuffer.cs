namespace Ferrule.Kernel;

/// <summary>Samples that a device has kept while the station did not hear it.</summary>
internal sealed class DeviceBuffer(Station station, Tag tag, IReadOnlyList<Sample> raw, TimeRange? gap)
{
    private const long MostAhead = 60 * UnixTime.Second;

    private readonly Sample[] given = [.. raw];

    /// <summary>It blocks.</summary>
    public void Store()
    {
        var believable = new TimeRange(0, station.Clock.Now() + MostAhead);
        var samples = PastWriter.InOrder(given.Where(each => believable.Contains(each.Time)).Select(each => tag.Condition(each)));
        if (Array.Exists(given, each => !believable.Contains(each.Time)))
        {
            tag.Parameter.Log(
                Severity.Warning, $"Buffered samples of {tag.Address} are left out: the source's clock is ahead or not set.");
        }

        Sample? before = null;
        if (gap is { } range)
        {
            before = samples.Where(each => each.Time < range.From).Select(each => (Sample?)each).LastOrDefault();
            samples.RemoveAll(each => !range.Contains(each.Time));
        }

        if (station.Archives.FindArchive(tag) is { } archive)
        {
            var recordings = archive.ForFilling();
            lock (archive.Mending.Lock)
            {
                foreach (var recording in recordings.Where(each => !each.IsDerived))
                {
                    PastWriter.Fill(recording, samples, gap, before);
                }
            }

            if (before is null && samples.Count > 0 && tag.Limits is not null)
            {
                // A buffer may come a sample at a time, and an alarm goes on from one to the next.
                before = GridReader.LastUpTo(RecordingChoice.FinestOf(recordings).Series, samples[0].Time - 1);
            }
        }

        if (samples.Count > 0)
        {
            var end = Math.Max(samples[^1].Time, Math.Min(gap?.To ?? 0, station.Clock.Now()));
            tag.Limits?.Replay(before is { HasValue: true } standing ? [standing, .. samples] : samples, end);
        }
    }
}

namespace Ferrule.Kernel;

public sealed partial class ArchiveSubsystem
{
    /// <summary>The running archive of a tag. If there is none, one is started, or made unsaved and without archivers.</summary>
    public ValueArchive EnsureArchive(Tag tag) => FindArchive(tag) ?? ArchivingTable.Ensure(tag);

    /// <summary>
    /// The stretches from a time until now in which a tag's history has no value, oldest first. Each begins just after the value
    /// before it. A tag that is not archived has none. It blocks.
    /// </summary>
    /// <exception cref="FerruleException">The history cannot be read.</exception>
    public IReadOnlyList<TimeRange> FindGaps(Tag tag, long since)
    {
        var range = new TimeRange(Math.Max(since, 0), Station.Clock.Now());
        if (range.From > range.To || FindArchive(tag) is not { } archive)
        {
            return [];
        }

        return GapFinder.Find(RecordingChoice.FinestOf(archive.ForHistory("")), range, beginsAtLastValue: true);
    }

    /// <summary>
    /// Puts samples from a device's buffer into history, and the alarms that they cause into the alarm history, at their own
    /// times. The tag's value and its present alarms stay as they are. It returns once all is on disk, and may safely be
    /// repeated.
    /// </summary>
    /// <param name="tag">The tag, which need not be archived.</param>
    /// <param name="samples">Raw samples in any order. Those dated more than a minute ahead are left out, with a warning.</param>
    /// <param name="gap">
    /// The stretch of which the samples tell all; the station's marks of a gap in it are removed. Samples outside it are not
    /// stored, but the last one before it is the value at its start. Fill a long gap in parts, each with the last sample of the
    /// one before.
    /// </param>
    /// <param name="cancellation">Has an effect only before the writing begins.</param>
    /// <exception cref="FerruleException">They cannot be stored.</exception>
    public Task FillGapAsync(
        Tag tag, IReadOnlyList<Sample> samples, TimeRange? gap = null, CancellationToken cancellation = default)
    {
        var buffered = new DeviceBuffer(Station, tag, samples, gap);
        return Workers.RunAsync(() =>
        {
            cancellation.ThrowIfCancellationRequested();
            buffered.Store();
        });
    }
}

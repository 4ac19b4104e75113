namespace Ferrule.Modules.Gate;

/// <summary>A mirror's tag, and how far its local archive has been filled from the far one.</summary>
internal sealed class MirroredTag(Tag tag)
{
    /// <summary>More samples than this are a backlog, which goes straight to the archive rather than through the tag.</summary>
    private const int MostRecent = 50;

    private long? fetchedUpTo;
    private bool hasFarHistory;

    public Tag Tag => tag;

    /// <summary>How much history the station still had to send after its last reply, in microseconds.</summary>
    public long Backlog { get; private set; }

    private ValueArchive? Archive => tag.Parameter.Station.Archives.FindArchive(tag);

    /// <summary>
    /// Asks for what the far archive has after the last value that was fetched; null if the tag is not archived here.
    /// </summary>
    public XElement? HistoryRequest(long horizon)
    {
        if (Archive is not { } archive)
        {
            fetchedUpTo = null;
            hasFarHistory = false;
            return null;
        }

        // Some slack, or with no history wanted the values between two polls would be missed too.
        var slack = 3 * Math.Max(archive.Period, tag.Parameter.Controller.Schedule.Period);
        fetchedUpTo = Math.Max(fetchedUpTo ?? GapFinder.StartOfFirstGap(archive, horizon), horizon - slack);
        return new XElement("ael", new XAttribute("id", tag.Id), new XAttribute("tm", fetchedUpTo));
    }

    /// <summary>Stores a backlog, and returns the few samples since the last poll otherwise.</summary>
    public Sample[] TakeHistory(XElement? history, XElement? current, bool wasConnected)
    {
        Backlog = 0;
        hasFarHistory = history is not null;
        if (history is null || !history.HasElements || Archive is not { } archive)
        {
            return [];
        }

        var first = Request.Number(history, "tm");
        var period = Math.Max(1, Request.Number(history, "per"));
        var samples = history.Elements("v").Select((each, at) => FarValues.ToSample(first + (at * period), each)).ToArray();
        var isRecent = wasConnected && samples.Length <= MostRecent;
        if (!isRecent)
        {
            // A gap there must not wipe out what was recorded here; elsewhere its start is marked.
            bool BeginsGap(int index) =>
                index > 0 && samples[index - 1].HasValue && !archive.ReadAt(samples[index].Time).HasValue;
            archive.Write([.. samples.Where((sample, index) => sample.HasValue || BeginsGap(index))]);
        }

        fetchedUpTo = samples[^1].Time;
        Backlog = samples.Length <= MostRecent || current is null
            ? 0
            : Math.Max(0, Request.Number(current, "tm") - samples[^1].Time - (MostRecent * period));
        return isRecent ? samples : [];
    }

    /// <summary>
    /// A value that is recorded on both sides keeps its own time, so that both archives have it at the same moment.
    /// </summary>
    public void Publish(in Batch batch, Sample[] recent, XElement? current)
    {
        if (current is null)
        {
            batch.SetBad(tag, Quality.NotConnected);
            return;
        }

        var time = hasFarHistory && Request.Number(current, "tm") is > 0 and var own ? own : batch.Time;
        var shownAt = tag.Read().Time;
        foreach (var sample in recent.Where(each => each.Time > shownAt && each.Time < time))
        {
            batch.Set(tag, sample);
        }

        batch.Set(tag, FarValues.ToSample(time, current));
    }

    /// <summary>
    /// Finds the last value before which the local archive is whole. A catch-up may have been cut short by a restart.
    /// </summary>
    private sealed class GapFinder(long from, long longestStep) : ISampleReader
    {
        private long wholeUpTo = from;

        public static long StartOfFirstGap(ValueArchive archive, long horizon)
        {
            var finder = new GapFinder(horizon, archive.Period * 3 / 2);
            archive.Scan(new TimeRange(horizon, UnixTime.Max), finder);
            return finder.wholeUpTo;
        }

        public bool Read(ReadOnlySpan<Sample> samples)
        {
            foreach (var sample in samples)
            {
                if (!sample.HasValue || sample.Time - wholeUpTo > longestStep)
                {
                    return false;
                }

                wholeUpTo = sample.Time;
            }

            return true;
        }
    }
}

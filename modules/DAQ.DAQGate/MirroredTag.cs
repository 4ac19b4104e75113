namespace Ferrule.Modules.Gate;

/// <summary>A mirror's tag, and how far its local archive has been filled from the far one.</summary>
internal sealed class MirroredTag(Tag tag)
{
    /// <summary>More samples than this are a backlog, which goes straight to history rather than through the tag.</summary>
    private const int MostRecent = 50;

    private long? fetchedUpTo;
    private Sample? lastFetched;

    /// <summary>The period of the far archive; null if the tag is not archived on both stations.</summary>
    private long? farPeriod;

    /// <summary>The latest time of the far station's that a published sample has had.</summary>
    private long publishedUpTo;
    private string? historyFault;

    public Tag Tag => tag;

    /// <summary>How much history the station still had to send after its last reply, in microseconds.</summary>
    public long Backlog { get; private set; }

    private ArchiveSubsystem Archives => tag.Parameter.Station.Archives;

    /// <summary>
    /// Asks for what the far archive has after the last value that was fetched; null if the tag is not archived here.
    /// </summary>
    public XElement? HistoryRequest(long horizon, FarClock clock)
    {
        if (Archives.FindArchive(tag) is not { } archive)
        {
            fetchedUpTo = null;
            return null;
        }

        try
        {
            // From the first gap and not the last, since a restart may have cut an earlier catch-up short.
            fetchedUpTo ??= Archives.FindGaps(tag, horizon) is [var first, ..]
                ? first.From - archive.Period
                : tag.Parameter.Station.Clock.Now();
        }
        catch (FerruleException error)
        {
            NoteHistoryFault(error);
            return null;
        }

        // Some slack, or with no history wanted the values between two polls would be missed too.
        var slack = 3 * Math.Max(archive.Period, tag.Parameter.Controller.Schedule.Period);
        fetchedUpTo = Math.Max(fetchedUpTo.Value, horizon - slack);
        return new XElement("ael", new XAttribute("id", tag.Id), new XAttribute("tm", clock.ToTheirs(fetchedUpTo.Value)));
    }

    /// <summary>Whether a value shows that the far tag has become a real, which an integer would round.</summary>
    public bool HasOutgrownItsType(XElement? current) =>
        tag.Type == DataType.Integer && current is not null && ((Value)current.Value).AsReal() % 1 is < 0 or > 0;

    /// <summary>Stores a backlog, and returns the few samples since the last poll otherwise. It blocks.</summary>
    public Sample[] TakeHistory(XElement? history, XElement? current, FarReply reply, bool wasConnected)
    {
        Backlog = 0;
        farPeriod = history is null ? null : Math.Max(1, Request.Number(history, "per"));
        if (history is null || farPeriod is not { } period || HasOutgrownItsType(current))
        {
            return [];
        }

        // A clock that was set back has left samples in the far archive that lie in the future.
        var first = reply.Clock.ToOurs(Request.Number(history, "tm"));
        var samples = history.Elements("v").Select((each, at) => ToPastSample(first + (at * period), each))
            .TakeWhile(sample => sample.Time <= reply.LatestTime).ToArray();
        if (samples.Length == 0)
        {
            return [];
        }

        var isRecent = wasConnected && samples.Length <= MostRecent;
        var newest = current is null ? 0 : Math.Min(reply.TimeOf(current), reply.LatestTime);
        var left = samples.Length <= MostRecent ? 0 : Math.Max(0, newest - samples[^1].Time - (MostRecent * period));
        if (!isRecent && !TryFill(samples, period, isPartial: left > 0))
        {
            return [];
        }

        fetchedUpTo = samples[^1].Time;
        lastFetched = samples[^1];
        Backlog = left;
        return isRecent ? samples : [];
    }

    /// <summary>
    /// A value that is recorded on both sides keeps its own time, so that both archives have it at the same moment.
    /// </summary>
    public void Publish(in Batch batch, Sample[] recent, XElement? current, FarReply reply)
    {
        if (current is null)
        {
            batch.SetBad(tag, Quality.NotConnected);
            return;
        }

        if (HasOutgrownItsType(current))
        {
            batch.SetBad(tag, Quality.ConfigurationError, "Its station gives a fraction for what was an integer.");
            return;
        }

        var time = reply.TimeOf(current);
        if (farPeriod is not { } period || time <= 0)
        {
            batch.SetCurrent(tag, FarValues.ToSample(batch.Time, current));
            return;
        }

        foreach (var sample in recent.Where(each => each.Time > publishedUpTo && each.Time < time))
        {
            batch.Set(tag, sample);
        }

        // A value that seldom changes still stood when it was asked for, and history must not show a gap for it.
        publishedUpTo = Math.Min(time, reply.LatestTime);
        var isStanding = reply.FarTime - time > (2 * period) + UnixTime.Second;
        batch.SetCurrent(tag, FarValues.ToSample(isStanding ? reply.Exchange.From : time, current));
    }

    /// <summary>The far tag may have had fractions while its present value is whole.</summary>
    private Sample ToPastSample(long time, XElement value) =>
        HasOutgrownItsType(value) ? Sample.Bad(time, Quality.ConfigurationError) : FarValues.ToSample(time, value);

    /// <summary>A history that cannot be written costs neither the tag's value nor the link. It is asked for again.</summary>
    private bool TryFill(Sample[] samples, long period, bool isPartial)
    {
        try
        {
            Fill(samples, period, isPartial);
            historyFault = null;
            return true;
        }
        catch (FerruleException error)
        {
            NoteHistoryFault(error);
            return false;
        }
    }

    private void Fill(Sample[] page, long period, bool isPartial)
    {
        if (Archives.FindArchive(tag) is not { } archive)
        {
            return;
        }

        // The gap goes on after a page that is not the last. Unmarked, its last value might be held over the rest.
        Sample[] all = isPartial ? [.. page, Sample.Bad(page[^1].Time + period, Quality.CommunicationFailure)] : page;

        // A gap there must not wipe out what was recorded here; elsewhere its start is marked.
        bool BeginsGap(int index) => index > 0 && all[index - 1].HasValue && !archive.ReadAt(all[index].Time).HasValue;
        var samples = all.Where((sample, index) => sample.HasValue || BeginsGap(index)).ToList();

        // Our own marks of the outage go only where the far history is whole.
        TimeRange? gap = null;
        if (Array.TrueForAll(page, sample => sample.HasValue))
        {
            gap = new TimeRange(page[0].Time, samples[^1].Time);
            if (lastFetched is { HasValue: true } before && before.Time + period == page[0].Time)
            {
                samples.Insert(0, before);
                gap = gap.Value with { From = before.Time + 1 };
            }
        }

        Archives.FillGapAsync(tag, samples, gap).GetAwaiter().GetResult();
    }

    private void NoteHistoryFault(FerruleException error)
    {
        if (historyFault != error.Message)
        {
            historyFault = error.Message;
            tag.Parameter.Log(Severity.Warning, $"The history of {tag.Address} is not being fetched. {error.Message}");
        }
    }
}

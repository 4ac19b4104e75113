namespace Ferrule.Kernel;

/// <summary>Fills the stretches in which one recording has no value from the same recording of another station.</summary>
internal sealed class GapFiller(ValueArchive archive, Recording recording) : ISampleReader
{
    private const int PageSize = 2000;

    private readonly List<TimeRange> gaps = [];

    /// <summary>The first moment that no value seen so far stands for.</summary>
    private long uncovered;
    private long lastValue;
    private int next;

    public bool TakesSummaries => true;

    /// <summary>A value of a coarse grid stands for its period, whereas one off the grid may be a little late.</summary>
    private long Hold => recording.Hold;

    public bool FindGaps(TimeRange range)
    {
        uncovered = range.From;
        if (GridReader.LastUpTo(recording.Series, range.From - 1) is { HasValue: true } standing)
        {
            uncovered = Math.Max(uncovered, standing.Time + Hold);
        }

        lastValue = range.From - 1;
        recording.Series.Scan(range, newestFirst: false, this);
        Cover(range.To + 1, range.To + 1);
        return gaps.Count > 0;
    }

    public bool Read(ReadOnlySpan<Sample> samples)
    {
        foreach (ref readonly var sample in samples)
        {
            if (sample.HasValue)
            {
                Cover(sample.Time, sample.Time);
            }
            else
            {
                uncovered = Math.Min(uncovered, sample.Time);
            }
        }

        return true;
    }

    public bool TrySummary(in Summary summary)
    {
        if (summary.Step <= Hold)
        {
            Cover(summary.First.Time, summary.Last.Time);
        }

        return summary.Step <= Hold;
    }

    public XElement NextRequest() => new(
        "get",
        new XAttribute("path", $"{archive.Path}/{ControlPath.Escape(SampleServices.Field)}"),
        new XAttribute("arch", ValueArchive.NameOf(recording)),
        new XAttribute("from", gaps[next].From),
        new XAttribute("to", gaps[^1].To),
        new XAttribute("limit", PageSize),
        new XAttribute("standing", 1));

    /// <summary>Stores what a reply has for the gaps, and says whether there is more to ask for.</summary>
    public bool Take(XElement reply)
    {
        // A station need not record all that this one does.
        if (!FarRequests.Succeeded(reply))
        {
            return false;
        }

        var samples = reply.Elements().Select(each => SampleServices.Parse(each).ConvertTo(archive.Type)).ToList();
        var reach = Request.Number(reply, "more") != 0 && samples.Count > 0 ? samples[^1].Time : UnixTime.Max;
        for (; next < gaps.Count && gaps[next].From <= reach; next++)
        {
            var gap = gaps[next];
            Fill(gap with { To = Math.Min(gap.To, reach) }, samples);
            if (gap.To > reach)
            {
                gaps[next] = gap with { From = reach + 1 };
                break;
            }
        }

        return next < gaps.Count;
    }

    private void Cover(long from, long to)
    {
        if (uncovered < from)
        {
            // Off the grid, the samples that belong between two of ours begin before the first has ceased to stand.
            gaps.Add(new TimeRange(recording.Period == 0 && !recording.HoldsLast ? lastValue + 1 : uncovered, from - 1));
        }

        (lastValue, uncovered) = (to, to + Hold);
    }

    private void Fill(TimeRange gap, List<Sample> theirs)
    {
        var inside = theirs.FindAll(sample => gap.Contains(sample.Time));
        var start = recording.SlotAfter(gap.From - 1);
        if (recording.HoldsLast && theirs.FindLast(sample => sample.Time <= start) is { HasValue: true } standing
            && standing.Time < start && start <= gap.To)
        {
            inside.Insert(0, standing with { Time = start });
        }

        if (inside.Exists(sample => sample.HasValue))
        {
            // Our own marks of the gap would cut their values short. The live samples have gone on from the range's end.
            var replaced = inside.Select(sample => sample.Time).ToHashSet();
            var marks = new SampleCursor(recording.Series, gap).TakeAll().Where(sample => !replaced.Contains(sample.Time))
                .ToList();
            ReplaceUnfinishedPeriod(gap, theirs);
            recording.Series.Write([.. inside]);
            marks.FindAll(mark => !mark.HasValue).ForEach(mark => recording.Series.Delete(new TimeRange(mark.Time, mark.Time)));
        }
    }

    /// <summary>
    /// This station stopped recording somewhere in the period before a gap. The other went on, so it has all of that period.
    /// </summary>
    private void ReplaceUnfinishedPeriod(TimeRange gap, List<Sample> theirs)
    {
        var period = recording.Slot(gap.From - 1);
        if (recording.Period > 0 && theirs.FindLast(sample => sample.Time == period) is { HasValue: true } whole)
        {
            recording.Series.Write([whole]);
        }
    }
}

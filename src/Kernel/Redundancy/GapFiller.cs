namespace Ferrule.Kernel;

/// <summary>Fills the stretches in which one recording has no value from the same recording of another station.</summary>
internal sealed class GapFiller(ValueArchive archive, Recording recording)
{
    private const int PageSize = 2000;

    private List<TimeRange> gaps = [];
    private int next;

    public bool FindGaps(TimeRange range)
    {
        // Off the grid, the samples that belong between two of ours begin before the first has ceased to stand.
        gaps = GapFinder.Find(recording, range, beginsAtLastValue: recording.Period == 0 && !recording.HoldsLast);
        return gaps.Count > 0;
    }

    public XElement NextRequest() => new(
        "get",
        new XAttribute("path", $"{archive.Path}/{ControlPath.Escape(SampleServices.Field)}"),
        new XAttribute("tag", archive.TagAddress),
        new XAttribute("arch", ValueArchive.NameOf(recording)),
        new XAttribute("from", gaps[next].From),
        new XAttribute("to", gaps[^1].To),
        new XAttribute("limit", PageSize),
        new XAttribute("standing", 1));

    /// <summary>Stores what a reply has for the gaps, and says whether there is more to ask for.</summary>
    public bool Take(XElement reply)
    {
        // A station need not record all that this one does.
        if (!FarRequests.Succeeded(reply) || (string?)reply.Attribute("source") != archive.TagAddress)
        {
            return false;
        }

        var samples = reply.Elements().Select(each => Fit(SampleServices.Parse(each))).ToList();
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

    /// <summary>The other station's archive may hold reals before ours does, as when a tag has just been given a scale.</summary>
    private Sample Fit(Sample theirs)
    {
        var converted = theirs.ConvertTo(recording.Type);
        var isRounded = converted is { HasValue: true, Value.Type: DataType.Integer or DataType.Boolean }
            && converted.Value.AsReal() != theirs.Value.AsReal();
        return isRounded ? Sample.Bad(theirs.Time, Quality.ConfigurationError) : converted;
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
            lock (archive.Mending.Lock)
            {
                ReplaceUnfinishedPeriod(gap, theirs);
                PastWriter.Copy(recording, gap, inside);
            }
        }
    }

    /// <summary>
    /// This station stopped recording somewhere in the period before a gap. The other went on, so it has all of that period.
    /// </summary>
    private void ReplaceUnfinishedPeriod(TimeRange gap, List<Sample> theirs)
    {
        var period = recording.Slot(gap.From - 1);
        if (recording is { Period: > 0, IsDerived: false }
            && theirs.FindLast(sample => sample.Time == period) is { HasValue: true } whole)
        {
            PastWriter.Write(recording, [whole], replacesPeriods: true);
        }
    }
}

namespace Ferrule.Modules.FSArch;

/// <summary>
/// Which segments are past the limits. Age is counted in spans that hold samples, not by the clock, and spans in the
/// future do not count, so a clock that jumps either way cannot wipe the history.
/// </summary>
internal static class Retention
{
    /// <summary>The first moment that the limit on spans lets the store keep.</summary>
    public static long Horizon(Segment[] all, ValueOptions options, long now)
    {
        var begun = all.Select(segment => segment.Span.From).Where(start => start <= now).Distinct();
        return options.MostSpans > 0 ? begun.Reverse().ElementAtOrDefault(options.MostSpans - 1) : 0;
    }

    /// <summary>The oldest segments, as many as must go. The one written last always stays.</summary>
    public static List<Segment> Expired(Segment[] all, ValueOptions options, long now)
    {
        var horizon = Horizon(all, options, now);
        var excess = options.MostBytes > 0 ? all.Sum(segment => segment.Size) - options.MostBytes : 0;
        var last = all.Reverse().MaxBy(segment => segment.Newest);
        List<Segment> expired = [];
        foreach (var segment in all.TakeWhile(segment => segment.Span.To < horizon || (excess > 0 && segment != last)))
        {
            expired.Add(segment);
            excess -= segment.Size;
        }

        return expired;
    }
}

namespace Ferrule.Kernel;

/// <summary>Which of an archive's recordings answers a read.</summary>
internal static class RecordingChoice
{
    /// <summary>The archiver with the shortest period, or the buffer if there is none.</summary>
    public static Recording FinestOf(Recording[] recordings) =>
        recordings.MinBy(each => (each.Archiver is null, each.Period))!;

    /// <summary>The one that reaches back far enough, and whose period is nearest to the wanted one.</summary>
    public static Recording Choose(TimeRange range, long period, Recording[] candidates)
    {
        if (candidates.Length == 1)
        {
            return candidates[0];
        }

        var wanted = Math.Max(period, candidates[0].Archive.Period);
        var held = RangesOf(candidates.Where(each => each.Archiver?.Priority != 0).DefaultIfEmpty(candidates[0]))
            .ConvertAll(each => (each.Recording, From: each.Range?.From ?? UnixTime.Max));

        // A coarse grid rounds the same first sample down further, which is not reaching further back.
        var earliest = held.MinBy(each => each.From);
        return held.Where(each => each.From <= range.From || each.From - earliest.From < Math.Max(earliest.Recording.Period, 1))
            .MaxBy(each =>
                (each.Recording.Archiver?.Priority ?? 1000) / (1.0 + Math.Abs(each.Recording.Period - wanted)))
            .Recording;
    }

    public static TimeRange? RangeOf(IEnumerable<Recording> recordings) =>
        RangesOf(recordings).Aggregate((TimeRange?)null, (range, each) => TimeRange.Union(range, each.Range));

    /// <summary>
    /// What each recording holds. An archiver whose server is away is passed over, if another archiver answers.
    /// </summary>
    private static List<(Recording Recording, TimeRange? Range)> RangesOf(IEnumerable<Recording> recordings)
    {
        var answers = new List<(Recording Recording, TimeRange? Range)>();
        FerruleException? failure = null;
        foreach (var each in recordings)
        {
            try
            {
                answers.Add((each, each.Series.GetRange()));
            }
            catch (FerruleException error)
            {
                failure ??= error;
            }
        }

        return failure is null || answers.Exists(each => each.Recording.Archiver is not null) ? answers : throw failure;
    }
}

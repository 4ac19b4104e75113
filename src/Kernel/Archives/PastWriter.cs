namespace Ferrule.Kernel;

/// <summary>Stores past samples in an archive's recordings.</summary>
internal sealed class PastWriter(Recording[] recordings)
{
    /// <summary>The samples in order of time. Of those with one time, the last stands.</summary>
    public static List<Sample> InOrder(IEnumerable<Sample> samples)
    {
        var ordered = samples.OrderBy(sample => sample.Time).ToList();
        return [.. ordered.Where((sample, index) => index + 1 == ordered.Count || ordered[index + 1].Time != sample.Time)];
    }

    public void Fill(List<Sample> samples, TimeRange? gap, Sample? before)
    {
        foreach (var recording in recordings)
        {
            var marks = gap is { } range && (samples.Count > 0 || before is not null)
                ? new SampleCursor(recording.Series, range).TakeAll().Where(each => !each.HasValue)
                : [];
            var covered = marks.Select(mark =>
                (samples.LastOrDefault(each => each.Time <= mark.Time, before ?? mark)) with { Time = mark.Time });
            recording.Write([.. InOrder(covered.Concat(samples))]);
        }
    }
}

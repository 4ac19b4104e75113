namespace Ferrule.Kernel;

/// <summary>An alarm that past samples show.</summary>
/// <param name="Alarm">It is finished; at the end of the samples, if they do not show its end.</param>
/// <param name="ViolatedSince">
/// Null if the samples show how it began. Otherwise the earliest time at which its cause is known to have been there.
/// </param>
internal readonly record struct PastAlarm(Alarm Alarm, long? ViolatedSince);

/// <summary>Judges past samples by one limit, apart from the limit's present state.</summary>
internal sealed class LimitReplay(LimitWatch watch, LimitWatch.Condition condition)
{
    private readonly List<PastAlarm> found = [];
    private readonly long delay = UnixTime.FromSeconds(condition.Limit.Delay);
    private bool hasSeenNormal;
    private long? violatedSince;
    private Sample cause;
    private Alarm? active;

    /// <param name="samples">In order of time.</param>
    /// <param name="end">The time up to which the last of them is known to have stood.</param>
    public List<PastAlarm> Run(IEnumerable<Sample> samples, long end)
    {
        foreach (var sample in samples)
        {
            StartIfDue(sample.Time - 1);
            var isViolated = condition.IsViolatedBy(sample, sample.HasValue ? sample.Value.AsReal() : double.NaN);
            if (isViolated == true)
            {
                violatedSince ??= sample.Time;
                cause = sample;
                StartIfDue(sample.Time);
            }
            else if (isViolated == false && sample.Quality.IsGood())
            {
                Finish(sample.Time);
                hasSeenNormal = true;
            }
        }

        StartIfDue(end);
        Finish(end);
        return found;
    }

    private void StartIfDue(long time)
    {
        if (active is null && violatedSince is { } since && since + delay <= time)
        {
            condition.IsActive = true;
            active = watch.AlarmOf(condition, cause with { Time = since + delay });
        }
    }

    private void Finish(long time)
    {
        if (active is not null)
        {
            found.Add(new PastAlarm(active with { Finished = time }, hasSeenNormal ? null : violatedSince));
        }

        active = null;
        violatedSince = null;
        condition.IsActive = false;
    }
}

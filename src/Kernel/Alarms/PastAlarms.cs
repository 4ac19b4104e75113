namespace Ferrule.Kernel;

/// <summary>
/// Adds alarms to the history that were over before the station heard of them. They never reach the open alarms.
/// </summary>
internal sealed class PastAlarms(AlarmBoard board, AlarmPersistence persistence)
{
    /// <summary>How many alarms are gone through to find one that began before the samples did.</summary>
    private const int MostLookedBack = 10_000;

    /// <summary>Stores those that the history lacks, and extends those that it has the start of. It blocks.</summary>
    /// <param name="found">The alarms of one source, in order of time.</param>
    public void Add(List<PastAlarm> found)
    {
        if (found.Count == 0)
        {
            return;
        }

        lock (persistence.WriteLock)
        {
            var known = ReadKnown(found);
            var changed = new List<UnsavedAlarm>();
            foreach (var past in found)
            {
                var same = known.FindLast(each => IsSame(each, past));
                if (same is null)
                {
                    changed.Add(new UnsavedAlarm(past.Alarm with { Id = board.NewId() }, IsOpen: false));
                }
                else if (same.Finished < past.Alarm.Finished && board.Find(same.Id) is null)
                {
                    changed.Add(new UnsavedAlarm(same with { Finished = past.Alarm.Finished }, IsOpen: false));
                }
            }

            if (changed.Count > 0)
            {
                persistence.Store.Write(changed);
            }
        }
    }

    private static bool IsSame(Alarm known, PastAlarm past)
    {
        if (known.Started > past.Alarm.Finished)
        {
            return false;
        }

        return past.ViolatedSince is { } since ? (known.Finished ?? long.MaxValue) >= since : known.Started >= past.Alarm.Started;
    }

    private List<Alarm> ReadKnown(List<PastAlarm> found)
    {
        var first = found[0].Alarm;
        var during = new TimeRange(first.Started, found[^1].Alarm.Finished!.Value);
        var known = Read(during, newestFirst: false).Where(each => each.Source == first.Source).ToList();
        if (found[0].ViolatedSince is not null && first.Started > 0)
        {
            var earlier = Read(new TimeRange(0, first.Started - 1), newestFirst: true).Take(MostLookedBack);
            known.InsertRange(0, earlier.Where(each => each.Source == first.Source).Take(1));
        }

        return known;
    }

    private IEnumerable<Alarm> Read(TimeRange range, bool newestFirst) =>
        AlarmHistory.Read(board, persistence.Store, range, newestFirst);
}

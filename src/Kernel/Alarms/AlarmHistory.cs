namespace Ferrule.Kernel;

/// <summary>Reads past alarms: those that are stored, together with those that are open or have yet to be stored.</summary>
internal static class AlarmHistory
{
    /// <summary>The stored alarms are read as they are enumerated.</summary>
    public static IEnumerable<Alarm> Read(AlarmBoard board, AlarmStore store, TimeRange range, bool newestFirst)
    {
        var recent = board.Recent().Where(alarm => range.Contains(alarm.Started)).ToList();
        var known = recent.Select(alarm => alarm.Id).ToHashSet();
        return Merge(recent, store.ReadHistory(range, newestFirst).Where(alarm => !known.Contains(alarm.Id)), newestFirst);
    }

    private static IEnumerable<Alarm> Merge(List<Alarm> recent, IEnumerable<Alarm> stored, bool newestFirst)
    {
        var order = Comparer<Alarm>.Create((a, b) => (a.Started, a.Id).CompareTo((b.Started, b.Id)) * (newestFirst ? -1 : 1));
        var waiting = new Queue<Alarm>(recent.Order(order));
        foreach (var alarm in stored)
        {
            while (waiting.TryPeek(out var next) && order.Compare(next, alarm) < 0)
            {
                yield return waiting.Dequeue();
            }

            yield return alarm;
        }

        foreach (var alarm in waiting)
        {
            yield return alarm;
        }
    }
}

using System.Collections.Concurrent;

namespace Ferrule.Modules.OpcUa;

/// <summary>Hands the values of a notification to the items that they are for.</summary>
internal sealed class ValueDispatcher(UaController controller, LinkSession session, HistoryFiller filler)
{
    private static readonly TimeSpan WarningInterval = TimeSpan.FromMinutes(1);
    private static readonly ItemFeed.Reading Outdated =
        new(default, new PartException(Quality.WaitingForInitialData, "The variable's data type has changed."));

    private readonly ConcurrentDictionary<uint, MonitoredVariable> byHandle = [];
    private uint lastHandle;
    private long overflows;
    private long? warnedAt;

    public string Status => overflows == 0 ? $"Items: {byHandle.Count}." : $"Items: {byHandle.Count}. Overflows: {overflows}.";

    public void Add(MonitoredVariable variable)
    {
        variable.Handle = ++lastHandle;
        byHandle[variable.Handle] = variable;
        Array.ForEach(variable.Feeds, feed => feed.Item.Feed = feed);
    }

    public void Remove(MonitoredVariable variable)
    {
        byHandle.TryRemove(variable.Handle, out _);
        Array.ForEach(variable.Feeds, feed => feed.End());
    }

    public void RemoveAll() => byHandle.Values.ToList().ForEach(Remove);

    public void Dispatch(ItemValue[] values)
    {
        var readings = new List<(ItemFeed Feed, ItemFeed.Reading Reading)>(values.Length);
        foreach (var (handle, value) in values)
        {
            if (!byHandle.TryGetValue(handle, out var variable))
            {
                continue;
            }

            if (value.Status.Has(StatusCodes.Overflow))
            {
                NoteOverflow(variable, value);
            }

            if (((uint)value.Status & StatusCodes.StructureChanged) != 0 && variable.Feeds[0].FirstArrival is not null)
            {
                variable.HasChangedStructure = true;
            }

            var whole = new PartReader(value, variable.Variable.Shape, variable.Types);
            foreach (var feed in variable.Feeds)
            {
                readings.Add((feed, variable.HasChangedStructure ? Outdated : feed.Read(whole)));
            }
        }

        using var batch = session.Publish();
        foreach (var (feed, reading) in readings)
        {
            feed.Publish(batch, reading);
        }

        foreach (var (feed, _) in readings)
        {
            feed.EndMessage(batch);
        }
    }

    /// <summary>The server's queue has dropped values ahead of this one. Its history may still have them.</summary>
    private void NoteOverflow(MonitoredVariable variable, in DataValue value)
    {
        overflows++;
        var clock = controller.Station.Clock;
        foreach (var feed in variable.Feeds)
        {
            if (feed.LatestTime is { } before && Samples.TimeOf(value.SourceTime) is { } after && after - before > 1)
            {
                filler.AddOverflow(feed, new TimeRange(before + 1, after - 1));
            }
        }

        if (warnedAt is not { } since || clock.GetElapsedTime(since) > WarningInterval)
        {
            warnedAt = clock.GetTimestamp();
            controller.Log(Severity.Warning, $"The server's queue for {variable.Variable.Title} has overflowed.");
        }
    }
}

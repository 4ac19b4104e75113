namespace Ferrule.Kernel;

/// <summary>Remembers the values that a change of the project drops, in case it is rolled back. Hold the change lock.</summary>
internal sealed class StateUndo : IDisposable
{
    private readonly Station station;
    private readonly StateTable table;
    private readonly List<(string Path, string Name, StateValue Value)> dropped = [];

    public StateUndo(Station station)
    {
        this.station = station;
        table = station.State.Table;
        lock (table.Gate)
        {
            table.Dropping += Remember;
        }
    }

    /// <summary>
    /// Puts the values back. Call it when the project is as it was, and before its procedures run again if possible.
    /// </summary>
    public void Restore()
    {
        Dispose();
        foreach (var (path, name, value) in dropped.DistinctBy(each => (each.Path, each.Name)))
        {
            if (station.FindNode(path) is not { } node || value.IsReplacedBy(StateStore.DefaultOf(node, name)))
            {
                continue;
            }

            lock (table.Gate)
            {
                var state = table.GetOrAdd(path);
                var entry = table.GetOrAdd(state, name);
                table.Set(entry, value.StampedAfter(entry.Current));
                state.Holder?.TakeSetting(name, value.Value);
            }

            (node as IStateOwner)?.OnStateChanged(name);
        }

        station.State.File.TryFlushAsync().GetAwaiter().GetResult();
    }

    public void Dispose()
    {
        lock (table.Gate)
        {
            table.Dropping -= Remember;
        }
    }

    private void Remember(StateEntry entry) => dropped.Add((entry.Path, entry.Name, entry.Current));
}

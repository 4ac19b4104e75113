namespace Ferrule.Kernel;

/// <summary>A change that takes effect only once it is on disk.</summary>
/// <param name="Node">Whose value it is.</param>
/// <param name="Name">Which value.</param>
/// <param name="Value">The new value. Its stamp is the present time, if redundant stations have it in common.</param>
internal readonly record struct StateChange(Node Node, string Name, StateValue Value);

/// <summary>
/// Writes the table to the log. All the commits that come while one block is being written share the next, and its one flush.
/// </summary>
internal sealed class StateWriter(Station station, StateTable table, StateLog log) : IDisposable
{
    private const string AlarmSource = "/state/";
    private const int LeastToCompact = 1 << 20;
    private const int GrowthToCompact = 4;
    private const int SnapshotBlockSize = 1 << 14;

    /// <summary>How long a removal is remembered for a redundant station that is away.</summary>
    private const long RemovalLife = 365 * 86400 * UnixTime.Second;

    private readonly StateRecords records = new();
    private List<Commit> waiting = [];
    private bool isWriting;
    private bool isClosed;
    private bool isFailing;
    private long compactAt = LeastToCompact;

    /// <summary>Ends when these changes, and all that is dirty, are on disk. If they cannot be, none takes effect.</summary>
    public Task CommitAsync(params StateChange[] changes)
    {
        var commit = new Commit(changes);
        lock (table.Gate)
        {
            if (isClosed)
            {
                return Task.FromException(new FerruleException("The station has stopped, so nothing can be stored."));
            }

            // A client that writes the same value over and over costs the disk nothing.
            if (!isWriting && (changes.Length > 0 ? Array.TrueForAll(changes, IsStored) : !table.HasDirty))
            {
                Array.ForEach(changes, Announce);
                return Task.CompletedTask;
            }

            if (!isWriting)
            {
                Workers.Start(WriteAll);
                isWriting = true;
            }

            waiting.Add(commit);
        }

        return commit.Done.Task;
    }

    /// <summary>Writes what is dirty, and says whether it could. A failure is the writer's to report.</summary>
    public async Task<bool> TryFlushAsync()
    {
        try
        {
            await CommitAsync();
            return true;
        }
        catch (FerruleException)
        {
            return false;
        }
    }

    public void Dispose()
    {
        Task<bool> last;
        lock (table.Gate)
        {
            last = TryFlushAsync();
            isClosed = true;
        }

        if (!last.GetAwaiter().GetResult())
        {
            station.Log(Severity.Error, "The latest values that logic keeps are lost, as the state could not be stored.");
            station.NoteLoss();
        }

        SpinWait.SpinUntil(() => !Volatile.Read(ref isWriting));
        log.Dispose();
        records.Dispose();
    }

    private bool IsStored(StateChange change) =>
        table.Find(change.Node.Path, change.Name) is { IsDirty: false, Current: var known }
        && StateValue.AreEqual(known.Value, change.Value.Value)
        && known.Default == change.Value.Default
        && known.IsSetting == change.Value.IsSetting
        && change.Value.Stamp == 0;

    private void WriteAll()
    {
        while (TakeWaiting() is { } commits)
        {
            try
            {
                Write(commits);
                NoteSuccess();
                commits.ForEach(commit => commit.Done.SetResult());
            }
            catch (Exception error)
            {
                var failure = new FerruleException($"The state cannot be stored. {error.Message}", error);
                NoteFailure(failure);
                commits.ForEach(commit => commit.Done.SetException(failure));
                continue;
            }

            CompactIfDue();
        }
    }

    private List<Commit>? TakeWaiting()
    {
        lock (table.Gate)
        {
            var taken = waiting;
            waiting = [];
            isWriting = taken.Count > 0;
            return isWriting ? taken : null;
        }
    }

    private void Write(List<Commit> commits)
    {
        if (log.Length == 0)
        {
            Compact();
        }

        List<StateEntry> dirty;
        List<(StateEntry Entry, StateChange Change)> changes = [];
        records.Clear();
        lock (table.Gate)
        {
            dirty = table.TakeDirty();
            dirty.ForEach(records.Add);
            foreach (var change in commits.SelectMany(commit => commit.Changes).Where(each => !each.Node.IsRemoved))
            {
                var entry = table.GetOrAdd(table.GetOrAdd(change.Node.Path), change.Name);
                var stamped = change with { Value = change.Value.StampedAfter(entry.Current) };
                records.AddFull(entry, stamped.Value);
                changes.Add((entry, stamped));
            }
        }

        try
        {
            if (!records.Bytes.IsEmpty)
            {
                log.Append(records.Bytes);
            }
        }
        catch
        {
            lock (table.Gate)
            {
                dirty.ForEach(entry => entry.IsDefined = false);
                dirty.ForEach(table.MarkDirty);
            }

            throw;
        }

        lock (table.Gate)
        {
            changes.ForEach(each => Apply(each.Entry, each.Change));
        }
    }

    private void Apply(StateEntry entry, StateChange change)
    {
        entry.IsDefined = false;
        if (change.Node.IsRemoved)
        {
            table.Drop(entry);
            return;
        }

        // Another station's change may have come in meanwhile.
        var value = change.Value.StampedAfter(entry.Current);
        table.SetStored(entry, value);
        if (value.Stamp != change.Value.Stamp)
        {
            table.MarkDirty(entry);
        }

        Announce(change);
    }

    private void Announce(StateChange change) =>
        table.Find(change.Node.Path)?.Holder?.TakeSetting(change.Name, change.Value.Value);

    private void CompactIfDue()
    {
        if (log.Length < compactAt)
        {
            return;
        }

        try
        {
            Compact();
        }
        catch (Exception error)
        {
            // Appending may still work, and it raises the alarm if it does not.
            compactAt = log.Length + LeastToCompact;
            station.Log(Severity.Warning, $"The file of the state cannot be made smaller. {error.Message}");
        }
    }

    private void Compact()
    {
        List<byte[]> blocks = [];
        records.Clear();
        lock (table.Gate)
        {
            table.Sweep(station.State.Replicator.HasPeers ? station.Clock.Now() - RemovalLife : long.MaxValue);
            foreach (var entry in table.Entries)
            {
                records.AddFull(entry, entry.Current);
                if (records.Bytes.Length >= SnapshotBlockSize)
                {
                    blocks.Add(records.Bytes.ToArray());
                    records.Clear();
                }
            }
        }

        blocks.Add(records.Bytes.ToArray());
        log.Rewrite(blocks);
        compactAt = LeastToCompact + (GrowthToCompact * log.Length);
    }

    private void NoteFailure(FerruleException failure)
    {
        if (!isFailing)
        {
            isFailing = true;
            Post(-(int)Severity.Critical, $"{failure.Message} Set points and passwords cannot be changed meanwhile.");
        }
    }

    private void NoteSuccess()
    {
        if (isFailing || station.HasActiveAlarm(AlarmSource))
        {
            isFailing = false;
            Post((int)Severity.Info, "The state is stored again.");
        }
    }

    private void Post(int level, string text) =>
        station.Messages.Post(new Message(station.Clock.Now(), AlarmSource, level, text));

    private sealed record Commit(StateChange[] Changes)
    {
        public TaskCompletionSource Done { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}

namespace Ferrule.Kernel;

/// <summary>An alarm that has to be stored: among the open ones or, once it has left them, in the history.</summary>
internal readonly record struct UnsavedAlarm(Alarm Alarm, bool IsOpen)
{
    /// <summary>Whether it came and went without ever being stored as open, so that there is no row to delete.</summary>
    public bool WasNeverStored { get; init; }
}

/// <summary>
/// The open alarms and their changes of state, in memory. Pollers come here, so nothing is done under its lock but that:
/// what has to be stored is only noted.
/// </summary>
internal sealed class AlarmBoard(TimeProvider clock, Action changed)
{
    public const int MaxOpen = 1_000_000;
    public const int MaxUnsaved = 200_000;

    /// <summary>A database that works catches up after a flood, so far more may wait for it.</summary>
    public const int MaxUnsavedWhileStoring = 1_000_000;

    private readonly Lock gate = new();
    private readonly Dictionary<string, Alarm> bySource = [];
    private readonly Dictionary<long, string> sources = [];
    private readonly Dictionary<long, UnsavedAlarm> unsaved = [];

    /// <summary>The ids that have yet to get their turn in this round of writing.</summary>
    private readonly Queue<long> round = [];

    /// <summary>The sources whose active message is from an earlier run and has not been raised again in this one.</summary>
    private readonly HashSet<string> leftovers = [];

    /// <summary>The ids that may have a row among the stored open alarms, which must go when they close.</summary>
    private readonly HashSet<long> written = [];

    /// <summary>When each source's last alarm finished, so that a redundant station that lags cannot bring it back.</summary>
    private readonly Dictionary<string, long> closedAt = [];
    private AlarmFeed[] feeds = [];
    private long lastId;
    private long nextUnshelving = long.MaxValue;

    /// <summary>How many occurrences were not listed or will be missing from the history.</summary>
    public long Lost { get; private set; }

    public bool IsStorageDown { get; set; }

    public int UnsavedCount => unsaved.Count;

    public int OpenCount => bySource.Count;

    public long Version { get; private set; }

    /// <summary>Ids follow the clock, so they go on after a restart without a counter having been stored.</summary>
    public long NewId()
    {
        lock (gate)
        {
            return lastId = Math.Max(lastId + 1, clock.Now());
        }
    }

    public Alarm[] Open()
    {
        lock (gate)
        {
            return [.. bySource.Values];
        }
    }

    /// <summary>The alarms that the stored history may lack.</summary>
    public Alarm[] Recent()
    {
        lock (gate)
        {
            return [.. bySource.Values, .. unsaved.Values.Where(each => !each.IsOpen).Select(each => each.Alarm)];
        }
    }

    public Alarm? Find(string source)
    {
        lock (gate)
        {
            return bySource.GetValueOrDefault(source);
        }
    }

    public Alarm? Find(long id)
    {
        lock (gate)
        {
            return sources.TryGetValue(id, out var source) ? bySource[source] : null;
        }
    }

    public bool IsLeftover(string source)
    {
        lock (gate)
        {
            return leftovers.Contains(source);
        }
    }

    public void MarkLeftovers(Func<string, bool> isWanted)
    {
        lock (gate)
        {
            leftovers.UnionWith(
                bySource.Values.Where(alarm => alarm is { IsActive: true, Tag: "" }).Select(alarm => alarm.Source)
                    .Where(isWanted));
        }
    }

    public string[] Leftovers()
    {
        lock (gate)
        {
            return [.. leftovers];
        }
    }

    public AlarmFeed Watch(AlarmFilter? filter, int capacity)
    {
        var feed = new AlarmFeed(filter, capacity, Forget);
        lock (gate)
        {
            feeds = [.. feeds, feed];
        }

        return feed;
    }

    public void EndFeeds() => Array.ForEach(feeds, feed => feed.Dispose());

    public void Raise(Alarm raised)
    {
        var isMessage = raised.Tag.Length == 0;
        lock (gate)
        {
            var known = bySource.GetValueOrDefault(raised.Source);
            if (isMessage && known is not null && (known.Tag.Length > 0 || (known.IsActive && Predates(raised.Raised, known))))
            {
                return;
            }

            leftovers.Remove(raised.Source);
            if (known is not { IsActive: true })
            {
                Begin(raised with { Id = NewId() }, isMirrored: false);
                return;
            }

            var isGraver = raised.Severity > known.Severity;
            var renewed = raised with
            {
                Id = known.Id,
                Started = known.Started,
                Repeats = known.Repeats,
                Acknowledged = isGraver ? null : known.Acknowledged,
                Shelving = known.Shelving,
                ShelvedUntil = known.ShelvedUntil,
            };
            if (renewed with { Raised = known.Raised } == known)
            {
                // A procedure may say the same thing at every run, which is no news to anyone.
                bySource[known.Source] = renewed;
            }
            else
            {
                Put(renewed, isGraver ? AlarmEvent.Started : AlarmEvent.Updated);
            }
        }
    }

    /// <summary>
    /// Returns whether an alarm was finished. A message finishes neither a limit's alarm nor one that is newer than itself.
    /// </summary>
    public bool Finish(string source, long time, bool isMessage)
    {
        lock (gate)
        {
            if (bySource.GetValueOrDefault(source) is not { IsActive: true } known
                || (isMessage && (known.Tag.Length > 0 || Predates(time, known))))
            {
                return false;
            }

            Put(known with { Finished = Math.Max(time, known.Started) }, AlarmEvent.Finished);
            return true;
        }
    }

    /// <summary>Applies what a user did, and has been stored, to an alarm that may have moved on meanwhile.</summary>
    public void Amend(Alarm seen, Func<Alarm, Alarm?> change, AlarmEvent happened)
    {
        lock (gate)
        {
            written.Add(seen.Id);
            var known = bySource.GetValueOrDefault(seen.Source);
            if (known?.Id != seen.Id && unsaved.TryGetValue(seen.Id, out var replaced))
            {
                unsaved[seen.Id] = replaced with { Alarm = change(replaced.Alarm) ?? replaced.Alarm };
            }

            // The shelf holds a source, so it also takes an occurrence that has only just begun.
            if (known is not null
                && (known.Id == seen.Id || happened is AlarmEvent.Shelved or AlarmEvent.Unshelved)
                && change(known) is { } amended)
            {
                Put(amended, happened);
            }
        }
    }

    public void Unshelve(long now)
    {
        lock (gate)
        {
            if (now < nextUnshelving)
            {
                return;
            }

            var shelved = bySource.Values.Where(alarm => alarm.ShelvedUntil is not null)
                .ToLookup(alarm => alarm.ShelvedUntil <= now);
            nextUnshelving = shelved[false].Min(alarm => alarm.ShelvedUntil) ?? long.MaxValue;
            foreach (var alarm in shelved[true])
            {
                Put(alarm with { ShelvedUntil = null }, AlarmEvent.Unshelved);
            }
        }
    }

    /// <summary>
    /// Takes in a stored alarm. If its source has started another since, it goes to the history and leaves its shelf.
    /// </summary>
    public void Restore(Alarm stored)
    {
        lock (gate)
        {
            lastId = Math.Max(lastId, stored.Id);
            written.Add(stored.Id);
            if (!bySource.TryGetValue(stored.Source, out var newer))
            {
                Put(stored, AlarmEvent.Updated);
                unsaved.Remove(stored.Id);
                if (stored is { IsActive: true, Tag: "" })
                {
                    leftovers.Add(stored.Source);
                }
            }
            else if (newer.Id != stored.Id)
            {
                Note(stored with { Finished = stored.Finished ?? Math.Max(stored.Started, newer.Started) }, isOpen: false);
                if (newer.Shelving is null && stored.ShelvedUntil is not null)
                {
                    Put(newer with { Shelving = stored.Shelving, ShelvedUntil = stored.ShelvedUntil }, AlarmEvent.Shelved);
                }
            }
        }
    }

    /// <summary>Takes in another station's alarm, and returns whether it told anything new.</summary>
    /// <param name="remote">The alarm.</param>
    /// <param name="isJudgedHere">Whether this station sees the cause itself, and so decides when it has gone.</param>
    public bool Mirror(Alarm remote, bool isJudgedHere)
    {
        lock (gate)
        {
            var before = Version;
            var known = bySource.GetValueOrDefault(remote.Source);
            if (known is not null && Overlap(known, remote))
            {
                Merge(known, isJudgedHere ? remote with { Finished = null } : remote);
            }
            else if ((remote.IsOpen || known is not null)
                && remote.Started > (known?.Started ?? closedAt.GetValueOrDefault(remote.Source, -1)))
            {
                var isTaken = remote.Id <= 0 || sources.ContainsKey(remote.Id);
                Begin(isTaken ? remote with { Id = NewId() } : remote, isMirrored: true);
            }

            return Version != before;
        }
    }

    /// <summary>
    /// The next alarms to store. All that wait get a turn before any gets another, the open ones first. Otherwise a flood would
    /// keep the database busy with the newest states, which are outdated at once, while the history piles up.
    /// </summary>
    public UnsavedAlarm[] PeekUnsaved(int most)
    {
        lock (gate)
        {
            while (round.TryPeek(out var next) && !unsaved.ContainsKey(next))
            {
                round.Dequeue();
            }

            if (round.Count == 0)
            {
                BeginRound();
            }

            var batch = new List<UnsavedAlarm>();
            while (batch.Count < most && round.TryDequeue(out var id))
            {
                if (unsaved.TryGetValue(id, out var waiting))
                {
                    batch.Add(waiting with { WasNeverStored = !written.Contains(id) });
                }
            }

            written.UnionWith(batch.Where(each => each.IsOpen).Select(each => each.Alarm.Id));
            return [.. batch];
        }
    }

    /// <summary>Puts all that wait just now next in turn, and says how many they are.</summary>
    public int BeginRound()
    {
        lock (gate)
        {
            round.Clear();
            foreach (var (id, _) in unsaved.Where(each => each.Value.IsOpen).Concat(unsaved.Where(each => !each.Value.IsOpen)))
            {
                round.Enqueue(id);
            }

            return round.Count;
        }
    }

    public void MarkSaved(UnsavedAlarm[] saved)
    {
        lock (gate)
        {
            foreach (var each in saved)
            {
                if (unsaved.GetValueOrDefault(each.Alarm.Id) == new UnsavedAlarm(each.Alarm, each.IsOpen))
                {
                    unsaved.Remove(each.Alarm.Id);
                }
            }

            written.ExceptWith(saved.Where(each => !each.IsOpen).Select(each => each.Alarm.Id));
        }
    }

    // Two stations see the same event at slightly different times, so it is known by its source and its stretch of time.
    private static bool Overlap(Alarm first, Alarm second) => first.Id == second.Id
        || first.Started == second.Started
        || (first.Started < (second.Finished ?? long.MaxValue) && second.Started < (first.Finished ?? long.MaxValue));

    // An alarm from the future was raised before the clock was set back, so its time says nothing about what came first.
    private bool Predates(long time, Alarm known) => time < known.Raised && known.Raised <= clock.Now();

    private void Merge(Alarm known, Alarm remote)
    {
        if (remote.Raised > known.Raised && known.IsActive && (remote.Severity != known.Severity || remote.Text != known.Text))
        {
            var isGraver = remote.Severity > known.Severity;
            known = known with { Raised = remote.Raised, Severity = remote.Severity, Text = remote.Text };
            known = isGraver ? known with { Acknowledged = null } : known;
            Put(known, isGraver ? AlarmEvent.Started : AlarmEvent.Updated, isMirrored: true);
        }

        if (remote.Shelving?.Time > (known.Shelving?.Time ?? long.MinValue))
        {
            known = known with { Shelving = remote.Shelving, ShelvedUntil = remote.ShelvedUntil };
            Put(known, remote.ShelvedUntil is null ? AlarmEvent.Unshelved : AlarmEvent.Shelved, isMirrored: true);
        }

        if (known.Acknowledged is null && remote.Acknowledged is not null && remote.Severity >= known.Severity)
        {
            known = known with { Acknowledged = remote.Acknowledged };
            Put(known, AlarmEvent.Acknowledged, isMirrored: true);
        }

        if (known.IsActive && remote.Finished is { } finished)
        {
            Put(known with { Finished = Math.Max(finished, known.Started) }, AlarmEvent.Finished, isMirrored: true);
        }
    }

    private void Begin(Alarm alarm, bool isMirrored)
    {
        if (bySource.GetValueOrDefault(alarm.Source) is { } previous)
        {
            sources.Remove(previous.Id);
            Note(previous with { Finished = previous.Finished ?? alarm.Started }, isOpen: false);
            if (!isMirrored)
            {
                var repeats = previous.Acknowledged is null ? int.CreateSaturating(previous.Repeats + 1L) : 0;
                alarm = alarm with { Repeats = repeats, Shelving = previous.Shelving, ShelvedUntil = previous.ShelvedUntil };
            }
        }
        else if (bySource.Count >= MaxOpen)
        {
            Lost++;
            return;
        }

        Put(alarm, AlarmEvent.Started, isMirrored);
    }

    private void Put(Alarm alarm, AlarmEvent happened, bool isMirrored = false)
    {
        if (alarm.IsOpen)
        {
            bySource[alarm.Source] = alarm;
            sources[alarm.Id] = alarm.Source;
        }
        else
        {
            bySource.Remove(alarm.Source);
            sources.Remove(alarm.Id);
            if (closedAt.Count >= MaxUnsaved)
            {
                closedAt.Clear();
            }

            closedAt[alarm.Source] = alarm.Finished!.Value;
        }

        if (!alarm.IsActive)
        {
            leftovers.Remove(alarm.Source);
        }

        Version++;
        nextUnshelving = Math.Min(nextUnshelving, alarm.ShelvedUntil ?? long.MaxValue);
        Note(alarm, alarm.IsOpen);
        var change = new AlarmChange(happened, alarm, isMirrored);
        foreach (var feed in feeds)
        {
            feed.Offer(change);
        }
    }

    // The present state always gets stored. What gives way is the history of occurrences that have never been written.
    private void Note(Alarm alarm, bool isOpen)
    {
        var room = IsStorageDown ? MaxUnsaved : MaxUnsavedWhileStoring;
        if (!isOpen && unsaved.Count > room + bySource.Count && !written.Contains(alarm.Id))
        {
            unsaved.Remove(alarm.Id);
            Lost++;
            return;
        }

        unsaved[alarm.Id] = new UnsavedAlarm(alarm, isOpen);
        changed();
    }

    private void Forget(AlarmFeed feed)
    {
        lock (gate)
        {
            feeds = Array.FindAll(feeds, each => each != feed);
        }
    }
}

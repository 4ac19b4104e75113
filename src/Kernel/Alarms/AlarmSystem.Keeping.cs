namespace Ferrule.Kernel;

// Reading the alarms back at the start, writing them behind the pollers' backs, and the upkeep of their history.
public sealed partial class AlarmSystem
{
    private const int WriteBatch = 5000;

    /// <summary>The rest between two writes, which turns a flood into a few large transactions.</summary>
    private static readonly TimeSpan WritePause = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan PrunePeriod = TimeSpan.FromMinutes(10);

    private readonly Lock writing = new();
    private Job? upkeep;
    private bool isWriting;
    private bool isRestored;
    private string? storageFault;
    private long? lastPruned;
    private long lostReported;
    private (long Time, long Timestamp) began;

    /// <inheritdoc/>
    public override string Status => storageFault is { } fault
        ? $"Alarms cannot be stored, and {board.UnsavedCount} wait: {fault}"
        : $"Open: {board.OpenCount}, waiting to be stored: {board.UnsavedCount}, lost: {board.Lost}.";

    [Setting("Storage", "Database", Suggestions = nameof(StorageChoices),
        Help = "Where alarms and notes are kept; <gen> is the working database. A change takes effect at the next start.")]
    private string WantedStorage { get; set; } = StorageSubsystem.Generic;

    [Setting("Tables", "Prefix of the tables",
        Help = "Stations that share a database need one each. It takes effect at the next start.")]
    private string TablePrefix
    {
        get;
        set => field = value.Length is > 0 and <= 40 && value.All(c => char.IsAsciiLetterOrDigit(c) || c == '_')
            ? value
            : throw new FerruleException("A prefix has 1 to 40 letters, digits and underscores.");
    } = "Alarms";

    [Setting("HistoryDays", "Days of history", Min = 1, Max = 36500, Live = true)]
    private int HistoryDays { get; set; } = 366;

    [Setting("HistoryRows", "Most alarms in the history", Min = 100, Live = true)]
    private int HistoryRows { get; set; } = 1_000_000;

    private bool IsPruningDue => lastPruned is not { } last || Station.Clock.GetElapsedTime(last) >= PrunePeriod;

    /// <summary>The time, but for any steps forward since the start, which must not make the history expire.</summary>
    private long SteadyNow =>
        Math.Min(Station.Clock.Now(), began.Time + (long)Station.Clock.GetElapsedTime(began.Timestamp).TotalMicroseconds);

    private AlarmStore Store => field ??= OpenStore();

    /// <inheritdoc/>
    protected internal override void OnSettingChanged(string column) => lastPruned = null;

    /// <inheritdoc/>
    protected override void OnEnable()
    {
        began = (Station.Clock.Now(), Station.Clock.GetTimestamp());
        TryStoring(Restore);
        upkeep = Station.Scheduler.Start(Path, Schedule.Every(TimeSpan.FromSeconds(1)), JobKind.Immediate, KeepUp);
    }

    /// <inheritdoc/>
    protected override void OnDisable()
    {
        upkeep?.Dispose();
        board.EndFeeds();
        Flush();
    }

    /// <summary>Where alarms are kept in a project that has no database.</summary>
    internal string FilePath => Station.ResolvePath($"{Uri.EscapeDataString(Station.Id)}.alarms.json");

    private AlarmStore OpenStore()
    {
        var address = WantedStorage is "" or "*.*" ? StorageSubsystem.Generic : WantedStorage;
        var storage = Station.Storage;
        var file = new FileAlarmTables(FilePath);
        return new AlarmStore(() =>
            storage.DatabaseToWrite(address) is { } database ? new DatabaseAlarmTables(database) : file, TablePrefix);
    }

    private IEnumerable<Choice> StorageChoices() =>
        Station.Storage.Addresses(onlyDatabases: true).Prepend(new Choice(StorageSubsystem.Generic));

    private ValueTask KeepUp(Tick tick)
    {
        board.Unshelve(tick.Time);
        FinishLeftovers(tick.Time);
        if (board.UnsavedCount > 0 || !isRestored || !Station.Catalogue.IsLoaded || IsPruningDue || board.Lost != lostReported)
        {
            StartWorker();
        }

        return default;
    }

    // While the storage fails, the upkeep tries again once a second.
    private void StartWriting()
    {
        if (storageFault is null)
        {
            StartWorker();
        }
    }

    private void StartWorker()
    {
        if (IsEnabled && !Interlocked.Exchange(ref isWriting, true))
        {
            ThreadPool.UnsafeQueueUserWorkItem(_ => _ = WorkAsync(), null);
        }
    }

    private async Task WorkAsync()
    {
        try
        {
            do
            {
                await Workers.RunAsync(() => TryStoring(Work));
                await Task.Delay(board.UnsavedCount < WriteBatch ? WritePause : TimeSpan.Zero);
            }
            while (IsEnabled && storageFault is null && board.UnsavedCount > 0);
        }
        finally
        {
            Interlocked.Exchange(ref isWriting, false);
        }

        // A change that came just as the loop ended found the worker still busy.
        if (board.UnsavedCount > 0)
        {
            StartWriting();
        }
    }

    private void Work()
    {
        if (board.Lost is var lost && lost != lostReported)
        {
            Log(Severity.Critical, $"{lost - lostReported} alarms are missing from the record: too many were waiting.");
            lostReported = lost;
        }

        if (!Station.Catalogue.IsLoaded && IsEnabled && Station.Storage.IsAvailable(StorageSubsystem.Generic))
        {
            Station.Catalogue.Reload();
        }

        lock (writing)
        {
            if (!IsEnabled)
            {
                return;
            }

            Restore();
            WriteSome();
            if (IsPruningDue)
            {
                Store.Prune(Math.Max(0, SteadyNow - (HistoryDays * 86400L * UnixTime.Second)), HistoryRows);
                lastPruned = Station.Clock.GetTimestamp();
            }
        }
    }

    private void TryStoring(Action work)
    {
        try
        {
            work();
            if (Interlocked.Exchange(ref storageFault, null) is not null)
            {
                Log(Severity.Notice, "Alarms are being stored again.");
            }
        }
        catch (Exception error)
        {
            LogIfUnexpected(error);
            if (Interlocked.Exchange(ref storageFault, error.Message) is null)
            {
                Log(Severity.Critical, $"Alarms cannot be stored, and wait in memory: {error.Message}");
            }
        }
    }

    private void Restore()
    {
        if (!isRestored)
        {
            Store.ReadOpen().OrderByDescending(alarm => alarm.Id).ToList().ForEach(board.Restore);
            isRestored = true;
            Station.Catalogue.Reconnect(TagsInAlarm());
        }
    }

    private int WriteSome()
    {
        var batch = board.PeekUnsaved(WriteBatch);
        if (batch.Length > 0)
        {
            Store.Write(batch);
            board.MarkSaved(batch);
        }

        return batch.Length;
    }

    /// <summary>Writes as much as was waiting when it was called, which ends even while a flood goes on.</summary>
    internal void Flush()
    {
        lock (writing)
        {
            var rest = board.UnsavedCount;
            while (rest > 0 && WriteSome() is > 0 and var written)
            {
                rest -= written;
            }
        }
    }
}

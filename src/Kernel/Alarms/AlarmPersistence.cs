namespace Ferrule.Kernel;

/// <summary>
/// Reads the open alarms back at the start, stores changes in the background so that no poll waits, and prunes the history.
/// </summary>
internal sealed class AlarmPersistence(AlarmSystem alarms, AlarmBoard board) : NodeExtension
{
    private const int WriteBatch = 5000;

    /// <summary>The rest between two writes, which turns a flood into a few large transactions.</summary>
    private static readonly TimeSpan WritePause = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan PrunePeriod = TimeSpan.FromMinutes(10);

    private bool isWriting;
    private bool isRestored;
    private string? storageFault;
    private long? lastPruned;
    private long lostReported;
    private (long Time, long Timestamp) began;

    /// <summary>Held while alarms are written, so that an older state never overwrites a newer one.</summary>
    public Lock WriteLock { get; } = new();

    /// <summary>Why alarms cannot be stored just now, if they cannot.</summary>
    public string? Fault => storageFault;

    public AlarmStore Store => field ??= OpenStore();

    /// <summary>Where alarms are kept in a project that has no database.</summary>
    /// <remarks>The file is with the state, unless release 1.0 has left one beside the project.</remarks>
    public string[] FilePaths => [Station.ResolvePath(FileName), Station.ResolvePath($"{StateStore.Folder}/{FileName}")];

    private string FileName => $"{Uri.EscapeDataString(Station.Id)}.alarms.json";

    private Station Station => alarms.Station;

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

    public override void OnSettingChanged(string column) => lastPruned = null;

    /// <summary>Reads the stored open alarms. If that fails, <see cref="WorkIfDue"/> tries again.</summary>
    public void Start()
    {
        began = (Station.Clock.Now(), Station.Clock.GetTimestamp());
        TryStoring(Restore);
    }

    /// <summary>Called once a second. It does not block.</summary>
    public void WorkIfDue()
    {
        if (board.UnsavedCount > 0 || !isRestored || IsPruningDue || board.Lost != lostReported)
        {
            StartWorker();
        }
    }

    /// <summary>Called at each change of an alarm. While the storage fails, only <see cref="WorkIfDue"/> tries.</summary>
    public void WriteSoon()
    {
        if (storageFault is null)
        {
            StartWorker();
        }
    }

    /// <summary>Writes as much as was waiting when it was called, which ends even while a flood goes on.</summary>
    public void Flush()
    {
        lock (WriteLock)
        {
            var rest = board.BeginRound();
            while (rest > 0 && WriteSome() is > 0 and var written)
            {
                rest -= written;
            }
        }
    }

    private AlarmStore OpenStore()
    {
        var address = WantedStorage is "" or "*.*" ? StorageSubsystem.Generic : WantedStorage;
        var storage = Station.Storage;
        var file = new FileAlarmTables(Array.Find(FilePaths, File.Exists) ?? FilePaths[^1]);
        return new AlarmStore(() =>
            storage.DatabaseToWrite(address) is { } database ? new DatabaseAlarmTables(database) : file, TablePrefix);
    }

    private IEnumerable<Choice> StorageChoices() =>
        Station.Storage.Addresses(onlyDatabases: true).Prepend(new Choice(StorageSubsystem.Generic));

    private void StartWorker()
    {
        if (alarms.IsEnabled && !Interlocked.Exchange(ref isWriting, true))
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
            while (alarms.IsEnabled && storageFault is null && board.UnsavedCount > 0);
        }
        finally
        {
            Interlocked.Exchange(ref isWriting, false);
        }

        // A change that came just as the loop ended found the worker still busy.
        if (board.UnsavedCount > 0)
        {
            WriteSoon();
        }
    }

    private void Work()
    {
        if (board.Lost is var lost && lost != lostReported)
        {
            alarms.Log(Severity.Critical, $"{lost - lostReported} alarms are missing from the record: too many were waiting.");
            lostReported = lost;
        }

        lock (WriteLock)
        {
            if (!alarms.IsEnabled)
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
            board.IsStorageDown = false;
            if (Interlocked.Exchange(ref storageFault, null) is not null)
            {
                alarms.Log(Severity.Notice, "Alarms are being stored again.");
            }
        }
        catch (Exception error)
        {
            alarms.LogIfUnexpected(error);
            board.IsStorageDown = true;
            if (Interlocked.Exchange(ref storageFault, error.Message) is null)
            {
                alarms.Log(Severity.Critical, $"Alarms cannot be stored, and wait in memory: {error.Message}");
            }
        }
    }

    private void Restore()
    {
        if (!isRestored)
        {
            Store.ReadOpen().OrderByDescending(alarm => alarm.Id).ToList().ForEach(board.Restore);
            isRestored = true;
            Station.Catalogue.Reconnect(alarms.TagsInAlarm());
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
}

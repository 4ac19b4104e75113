namespace Ferrule.Kernel;

/// <summary>Keeps the table on disk: it loads it, and has it written every few seconds.</summary>
internal sealed class StateFile(Station station, StateTable table)
{
    private static readonly TimeSpan Period = TimeSpan.FromSeconds(2);

    private StateLog? log;
    private StateWriter? writer;
    private Job? job;

    public string Path => log!.Path;

    /// <summary>Loads the state. A station that is only looked at changes no file.</summary>
    public void Open(bool isReadOnly)
    {
        log = new StateLog(station.ResolvePath($"{StateStore.Folder}/{Uri.EscapeDataString(station.Id)}.log"));
        try
        {
            lock (table.Gate)
            {
                StateRecords.Read(log.Read(), table);
            }

            ReportDamage(log, isReadOnly);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // To run without it would put every set point and password back, unasked.
            if (!isReadOnly)
            {
                throw new FerruleException($"The state in {log.Path} cannot be read: {error.Message}", error);
            }
        }

        if (!isReadOnly)
        {
            writer = new StateWriter(station, table, log);
        }
    }

    /// <summary>Reads the file afresh, and lists its damage.</summary>
    public IEnumerable<string> Verify()
    {
        using var reader = new StateLog(Path);
        reader.Read();
        return reader.IsDamaged ? [$"{Path} is damaged, and a start would lose some set points, totals or passwords."] : [];
    }

    public void Start() => job = station.Scheduler.Start("/state", Schedule.Every(Period), _ => CollectAndFlush());

    public void Close()
    {
        job?.Dispose();
        writer?.Dispose();
    }

    public Task CommitAsync(params StateChange[] changes) =>
        writer?.CommitAsync(changes) ?? throw new FerruleException("The station is read-only, so nothing can be stored.");

    /// <summary>Writes what has changed in the table, and says whether it could.</summary>
    public Task<bool> TryFlushAsync() => writer?.TryFlushAsync() ?? Task.FromResult(false);

    /// <summary>Stores the values that logic has come to. It blocks.</summary>
    public bool CollectAndFlush()
    {
        List<IStateHolder> holders;
        lock (table.Gate)
        {
            holders = [.. table.Nodes.Select(node => node.Holder).OfType<IStateHolder>()];
        }

        holders.ForEach(holder => holder.Collect());
        return TryFlushAsync().GetAwaiter().GetResult();
    }

    private void ReportDamage(StateLog opened, bool isReadOnly)
    {
        if (!opened.IsDamaged)
        {
            if (opened.IsTorn && !isReadOnly)
            {
                station.Log(Severity.Warning, $"{opened.Path} ends with a write that was cut short, which is left out.");
            }

            return;
        }

        var text = $"{opened.Path} is damaged. Some set points, totals or passwords may be old ones, or the project's defaults.";
        if (!isReadOnly)
        {
            File.Copy(opened.Path, $"{opened.Path}.damaged", overwrite: true);
            text += " A copy of the file ends in .damaged.";
        }

        station.Report(station, 0, text);
    }
}

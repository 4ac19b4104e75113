namespace Ferrule.Kernel;

/// <summary>
/// Who changed what, from what, to what, and why. It is kept in files of its own, which other messages cannot use up. Add to it
/// with <see cref="MessageLog.Audit(Caller, Node, string)"/>.
/// </summary>
public sealed class AuditTrail : ActiveNode, IAuditTrail, IKeepsFiles, IFollowsAreas
{
    private readonly bool isReadOnly;
    private readonly BackgroundWork upkeep;
    private readonly Lazy<AuditStore> store;
    private readonly Lazy<AuditWriter> writer;
    private Job? job;
    private (long Time, long Timestamp) began;
    private bool hasBeenFull;

    internal AuditTrail(bool isReadOnly)
    {
        this.isReadOnly = isReadOnly;

        // The station's working directory is known only once it has been loaded.
        store = new(() => new AuditStore(Station.ResolvePath($".ferrule/audit/{Uri.EscapeDataString(Station.Id)}")));
        writer = new(() => new AuditWriter(this, store.Value));
        upkeep = new BackgroundWork(error => LogFailure("The audit's upkeep failed", error));
    }

    /// <inheritdoc/>
    public override string Title => "Audit";

    /// <summary>Whoever may shorten the audit could hide her tracks, so it belongs with the users.</summary>
    public override string Group => Station.Security.Group;

    /// <inheritdoc/>
    public override string Status => Writer.Fault is { } fault
        ? $"The audit cannot be stored, and waits in memory: {fault}"
        : FormattableString.Invariant($"Kept: {Store.Size / 1e6:0.0} MB, lost: {Writer.Lost}.");

    bool IKeepsFiles.HoldsHistory => true;

    /// <inheritdoc/>
    protected override string? SwitchId => null;

    [Setting("KeepDays", "Days to keep", Min = 1, Max = 36500, Live = true)]
    private int KeepDays { get; set; } = 1830;

    [Setting("MaxSize", "Most room, MB", Min = 10, Max = 1_000_000, Live = true,
        Help = "Beyond this, whoever has filled most of it loses her oldest records: a user, the logic, or failed logins.")]
    private int MaxSize { get; set; } = 1000;

    private AuditStore Store => store.Value;

    private AuditWriter Writer => writer.Value;

    /// <summary>A page of the records that fit and that the caller may read, newest first. It blocks.</summary>
    public Listing<AuditRecord> Read(AuditQuery query, Caller caller, Paging? paging = null)
    {
        var search = new AuditSearch(Station, query, caller);
        return (paging ?? new()).Cut(Read(query.Range, newestFirst: true, search.TakesStream).Where(search.Matches));
    }

    void IAuditTrail.Add(AuditRecord record)
    {
        if (!isReadOnly)
        {
            Writer.Add(record);
        }
    }

    IEnumerable<Message> IAuditTrail.ReadMessages(TimeRange range) =>
        Read(range, newestFirst: false, _ => true).Select(record => record.ToMessage());

    TimeRange? IAuditTrail.GetRange() =>
        Store.Snapshot().Select(file => (TimeRange?)file.Range).Aggregate((TimeRange?)null, TimeRange.Union);

    IReadOnlyList<string> IAuditTrail.NamesOf(string address)
    {
        if (Station.Catalogue.At(address) is not { } found)
        {
            return [];
        }

        var driversName = found.Tag is { } tag && tag.Name != tag.Id ? tag.Name : "";
        string[] names = [found.Entry.Description, driversName, .. found.Entry.Aliases];
        return [.. names.Where(name => name.Length > 0).Distinct()];
    }

    bool IFollowsAreas.IsVisibleTo(Caller caller) => true;

    void IKeepsFiles.BackUp(IBackup backup)
    {
        lock (Store.Gate)
        {
            if (!Writer.TryFlush())
            {
                backup.Warn("The latest records of the audit are left out, as it cannot be stored.");
            }

            backup.AddFolder(Store.Folder, Directory.Exists(Store.Folder) ? Directory.GetFiles(Store.Folder) : []);
        }
    }

    IReadOnlyList<string> IKeepsFiles.Verify()
    {
        var findings = new List<string>();
        foreach (var path in Directory.Exists(Store.Folder) ? Directory.GetFiles(Store.Folder, $"*{AuditFile.Extension}") : [])
        {
            AuditFile.Parse(AuditFile.ReadBytes(path), TimeRange.All, out var damaged);
            if (damaged > 0)
            {
                findings.Add($"{path} is damaged: {damaged} of its records cannot be read.");
            }
        }

        return findings;
    }

    /// <summary>Stores the last records. Stopping the controllers writes some, so this comes after all else.</summary>
    internal void Close()
    {
        if (writer.IsValueCreated)
        {
            Writer.Close();
        }
    }

    /// <summary>Makes the records durable, and deletes those that have expired. It blocks.</summary>
    internal void KeepHouse() => Writer.TryFlush(() =>
    {
        Store.Sync();

        // A clock that leaps ahead must not make the audit expire.
        var steady = began.Time + (long)Station.Clock.GetElapsedTime(began.Timestamp).TotalMicroseconds;
        var oldest = Math.Min(Station.Clock.Now(), steady) - (KeepDays * 86400L * UnixTime.Second);
        if (Store.Prune(oldest, MaxSize * 1_000_000L) && !hasBeenFull)
        {
            hasBeenFull = true;
            Log(Severity.Warning, $"The audit has filled its {MaxSize} MB. Whoever has filled most loses the oldest records.");
        }
    });

    /// <inheritdoc/>
    protected override void OnEnable()
    {
        began = (Station.Clock.Now(), Station.Clock.GetTimestamp());
        job = Station.Scheduler.Start(Path, Schedule.Every(TimeSpan.FromSeconds(1)), JobKind.Immediate, _ =>
        {
            upkeep.TryStart(KeepHouse);
            return default;
        });
        if (!File.Exists(ArchivedAudit.MarkOf(Store)) && Station.Archives.Messages.Running.ToArray() is [_, ..] archivers)
        {
            var before = new TimeRange(0, began.Time - 1);
            new BackgroundWork(error => Log(Severity.Info, $"The archivers' audit is not taken over yet: {error.Message}"))
                .TryStart(() => ArchivedAudit.TakeOver(archivers, before, Store, Writer));
        }
    }

    /// <inheritdoc/>
    protected override void OnDisable() => job?.Dispose();

    private IEnumerable<AuditRecord> Read(TimeRange range, bool newestFirst, Func<string, bool> takesStream)
    {
        var stored = Store.Read(range, newestFirst, takesStream);
        if (Writer.TryFlush())
        {
            return stored;
        }

        var waiting = Writer.Waiting.Where(record => range.Contains(record.Time) && takesStream(AuditStore.StreamOf(record)))
            .OrderBy(record => record.Time).ToList();
        return newestFirst ? Enumerable.Reverse(waiting).Concat(stored) : stored.Concat(waiting);
    }

    [Service("get", "/serv/audit", FollowsAreas = true)]
    private void List(Request request)
    {
        long Time(string name, long absent) =>
            request[name].Length == 0 ? absent : TimeText.Parse(request[name], Station.Clock.Now(), Station.Archives.Zone);

        // The attribute "user" is the caller's own name in every request.
        var query = new AuditQuery
        {
            Range = new TimeRange(Time("from", 0), Time("to", UnixTime.Max)),
            Tag = request["tag"],
            Search = request["search"],
            User = request["who"],
            By = AuditQuery.ParseAuthors(request["by"]),
        };
        Read(query, request.Caller, Paging.Of(request)).Reply(request, record =>
        {
            var item = new XElement("el", new XAttribute("time", record.Time), record.Action);
            item.SetAttributeValue("user", record.User);
            item.SetAttributeValue("origin", record.Origin);
            item.SetAttributeValue("node", record.Node);
            item.SetAttributeValue("tag", record.Tag);
            item.SetAttributeValue("name", record.Name);
            item.SetAttributeValue("old", record.Old);
            item.SetAttributeValue("new", record.New);
            item.SetAttributeValue("reason", record.Reason);
            item.SetAttributeValue("error", record.Error);
            return item;
        });
    }
}

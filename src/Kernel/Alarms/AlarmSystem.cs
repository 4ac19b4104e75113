namespace Ferrule.Kernel;

/// <summary>
/// The station's alarms: those of the catalogue's limits, and those that messages of a negative level raise.
/// Read them for a user with <see cref="FilterFor"/>. What operators do checks their rights, is on disk before it returns,
/// and is audited.
/// </summary>
public sealed class AlarmSystem : ActiveNode, IScriptable, IActiveAlarms
{
    private const int MaxFeedCapacity = 1_000_000;
    private const int MaxAuditedSources = 20;
    private const int MaxSearched = 100_000;

    private readonly AlarmBoard board;
    private readonly AlarmPersistence persistence;
    private readonly LeftoverAlarms leftovers;
    private Job? upkeep;

    internal AlarmSystem(TimeProvider clock)
    {
        board = new AlarmBoard(clock, () => persistence!.WriteSoon());
        persistence = Extend(new AlarmPersistence(this, board));
        leftovers = Extend(new LeftoverAlarms(this, board));
        Extend(new AlarmPage(this));
        Extend(new AlarmServices(this));
    }

    /// <inheritdoc/>
    public override string Title => "Alarms";

    /// <inheritdoc/>
    public override string Status => persistence.Fault is { } fault
        ? $"Alarms cannot be stored, and {board.UnsavedCount} wait: {fault}"
        : $"Open: {board.OpenCount}, waiting to be stored: {board.UnsavedCount}, lost: {board.Lost}.";

    /// <summary>A number that grows whenever an alarm changes.</summary>
    internal long Version => board.Version;

    /// <summary>The user group whose members may acknowledge and shelve alarms, and write notes.</summary>
    [Setting("OperatorGroup", "Operators' group", Live = true,
        Help = "Its members may acknowledge and shelve alarms, and write notes.")]
    public string OperatorGroup { get; private set; } = "DAQ";

    /// <inheritdoc/>
    protected override string? SwitchId => null;

    internal IEnumerable<Alarm> AllOpen => board.Open();

    internal string[] FilePaths => persistence.FilePaths;

    private AlarmStore Store => persistence.Store;

    [Setting("MaxShelfHours", "Longest shelving, h", Min = 0, Max = 8784, Live = true, Help = "0 forbids shelving.")]
    private double MaxShelfHours { get; set; } = 168;

    [Setting("Classes", "Numbers and groups of messages", Multiline = true, Live = true,
        Help = "A line for each class of alarm message: category pattern; number; group. The first that fits is used.")]
    private string ClassesText
    {
        get;
        set
        {
            Classes = AlarmClass.Parse(value);
            field = value;
        }
    } = "";

    private AlarmClass[] Classes { get; set; } = [];

    /// <summary>The groups that classes give the alarms of messages, with those around them.</summary>
    internal IEnumerable<string> ClassGroups =>
        Classes.Select(each => each.Group).Append(Alarm.SystemGroup).SelectMany(GroupPath.WithParents);

    /// <summary>A filter that lets through only the alarms that a caller may see. It follows a change of her rights.</summary>
    public AlarmFilter FilterFor(Caller caller, AlarmFilter? filter = null) =>
        (filter ?? new AlarmFilter()) with { IsVisible = alarm => Station.AlarmRoles.Sees(caller, alarm) };

    /// <summary>The open alarm of a source, if there is one.</summary>
    public Alarm? Find(string source) => board.Find(source);

    /// <summary>The open alarm with an id, if there is one.</summary>
    public Alarm? Find(long id) => board.Find(id);

    /// <summary>The open alarms (active, unacknowledged or shelved), newest first.</summary>
    public Listing<Alarm> List(AlarmFilter? filter = null, Paging? paging = null) =>
        (paging ?? new()).Cut(Matching(filter).OrderByDescending(alarm => (alarm.Started, alarm.Id)));

    /// <summary>How many open alarms pass a filter.</summary>
    public int Count(AlarmFilter? filter = null) => Matching(filter).Count();

    /// <summary>The alarms that started in a range, open ones included. It blocks.</summary>
    public Listing<Alarm> History(TimeRange range, AlarmFilter? filter = null, Paging? paging = null, bool newestFirst = true) =>
        (paging ?? new()).Cut(ReadAll(range, newestFirst).Where(alarm => filter?.Matches(alarm) != false));

    /// <summary>Starts a feed of changes. To keep a list, start the feed first and then read <see cref="List"/>.</summary>
    /// <param name="filter">Only changes after which the alarm passes it.</param>
    /// <param name="capacity">How many changes may wait.</param>
    public AlarmFeed Watch(AlarmFilter? filter = null, int capacity = 10_000) =>
        board.Watch(filter, Math.Clamp(capacity, 1, MaxFeedCapacity));

    /// <summary>
    /// Acknowledges open alarms and returns them; those that need no acknowledgement are passed over. It blocks.
    /// </summary>
    public IReadOnlyList<Alarm> Acknowledge(IEnumerable<long> ids, string comment, Caller caller) =>
        Amend("acknowledge", ids, comment, caller, AlarmEvent.Acknowledged, (alarm, signature) =>
            alarm.Acknowledged is null ? alarm with { Acknowledged = signature } : null);

    /// <summary>
    /// Keeps open alarms, and new ones of their sources, from being notified for a while. Returns them. It blocks.
    /// </summary>
    public IReadOnlyList<Alarm> Shelve(IEnumerable<long> ids, TimeSpan duration, string comment, Caller caller) =>
        Amend($"shelve for {duration}", ids, comment, caller, AlarmEvent.Shelved, (alarm, signature) =>
            duration > TimeSpan.Zero && duration.TotalHours <= MaxShelfHours
                ? alarm with { Shelving = signature, ShelvedUntil = signature.Time + UnixTime.FromSeconds(duration.TotalSeconds) }
                : throw new FerruleException(
                    $"An alarm is shelved for more than no time and at most {(Value)MaxShelfHours} hours."));

    /// <summary>Takes alarms off the shelf, and returns those that were on it. It blocks.</summary>
    public IReadOnlyList<Alarm> Unshelve(IEnumerable<long> ids, Caller caller) =>
        Amend("unshelve", ids, "", caller, AlarmEvent.Unshelved, (alarm, signature) =>
            alarm.ShelvedUntil is null ? null : alarm with { Shelving = signature, ShelvedUntil = null });

    /// <summary>
    /// Finishes alarms of messages whose sender will never clear them. It takes the group <c>DAQ</c>, and blocks.
    /// </summary>
    internal IReadOnlyList<Alarm> Finish(IEnumerable<long> ids, Caller caller) =>
        Amend("finish", ids, "", caller, AlarmEvent.Finished, (alarm, signature) => alarm switch
        {
            { IsActive: false } => null,
            { Tag.Length: > 0 } =>
                throw new FerruleException($"The alarm of {alarm.Tag} ends when its value or its limit changes."),
            _ => alarm with { Finished = Math.Max(signature.Time, alarm.Started) },
        });

    /// <summary>Writes a note, by itself or about the alarm with an id, open or past. It blocks.</summary>
    public OperatorNote AddNote(string text, Caller caller, long alarmId = 0) => Audited(caller, "note", isOperating: true, () =>
    {
        if (alarmId != 0 && (Station.AlarmRoles.IsConfined(caller) || !Station.Security.Allows(caller, OperatorGroup)))
        {
            var about = FindOpenOrPast(alarmId) is { } found && Station.AlarmRoles.Sees(caller, found) ? found : null;
            DemandRole(caller, about ?? throw new FerruleException($"There is no alarm {alarmId}."));
        }

        var note = new OperatorNote(board.NewId(), Station.Clock.Now(), caller.User, AlarmText.Typed(text), alarmId);
        Store.Write([note.Text.Length > 0 ? note : throw new FerruleException("The note is empty.")]);
        Station.Messages.Audit(caller, this, $"note \"{FieldText.Shorten(note.Text)}\"");
        return note;
    });

    /// <summary>The notes written in a range, newest first; with an id, only those about that alarm. It blocks.</summary>
    public Listing<OperatorNote> Notes(TimeRange range, long alarmId = 0, Paging? paging = null) =>
        (paging ?? new()).Cut(Store.ReadNotes(range).Where(note => alarmId == 0 || note.AlarmId == alarmId));

    /// <summary>As <see cref="Notes"/>, but only those that a caller may read.</summary>
    public Listing<OperatorNote> NotesFor(Caller caller, TimeRange range, long alarmId = 0, Paging? paging = null) =>
        (paging ?? new()).Cut(Store.ReadNotes(range).Where(note => alarmId == 0 || note.AlarmId == alarmId)
            .Where(new NoteVisibility(this, caller).Sees));

    ScriptValue? IScriptable.Call(string method, ScriptArguments arguments) => AlarmMethods.Call(this, method, arguments);

    /// <summary>
    /// Takes in the alarms of a redundant station. An alarm that both have gains the other's acknowledgement, later shelving
    /// and finish; nothing is taken back, so both may mirror each other. It takes the group <c>DAQ</c>, and blocks.
    /// </summary>
    internal void Mirror(IEnumerable<Alarm> alarms, Caller caller) => Audited(caller, "mirror", isOperating: false, () =>
    {
        var news = alarms.Where(alarm => alarm.Started is >= 0 and <= UnixTime.Max && board.Mirror(alarm, IsJudgedHere(alarm)))
            .ToList();
        if (news.Count > 0)
        {
            Station.Catalogue.Reconnect(news.Select(alarm => alarm.Tag).Where(tag => tag.Length > 0));
            Flush();
        }

        return news;
    });

    IEnumerable<Message> IActiveAlarms.Messages => board.Open().Where(alarm => alarm.IsActive)
        .Select(alarm => new Message(alarm.Raised, alarm.Source, -(int)alarm.Severity, alarm.Text));

    /// <summary>The alarms that started from a moment on, newest first, read as they are enumerated.</summary>
    internal IEnumerable<Alarm> ReadSince(long time) => ReadAll(new TimeRange(time, UnixTime.Max), newestFirst: true);

    /// <summary>Has these alarms finish unless their cause is seen here, as those from before a restart do.</summary>
    internal void MarkLeftovers(Func<string, bool> isWanted) => board.MarkLeftovers(isWanted);

    /// <summary>An id is the time at which its alarm became known, which is mostly when it started. It blocks.</summary>
    internal Alarm? FindOpenOrPast(long id)
    {
        const long slack = 3600 * UnixTime.Second;
        var latest = Math.Clamp(id, 0, UnixTime.Max - slack) + slack;
        return Find(id)
            ?? ReadAll(new TimeRange(0, latest), newestFirst: true).Take(MaxSearched).FirstOrDefault(each => each.Id == id);
    }

    /// <summary>The group that the alarm of a message with this category gets.</summary>
    internal string GroupOf(string category) => Array.Find(Classes, each => Wildcard.Matches(each.Pattern, category))?.Group
        ?? (AlarmClass.IsStations(category) ? Alarm.SystemGroup : "");

    internal IEnumerable<string> TagsInAlarm() => board.Open().Select(alarm => alarm.Tag).Where(tag => tag.Length > 0);

    bool IActiveAlarms.IsActive(string source) => Find(source) is { IsActive: true };

    bool IActiveAlarms.IsLeftover(string source) => board.IsLeftover(source);

    void IActiveAlarms.Flush() => Flush();

    internal void Accept(Message message)
    {
        if (message.Level >= 0)
        {
            board.Finish(message.Category, message.Time, isMessage: true);
            return;
        }

        var known = Array.Find(Classes, each => Wildcard.Matches(each.Pattern, message.Category));
        var severity = (Severity)Math.Min(-(long)message.Level, (int)Severity.Emergency);
        var time = Math.Clamp(message.Time, 0, UnixTime.Max);
        board.Raise(new Alarm(message.Category, time, severity, AlarmText.Storable(message.Text))
        {
            Number = known?.Number ?? 0,
            Group = GroupOf(message.Category),
        });
    }

    internal void RaiseLimit(Alarm alarm)
    {
        board.Raise(alarm);
        Station.Messages.Post(new Message(alarm.Started, alarm.Source, -(int)alarm.Severity, alarm.Text));
    }

    /// <summary>Enters the alarms of one source that past samples show in the history. It blocks.</summary>
    internal void AddPast(List<PastAlarm> found) => new PastAlarms(board, persistence).Add(found);

    internal void FinishLimit(string source, long time, string text)
    {
        if (board.Finish(source, time, isMessage: false))
        {
            Station.Messages.Post(new Message(time, source, (int)Severity.Info, text));
        }
    }

    internal IEnumerable<Alarm> Matching(AlarmFilter? filter) =>
        filter is null ? board.Open() : board.Open().Where(filter.Matches);

    /// <summary>Stores the changes that are waiting. It blocks.</summary>
    internal void Flush() => persistence.Flush();

    /// <inheritdoc/>
    protected override void OnEnable()
    {
        persistence.Start();
        upkeep = Station.Scheduler.Start(Path, Schedule.Every(TimeSpan.FromSeconds(1)), JobKind.Immediate, RunUpkeep);
    }

    /// <inheritdoc/>
    protected override void OnDisable()
    {
        upkeep?.Dispose();
        board.EndFeeds();
        Flush();
    }

    private ValueTask RunUpkeep(Tick tick)
    {
        board.Unshelve(tick.Time);
        leftovers.FinishOverdue(tick.Time);
        persistence.WorkIfDue();
        return default;
    }

    private IEnumerable<Alarm> ReadAll(TimeRange range, bool newestFirst) => AlarmHistory.Read(board, Store, range, newestFirst);

    private bool IsJudgedHere(Alarm alarm) =>
        Station.Acquisition.FindTag(alarm.Tag) is { Limits: not null } tag && tag.Read().Quality.IsGood();

    // Stored first and shown afterwards, so that nobody ever sees an acknowledgement that a crash could take back.
    private List<Alarm> Amend(
        string action,
        IEnumerable<long> ids,
        string comment,
        Caller caller,
        AlarmEvent happened,
        Func<Alarm, Signature, Alarm?> change) =>
        Audited(caller, action, isOperating: happened != AlarmEvent.Finished, () =>
        {
            var signature = new Signature(caller.User, Station.Clock.Now(), AlarmText.Typed(comment));
            List<Alarm> changed;
            lock (persistence.WriteLock)
            {
                var open = ids.Distinct().Select(board.Find).OfType<Alarm>().Where(FilterFor(caller).Matches).ToList();
                if (happened != AlarmEvent.Finished)
                {
                    open.ForEach(alarm => DemandRole(caller, alarm));
                }

                changed = [.. open.Select(alarm => change(alarm, signature)).OfType<Alarm>()];
                if (changed.Count == 0)
                {
                    return changed;
                }

                Store.Write(changed.Select(alarm => new UnsavedAlarm(alarm, alarm.IsOpen)));
                changed.ForEach(seen => board.Amend(seen, alarm => change(alarm, signature), happened));
            }

            var more = changed.Count > MaxAuditedSources ? $" and {changed.Count - MaxAuditedSources} more" : "";
            var why = signature.Comment.Length > 0 ? $": \"{FieldText.Shorten(signature.Comment)}\"" : "";
            var sources = string.Join(", ", changed.Take(MaxAuditedSources).Select(alarm => alarm.Source));
            Station.Messages.Audit(caller, this, $"{action} {sources}{more}{why}");
            return changed;
        });

    private void DemandRole(Caller caller, Alarm alarm)
    {
        if (Station.AlarmRoles.RoleFor(caller, alarm) < AreaRole.Acknowledge)
        {
            throw new AccessDeniedException(
                $"User '{caller.User}' may not do this: it takes the role acknowledge in the area of {alarm.Source}.");
        }
    }

    private T Audited<T>(Caller caller, string action, bool isOperating, Func<T> work)
    {
        try
        {
            if (!isOperating)
            {
                Station.Security.Demand(caller, Group);
            }
            else if (!Station.AlarmRoles.MayAcknowledgeAny(caller))
            {
                throw new AccessDeniedException(
                    $"User '{caller.User}' may not do this: it takes the role acknowledge, or the group '{OperatorGroup}'.");
            }

            return work();
        }
        catch (FerruleException error)
        {
            Station.Messages.Audit(caller, this, $"{action} failed: {FieldText.Shorten(error.Message)}");
            throw;
        }
    }
}

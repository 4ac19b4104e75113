namespace Ferrule.Kernel;

/// <summary>The latest messages in memory, and the archivers behind them.</summary>
public sealed class MessageArchive
{
    /// <summary>The most messages that one read returns.</summary>
    public const int MaxRead = 100_000;

    private const int ArchiveTarget = 8;

    private readonly ArchiveSubsystem archives;
    private readonly Queue<Message> buffer = new();
    private MessageArchiver[] archivers = [];

    internal MessageArchive(ArchiveSubsystem archives) => this.archives = archives;

    /// <summary>A filter that lets through only what a caller may read. Read for a user with this one.</summary>
    public MessageFilter FilterFor(Caller caller, MessageFilter filter) =>
        filter.Where(message => archives.Station.Rights.Sees(caller, message));

    /// <summary>The active alarms of <see cref="Station.Alarms"/> that pass a filter, as messages, oldest first.</summary>
    public IReadOnlyList<Message> ActiveAlarms(MessageFilter filter) =>
        [.. archives.Station.ActiveAlarms.Messages.Where(filter.Matches).OrderBy(alarm => alarm.Time)];

    /// <summary>
    /// The first <see cref="MaxRead"/> messages of a range, from one archiver (<c>Module.id</c>) or from all and from the
    /// audit. It may block.
    /// </summary>
    public IReadOnlyList<Message> Read(TimeRange range, MessageFilter filter, string archiver = "")
    {
        var found = Buffered(archiver).Where(message => range.Contains(message.Time) && filter.Matches(message));
        var heldInMemory = Buffered(archiver) is [var oldest, ..] && oldest.Time < range.From;
        foreach (var stored in AskEach(
            archiver, heldInMemory, each => each.ReadAll(range).Where(filter.Matches).Take(MaxRead).ToList()))
        {
            // Several places hold the same message, while one place may rightly hold two that are alike.
            var known = stored.ToHashSet();
            found = stored.Concat(found.Where(message => !known.Contains(message)));
        }

        if (archiver.Length == 0 && filter.MayMatch(AuditRecord.Category, Severity.Info))
        {
            // An archiver may have its copy cut, or in another character set.
            var audit = archives.Station.Messages.Trail.ReadMessages(range).Where(filter.Matches).Take(MaxRead).ToList();
            var audited = audit.Select(message => (message.Time, message.Category)).ToHashSet();
            found = found.Where(message => !audited.Contains((message.Time, message.Category))).Concat(audit);
        }

        return [.. found.OrderBy(message => message.Time).Take(MaxRead)];
    }

    /// <summary>The times of the first and last message. It may block.</summary>
    public TimeRange? GetRange(string archiver = "") =>
        Buffered(archiver).Select(message => (TimeRange?)new TimeRange(message.Time, message.Time))
            .Concat(AskEach(archiver, isSpare: false, each => each.GetWholeRange()))
            .Append(archiver.Length == 0 ? archives.Station.Messages.Trail.GetRange() : null)
            .Aggregate((TimeRange?)null, TimeRange.Union);

    internal IEnumerable<MessageArchiver> Running => archivers;

    internal bool HasAlarm(string category) => archives.Station.ActiveAlarms.IsActive(category);

    internal void Accept(Message message)
    {
        // The station's own log has paths for categories; alarms, audit and the plant's messages are always kept.
        if ((archives.Station.LogTargets & ArchiveTarget) == 0 && message.Level >= 0 && message.Category.StartsWith('/'))
        {
            return;
        }

        lock (buffer)
        {
            buffer.Enqueue(message);
            while (buffer.Count > archives.MessageBufferSize)
            {
                buffer.Dequeue();
            }

            foreach (var archiver in archivers)
            {
                archiver.Enqueue(message);
            }
        }
    }

    internal void Attach(MessageArchiver archiver)
    {
        lock (buffer)
        {
            // What was written while the project loaded has waited here for the archivers.
            if (archives.Station.Stage == StartStage.Services)
            {
                buffer.ToList().ForEach(archiver.Enqueue);
            }

            archivers = [.. archivers, archiver];
        }
    }

    internal void Detach(MessageArchiver archiver)
    {
        lock (buffer)
        {
            archivers = Array.FindAll(archivers, each => each != archiver);
        }
    }

    private Message[] Buffered(string archiver)
    {
        lock (buffer)
        {
            return archiver is "" or ValueArchive.BufferName ? [.. buffer] : [];
        }
    }

    /// <summary>The archivers' answers. One whose server is away is passed over only if its messages are elsewhere too.</summary>
    private List<T> AskEach<T>(string archiver, bool isSpare, Func<MessageArchiver, T> ask)
    {
        var answers = new OrderedDictionary<MessageArchiver, T>();
        foreach (var each in Select(archiver).OrderByDescending(each => each.IsHealthy))
        {
            try
            {
                answers[each] = ask(each);
            }
            catch (FerruleException) when (!each.IsHealthy && (isSpare || answers.Keys.Any(other => other.Covers(each))))
            {
                // The archiver reports its own trouble.
            }
        }

        return [.. answers.Values];
    }

    private MessageArchiver[] Select(string archiver) => archiver switch
    {
        "" => archivers,
        ValueArchive.BufferName => [],
        _ => [Array.Find(archivers, each => each.ArchiverId == archiver)
            ?? throw new FerruleException($"No message archiver '{FieldText.Shorten(archiver)}' is running.")],
    };
}

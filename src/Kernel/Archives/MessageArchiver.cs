namespace Ferrule.Kernel;

/// <summary>
/// A store for the messages that pass its filter. The kernel queues them and writes every second; while writing fails it
/// keeps the first 100,000, then drops and counts.
/// </summary>
public abstract class MessageArchiver : Archiver
{
    private const int MaxQueued = 100_000;

    private readonly List<Message> queue = [];
    private readonly Lock writing = new();
    private MessageFilter filter = new("", 0);
    private Job? job;
    private long dropped;
    private long droppedInAll;
    private bool isFailing;

    /// <summary>How many messages have been lost because the queue was full.</summary>
    public override long Dropped => droppedInAll;

    /// <inheritdoc/>
    public override bool IsHealthy => base.IsHealthy && !(IsEnabled && isFailing);

    /// <inheritdoc/>
    public override string Status => IsEnabled ? $"Running. Waiting: {queue.Count}, lost: {Dropped}." : base.Status;

    [Setting("REDNT", "Redundant", Live = true, Help = "It also keeps what the same archiver of the redundant stations has.")]
    internal bool IsRedundant { get; private set; }

    [Setting(
        "CATEG", "Categories", Live = true, Help = "Patterns with * and ?, with | between them, or /regex/. Empty takes all.")]
    private string Categories
    {
        get;
        set
        {
            filter = new MessageFilter(value, Level);
            field = value;
        }
    } = "";

    [Setting("LEVEL", "Lowest level", Min = 0, Max = 7, Live = true)]
    private int Level
    {
        get;
        set
        {
            filter = new MessageFilter(Categories, value);
            field = value;
        }
    }

    /// <summary>
    /// Stores messages of any age, all or none, durably. If it throws, they are offered again. Calls never overlap.
    /// </summary>
    protected abstract void Write(IReadOnlyList<Message> messages);

    /// <summary>The stored messages of a range, oldest first, read as they are enumerated. It may run beside a write.</summary>
    protected abstract IEnumerable<Message> Read(TimeRange range);

    /// <summary>The times of the first and last stored message, or null if there is none.</summary>
    protected abstract TimeRange? GetRange();

    /// <summary>Whether it surely takes every message that another takes.</summary>
    internal bool Covers(MessageArchiver other) =>
        Level <= other.Level && (Categories is "" or "*" || Categories == other.Categories);

    internal void Enqueue(Message message)
    {
        if (!filter.Matches(message))
        {
            return;
        }

        lock (queue)
        {
            if (queue.Count < MaxQueued)
            {
                queue.Add(message);
            }
            else
            {
                dropped++;
                droppedInAll++;
            }
        }
    }

    /// <summary>Stores those of some messages that it does not have.</summary>
    internal void AddMissing(List<Message> messages)
    {
        lock (writing)
        {
            var range = messages.Count == 0 ? default : new TimeRange(messages.Min(m => m.Time), messages.Max(m => m.Time));
            if (messages.Count > 0 && messages.Where(filter.Matches).Except(ReadAll(range)).ToList() is { Count: > 0 } missing)
            {
                Write(missing);
            }
        }
    }

    internal IEnumerable<Message> ReadAll(TimeRange range)
    {
        var unwritten = TryFlush();
        return Read(range).Concat(unwritten.Where(message => range.Contains(message.Time)));
    }

    internal TimeRange? GetWholeRange()
    {
        TryFlush();
        return GetRange();
    }

    private protected override void OnEnabled()
    {
        Station.Archives.Messages.Attach(this);
        job = Station.Scheduler.Start(
            Path, Schedule.Every(TimeSpan.FromSeconds(1)), JobKind.Immediate,
            _ => queue.Count == 0 ? default : new(Workers.RunAsync(Flush)));
    }

    private protected override void OnDisabling()
    {
        if (IsEnabled)
        {
            job?.Dispose();
            Station.Archives.Messages.Detach(this);
            Contain(Flush, "The last messages could not be written");
        }
    }

    /// <summary>Returns the messages that are still waiting. The periodic job reports why.</summary>
    private Message[] TryFlush()
    {
        try
        {
            Flush();
            return [];
        }
        catch (Exception error)
        {
            LogIfUnexpected(error);
            lock (queue)
            {
                return [.. queue];
            }
        }
    }

    internal void Flush()
    {
        long lost;
        lock (writing)
        {
            Message[] batch;
            lock (queue)
            {
                batch = [.. queue];
            }

            var isWritten = false;
            try
            {
                if (batch.Length > 0)
                {
                    Write(batch);
                }

                isWritten = true;
            }
            finally
            {
                isFailing = !isWritten;
            }

            lock (queue)
            {
                queue.RemoveRange(0, batch.Length);
                lost = dropped;
                dropped = 0;
            }
        }

        if (lost > 0)
        {
            ReportLoss($"{lost} messages were lost because they could not be written in time.");
        }
    }

    private void DemandRunning()
    {
        if (!IsEnabled)
        {
            throw new FerruleException($"Message archiver '{ArchiverId}' is stopped.");
        }
    }

    [Service("get", "/serv/mess")]
    private void GetMessages(Request request)
    {
        DemandRunning();
        var range = MessageServices.Range(Station, request, "bTm", "eTm");
        var found =
            Station.Archives.Messages.Read(range, new MessageFilter(request["cat"], (int)request.Number("lev")), ArchiverId);
        MessageServices.Reply(request, found, range, MessageServices.ArchiverForm);
    }

    [Service("put", "/serv/mess", Writes = true)]
    private void PutMessages(Request request)
    {
        DemandRunning();
        var messages = MessageServices.Parse(request, MessageServices.ArchiverForm).FindAll(filter.Matches);
        lock (writing)
        {
            Write(messages);
        }
    }
}

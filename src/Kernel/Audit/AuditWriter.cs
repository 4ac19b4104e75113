using System.Collections.Concurrent;

namespace Ferrule.Kernel;

/// <summary>Takes records from any thread without blocking it, and stores them at once in the background.</summary>
internal sealed class AuditWriter
{
    /// <summary>For each stream, so that a flood of one cannot shut the others out.</summary>
    private const int MaxWaiting = 200_000;

    private readonly ConcurrentDictionary<string, ConcurrentQueue<AuditRecord>> waiting = [];
    private readonly Node owner;
    private readonly AuditStore store;
    private readonly BackgroundWork work;
    private long lost;
    private long lostReported;
    private bool isClosed;
    private string? fault;

    public AuditWriter(Node owner, AuditStore store)
    {
        this.owner = owner;
        this.store = store;
        work = new BackgroundWork(NoteFault);
    }

    /// <summary>Why records cannot be stored just now, if they cannot.</summary>
    public string? Fault => fault;

    public long Lost => Interlocked.Read(ref lost);

    public IEnumerable<AuditRecord> Waiting => waiting.Values.SelectMany(queue => queue);

    private bool HasWaiting => waiting.Any(stream => !stream.Value.IsEmpty);

    public void Add(AuditRecord record)
    {
        var queue = waiting.GetOrAdd(AuditStore.StreamOf(record), _ => new ConcurrentQueue<AuditRecord>());
        if (queue.Count >= MaxWaiting)
        {
            Interlocked.Increment(ref lost);
            return;
        }

        queue.Enqueue(record);
        if (fault is null)
        {
            work.TryStart(WriteUntilQuiet);
        }
    }

    /// <summary>Stores what is waiting, does some more work on the files, and says whether it could. It blocks.</summary>
    public bool TryFlush(Action? afterwards = null)
    {
        try
        {
            lock (store.Gate)
            {
                if (isClosed)
                {
                    return false;
                }

                foreach (var (stream, queue) in waiting)
                {
                    Write(stream, queue);
                }

                afterwards?.Invoke();
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            NoteFault(error);
            return false;
        }

        ReportRecovery();
        return true;
    }

    public void Close()
    {
        lock (store.Gate)
        {
            TryFlush(store.Sync);
            isClosed = true;
        }
    }

    // The pause turns a flood into a few large writes.
    private void WriteUntilQuiet()
    {
        while (HasWaiting && TryFlush())
        {
            Thread.Sleep(5);
        }
    }

    private void Write(string stream, ConcurrentQueue<AuditRecord> queue)
    {
        for (var rest = queue.Count; rest > 0;)
        {
            var written = store.Append(stream, queue.Take(rest));
            for (var i = 0; i < written; i++)
            {
                queue.TryDequeue(out _);
            }

            rest -= written;
        }
    }

    private void NoteFault(Exception error)
    {
        if (Interlocked.Exchange(ref fault, error.Message) is null)
        {
            owner.Log(Severity.Critical, $"The audit cannot be stored, and waits in memory: {error.Message}");
        }
    }

    private void ReportRecovery()
    {
        if (Interlocked.Exchange(ref fault, null) is not null)
        {
            owner.Log(Severity.Notice, "The audit is being stored again.");
        }

        var all = Lost;
        if (all - Interlocked.Exchange(ref lostReported, all) is > 0 and var missing)
        {
            owner.Log(Severity.Critical, $"{missing} records are missing from the audit: too many were waiting.");
        }
    }
}

using System.Diagnostics;

namespace Ferrule.Forwarding;

/// <summary>
/// Tells a server which tag each series belongs to. That needs no spool, as the kernel says it again at every start. A failure
/// holds no sample back, since a user may be allowed to add rows but not to change tables.
/// </summary>
internal sealed class SeriesLabels(Archiver archiver, IValueServer server)
{
    private const int FailuresToReport = 3;
    private static readonly TimeSpan RetryPause = TimeSpan.FromSeconds(10);

    private readonly Dictionary<string, string> waiting = [];
    private int failures;
    private long failedAt;

    /// <summary>Whether some wait, and the server is not known to refuse them.</summary>
    public bool AreDue
    {
        get
        {
            lock (waiting)
            {
                return waiting.Count > 0 && (failures == 0 || Stopwatch.GetElapsedTime(failedAt) >= RetryPause);
            }
        }
    }

    public void Add(string series, string tag)
    {
        lock (waiting)
        {
            waiting[series] = tag;
        }
    }

    public void Deliver()
    {
        Dictionary<string, string> batch;
        lock (waiting)
        {
            batch = new(waiting);
        }

        try
        {
            server.Label(batch);
        }
        catch (Exception error)
        {
            failedAt = Stopwatch.GetTimestamp();
            if (++failures == FailuresToReport)
            {
                archiver.Log(Severity.Warning, $"The server does not take the tags' addresses: {error.Message}");
            }

            return;
        }

        failures = 0;
        lock (waiting)
        {
            foreach (var (series, _) in batch.Where(each => waiting[each.Key] == each.Value))
            {
                waiting.Remove(series);
            }
        }
    }
}

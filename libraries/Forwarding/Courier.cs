using System.Diagnostics;

namespace Ferrule.Forwarding;

/// <summary>What users set for a spool and its server. A change applies at once.</summary>
internal interface IForwardingSettings
{
    const string SizeHelp = "What the server has not taken yet waits on disk, up to this size. Beyond it, new records are lost.";
    const string FolderHelp = "Each archiver has a folder of its own in it. What waits in the old one is not moved.";
    const string DaysHelp = "Older history is removed. 0 keeps all.";
    const string UsualFolder = "ARCHIVES/spool";

    double KeptDays { get; }

    double SpoolMegabytes { get; }

    string SpoolFolder { get; }
}

/// <summary>
/// Takes an archiver's spool to its server on a thread of its own, trying each second while that fails, and removes expired
/// history between deliveries. Nothing that holds the station's change lock waits for the server longer than a moment.
/// </summary>
internal sealed class Courier : IDisposable
{
    private const int BatchRecords = 100_000;
    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan Farewell = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan ReadersPatience = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan ExpiryPeriod = TimeSpan.FromHours(1);

    private readonly Archiver archiver;
    private readonly IForwardingSettings settings;
    private readonly IHistoryServer server;
    private readonly Action<List<Parcel>> deliver;
    private readonly SeriesLabels? labels;
    private readonly object signal = new();
    private readonly Thread thread;
    private readonly (long Time, long Timestamp) began;
    private (long Timestamp, double Days) expired;
    private volatile string? trouble;
    private volatile bool isStopped;
    private long retriedAt;

    public Courier(
        Archiver archiver, IForwardingSettings settings, string kind, IHistoryServer server, Action<List<Parcel>> deliver,
        SeriesLabels? labels = null)
    {
        this.archiver = archiver;
        this.settings = settings;
        this.server = server;
        this.deliver = deliver;
        this.labels = labels;
        var parent = settings.SpoolFolder.Trim() is { Length: > 0 } named ? named : IForwardingSettings.UsualFolder;
        var folder = Path.Combine(archiver.Station.ResolvePath(parent), $"{Uri.EscapeDataString(archiver.ArchiverId)}.{kind}");
        try
        {
            Spool = new Spool(folder, text => archiver.Log(Severity.Error, text));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or FerruleException)
        {
            server.Dispose();
            throw new FerruleException($"The folder '{folder}' cannot be used: {error.Message}", error);
        }

        began = (Clock.Now(), Clock.GetTimestamp());
        thread = new Thread(Run) { IsBackground = true, Name = "Courier" };
        thread.Start();
    }

    public Spool Spool { get; }

    /// <summary>How many more bytes may wait.</summary>
    public long Room => (long)(settings.SpoolMegabytes * (1 << 20)) - Spool.Waiting;

    /// <summary>Why the last delivery failed, if it did.</summary>
    public string? Trouble => trouble;

    public string Backlog => string.Create(
        CultureInfo.InvariantCulture,
        $"On disk for the server: {Math.Ceiling(Spool.Waiting / 1024.0)} kB of {settings.SpoolMegabytes} MB.");

    /// <summary>
    /// The time before which history is not kept. A clock that jumps ahead must not wipe it, so the uptime caps it.
    /// </summary>
    public long Horizon => settings.KeptDays <= 0
        ? long.MinValue
        : Math.Min(Clock.Now(), began.Time + (long)Clock.GetElapsedTime(began.Timestamp).TotalMicroseconds)
            - UnixTime.FromSeconds(settings.KeptDays * 86_400);

    private TimeProvider Clock => archiver.Station.Clock;

    public void Send(IReadOnlyList<PackedParcel> parcels)
    {
        Spool.Add(parcels);
        Wake();
    }

    /// <summary>
    /// Waits until the server has all that lies before a position, since a read must not pass for complete without it.
    /// </summary>
    public void Await(long position)
    {
        if (!Wait(() => Spool.Sent >= position, ReadersPatience))
        {
            throw new FerruleException(
                $"Archiver '{archiver.ArchiverId}' cannot be read just now. {trouble ?? "It is catching up."} {Backlog}");
        }
    }

    /// <summary>
    /// Holds back a writer that is faster than the server, so that it leaves half of the spool to live records.
    /// </summary>
    public void AwaitRoom() => Wait(() => Spool.Waiting <= Room, ReadersPatience);

    public void Dispose()
    {
        Wake();
        Wait(() => Spool.Waiting == 0 && labels is not { AreDue: true }, Farewell);
        lock (signal)
        {
            isStopped = true;
            Monitor.PulseAll(signal);
        }

        server.Dispose();
        thread.Join(Farewell);
        Spool.Dispose();
    }

    private void Wake()
    {
        lock (signal)
        {
            Monitor.PulseAll(signal);
        }
    }

    private bool Wait(Func<bool> isDone, TimeSpan patience)
    {
        var start = Stopwatch.GetTimestamp();
        lock (signal)
        {
            while (!isDone() && trouble is null && !isStopped && Stopwatch.GetElapsedTime(start) < patience)
            {
                Monitor.Wait(signal, Pause);
            }

            return isDone();
        }
    }

    private void Run()
    {
        while (!isStopped)
        {
            var isBusy = false;
            if (trouble is null || Stopwatch.GetElapsedTime(retriedAt) >= Pause)
            {
                isBusy = TryStep();
            }

            lock (signal)
            {
                if (!isStopped && (trouble is not null || (!isBusy && Spool.Waiting == 0)))
                {
                    Monitor.Wait(signal, trouble is null ? Pause : Pause / 4);
                }
            }
        }
    }

    /// <summary>Returns whether expiry has more to do.</summary>
    private bool TryStep()
    {
        if (Spool.Waiting > 0)
        {
            try
            {
                var (parcels, next) = Spool.Peek(BatchRecords);
                deliver(parcels);
                Spool.Advance(next);
                Report(null);
            }
            catch (Exception error)
            {
                retriedAt = Stopwatch.GetTimestamp();
                Report(error.Message);
                return false;
            }
        }

        if (labels is { AreDue: true })
        {
            labels.Deliver();
            Wake();
        }

        return TryExpire();
    }

    // Its failure is no reason to hold deliveries or readers back: a user may be allowed to add rows but not to delete them.
    private bool TryExpire()
    {
        var days = settings.KeptDays;
        if (days <= 0 || (days == expired.Days && Clock.GetElapsedTime(expired.Timestamp) < ExpiryPeriod))
        {
            return false;
        }

        try
        {
            if (server.Expire(Horizon))
            {
                return true;
            }
        }
        catch (Exception error)
        {
            if (!isStopped)
            {
                archiver.Log(Severity.Warning, $"Old history stays for another hour: {error.Message}");
            }
        }

        expired = (Clock.GetTimestamp(), days);
        return false;
    }

    private void Report(string? failure)
    {
        var before = trouble;
        trouble = failure;
        Wake();
        if (isStopped || before is null == failure is null)
        {
            return;
        }

        archiver.Log(
            failure is null ? Severity.Notice : Severity.Error,
            failure is null
                ? "The server takes history again."
                : $"History waits on disk, as the server does not take it. {failure}");
    }
}

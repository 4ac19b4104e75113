namespace Ferrule.Modules.FSArch;

/// <summary>
/// Does a value store's upkeep. Committing, sealing and tidying each wait for the disk, and so each has its own thread:
/// none delays another, or takes a thread from the station's pool.
/// </summary>
internal sealed class Keeper : IDisposable
{
    /// <summary>Under a second, so that a commit that is slow to start still comes within one.</summary>
    private static readonly TimeSpan CommitPeriod = TimeSpan.FromMilliseconds(900);

    private static readonly TimeSpan RetryPause = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan ClockTolerance = TimeSpan.FromSeconds(5);

    private readonly ValueStore store;
    private readonly TimeProvider clock;
    private readonly CancellationTokenSource stop = new();
    private readonly AutoResetEvent sealWanted = new(true);
    private readonly AutoResetEvent tidyWanted = new(true);
    private readonly Thread[] threads;
    private (DateTimeOffset Wall, long Steady) lastLook;
    private long droppedBefore;
    private long droppedReported;

    public Keeper(ValueStore store, TimeProvider clock)
    {
        (this.store, this.clock) = (store, clock);
        lastLook = (clock.GetUtcNow(), clock.GetTimestamp());
        store.Sealed += WantTidying;
        threads =
        [
            Start("FSArch commit", CommitLoop),
            Start("FSArch seal", () => Serve(sealWanted, "sealed", store.SealFrozen)),
            Start("FSArch tidy", () => Serve(tidyWanted, "tidied", () => store.Tidy(stop.Token))),
        ];
    }

    /// <summary>Has the limits applied, and segments merged, soon.</summary>
    public void WantTidying() => tidyWanted.Set();

    public void Dispose()
    {
        store.Sealed -= WantTidying;
        stop.Cancel();
        Array.ForEach(threads, thread => thread.Join());
    }

    private static Thread Start(string name, ThreadStart work)
    {
        var thread = new Thread(work) { Name = name, IsBackground = true };
        thread.Start();
        return thread;
    }

    private void CommitLoop()
    {
        for (var pause = CommitPeriod; !stop.Token.WaitHandle.WaitOne(pause);)
        {
            var began = TimeProvider.System.GetTimestamp();
            Try("written", store.Commit);
            if (store.FreezeIfDue())
            {
                sealWanted.Set();
            }

            WatchLosses();
            WatchClock();
            pause = TimeSpan.FromTicks(Math.Max(0, (CommitPeriod - TimeProvider.System.GetElapsedTime(began)).Ticks));
        }
    }

    private void Serve(AutoResetEvent wanted, string done, Action work)
    {
        WaitHandle[] signals = [stop.Token.WaitHandle, wanted];
        while (WaitHandle.WaitAny(signals) != 0)
        {
            if (!Try(done, work))
            {
                stop.Token.WaitHandle.WaitOne(RetryPause);
            }
        }
    }

    private bool Try(string done, Action work)
    {
        try
        {
            work();
            store.Health.Clear(done, $"The history can be {done} again.");
            return true;
        }
        catch (OperationCanceledException)
        {
            return true;
        }
        catch (Exception error)
        {
            // Whatever it is, it must not end the station.
            store.Health.Raise(done, $"The history cannot be {done}, and this will be tried again: {error.Message}");
            return false;
        }
    }

    private void WatchLosses()
    {
        const string Subject = "dropping";
        var dropped = store.Dropped;
        if (dropped > droppedBefore)
        {
            store.Health.Raise(Subject, "Samples are being lost: the disk does not take them, or they are too large.");
        }
        else if (dropped > droppedReported)
        {
            store.Health.Clear(Subject, $"{dropped - droppedReported} samples were lost. The gaps are marked with bad quality.");
            droppedReported = dropped;
        }

        droppedBefore = dropped;
    }

    private void WatchClock()
    {
        var look = (Wall: clock.GetUtcNow(), Steady: clock.GetTimestamp());
        var step = look.Wall - lastLook.Wall - clock.GetElapsedTime(lastLook.Steady, look.Steady);
        lastLook = look;
        if (step.Duration() > ClockTolerance)
        {
            var (way, result) = step < TimeSpan.Zero
                ? ("back", "New samples replace stored ones of the same time")
                : ("forward", "The history has no samples for that time");
            var seconds = (long)Math.Round(step.Duration().TotalSeconds);
            store.Health.Report(Severity.Warning, $"The clock was set {way} by {seconds} s. {result}.");
        }
    }
}

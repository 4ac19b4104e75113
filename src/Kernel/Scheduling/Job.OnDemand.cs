namespace Ferrule.Kernel;

// Runs outside the schedule, for readers who want fresh values. All who ask at about the same time share one.
public sealed partial class Job
{
    /// <summary>The rest before each such run, which keeps eager readers from taking up a whole line.</summary>
    private static readonly TimeSpan DemandPause = TimeSpan.FromMilliseconds(50);

    private TaskCompletionSource? nextRun;
    private TaskCompletionSource? thisRun;

    /// <summary>Ends when a run that began after this call has, or when the job is ended.</summary>
    internal Task RunSoonAsync()
    {
        lock (gate)
        {
            if (work is not null && nextRun is null)
            {
                nextRun = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
                RunIfWanted();
            }

            return nextRun?.Task ?? Task.CompletedTask;
        }
    }

    private void MarkRunning()
    {
        if (!isRunning)
        {
            (thisRun, nextRun, isRunning) = (nextRun, null, true);
        }
    }

    private void AnswerWaiters()
    {
        thisRun?.TrySetResult();
        RunIfWanted();
    }

    private void RunIfWanted()
    {
        if (nextRun is not null && !isRunning)
        {
            Task.Delay(DemandPause).ContinueWith(_ => RunOnDemand(), TaskScheduler.Default);
        }
    }

    private void RunOnDemand()
    {
        lock (gate)
        {
            if (work is null || isRunning || nextRun is null)
            {
                return;
            }

            MarkRunning();
        }

        tick = new Tick(scheduler.Clock.Now(), 0, ending.Token);
        Dispatch();
    }
}

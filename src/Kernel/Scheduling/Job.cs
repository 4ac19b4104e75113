using System.Runtime.CompilerServices;

namespace Ferrule.Kernel;

/// <summary>Which thread a job starts on.</summary>
public enum JobKind
{
    /// <summary>The thread pool: for work that awaits its I/O.</summary>
    Asynchronous,

    /// <summary>One of the <see cref="Workers"/>: for work that blocks or runs users' procedures.</summary>
    Blocking,

    /// <summary>The scheduler's own thread, which costs least: only for work that never blocks and soon awaits.</summary>
    Immediate,
}

/// <summary>One run of a job.</summary>
/// <param name="Time">The moment that the run stands for, in <see cref="UnixTime"/>.</param>
/// <param name="Elapsed">Seconds on the monotonic clock since the previous run was due; 0 for the first run.</param>
/// <param name="Cancellation">Cancelled when the job is being ended.</param>
public readonly record struct Tick(long Time, double Elapsed, CancellationToken Cancellation);

/// <summary>
/// Work that the scheduler repeats. Runs never overlap: one that falls due during another is skipped and counted.
/// </summary>
public sealed partial class Job : IDisposable
{
    private static readonly TimeSpan StopPatience = TimeSpan.FromSeconds(10);

    [ThreadStatic]
    private static Job? current;

    private readonly Scheduler scheduler;
    private readonly JobKind kind;
    private readonly CancellationTokenSource ending = new();
    private readonly object gate = new();
    private readonly Action begin;
    private Func<Tick, ValueTask>? work;
    private Tick tick;
    private long previousDue;
    private bool isRunning;
    private string? lastFailure;

    internal Job(Scheduler scheduler, string name, Schedule schedule, JobKind kind, Func<Tick, ValueTask> work)
    {
        this.scheduler = scheduler;
        this.kind = kind;
        this.work = work;
        Name = name;
        Schedule = schedule;
        begin = Begin;
    }

    /// <summary>What the job is, usually a node's path.</summary>
    public string Name { get; }

    /// <summary>When it runs.</summary>
    public Schedule Schedule { get; }

    /// <summary>How many runs have ended.</summary>
    public long Runs { get; private set; }

    /// <summary>How many runs were skipped because the previous one, or the machine, was too slow.</summary>
    public long Overruns { get; private set; }

    /// <summary>How long the latest run took.</summary>
    public TimeSpan LastDuration { get; private set; }

    /// <summary>How long the slowest run took.</summary>
    public TimeSpan MaxDuration { get; private set; }

    /// <summary>The blocking job that the calling thread is running, if any.</summary>
    internal static Job? Current => current;

    internal CancellationToken Cancellation => ending.Token;

    /// <summary>The wall time of the next run. Guarded by the scheduler.</summary>
    internal long Planned { get; set; }

    /// <summary>Called on the scheduler's thread when a run is skipped.</summary>
    internal Action? Skipped { get; set; }

    /// <summary>Ends the job, and waits for a run that is under way unless it is called from that run.</summary>
    public void Dispose()
    {
        scheduler.Remove(this);
        ending.Cancel();
        lock (gate)
        {
            work = null;
            Skipped = null;
            nextRun?.TrySetResult();
            if (isRunning && current != this && !Monitor.Wait(gate, StopPatience))
            {
                scheduler.Report(
                    this, Severity.Error, $"The task is still running {StopPatience.TotalSeconds} s after it was stopped.");
            }
        }
    }

    internal void Fire(long time, long due, long missed)
    {
        bool busy;
        lock (gate)
        {
            if (work is null)
            {
                return;
            }

            busy = isRunning;
            MarkRunning();
        }

        // The first run comes at once, so the next on the grid may be due before it can have ended.
        CountOverruns(Runs == 0 ? 0 : missed + (busy ? 1 : 0));
        if (busy)
        {
            Skipped?.Invoke();
            return;
        }

        tick = new Tick(time, Runs == 0 ? 0 : (double)(due - previousDue) / UnixTime.Second, ending.Token);
        previousDue = due;
        Dispatch();
    }

    private void Dispatch()
    {
        if (kind == JobKind.Immediate)
        {
            Begin();
        }
        else if (kind == JobKind.Asynchronous)
        {
            ThreadPool.UnsafeQueueUserWorkItem(static job => job.Begin(), this, preferLocal: false);
        }
        else
        {
            try
            {
                Workers.Start(begin);
            }
            catch (FerruleException error)
            {
                End(scheduler.Clock.GetTimestamp(), error);
            }
        }
    }

    private void CountOverruns(long count)
    {
        var before = Overruns;
        Overruns += count;

        // Reported at 1, 2, 4, 8 and so on, which shows a lasting overload without flooding the log.
        if (count > 0 && long.LeadingZeroCount(before) != long.LeadingZeroCount(Overruns))
        {
            scheduler.Report(this, Severity.Warning, $"The task cannot keep its period; skipped runs so far: {Overruns}.");
        }
    }

    private void Begin()
    {
        var began = scheduler.Clock.GetTimestamp();
        current = this;
        try
        {
            var run = work?.Invoke(tick) ?? default;
            if (run.IsCompleted)
            {
                run.GetAwaiter().GetResult();
                End(began, null);
            }
            else
            {
                _ = AwaitAsync(run, began);
            }
        }
        catch (Exception error)
        {
            End(began, error);
        }
        finally
        {
            current = null;
        }
    }

    private async Task AwaitAsync(ValueTask run, long began)
    {
        Exception? failure = null;
        try
        {
            await run;
        }
        catch (Exception error)
        {
            failure = error;
        }

        End(began, failure);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void End(long began, Exception? failure)
    {
        LastDuration = scheduler.Clock.GetElapsedTime(began);
        MaxDuration = LastDuration > MaxDuration ? LastDuration : MaxDuration;
        if (failure is not null && !ending.IsCancellationRequested)
        {
            if (failure.Message != lastFailure)
            {
                scheduler.Report(this, Severity.Error, $"The task failed: {failure.Message}");
            }

            scheduler.ReportIfUnexpected(this, failure);
        }

        lastFailure = failure?.Message;
        lock (gate)
        {
            Runs++;
            isRunning = false;
            AnswerWaiters();
            if (work is null)
            {
                Monitor.PulseAll(gate);
            }
        }
    }
}

namespace Ferrule.Kernel;

/// <summary>
/// Runs the station's periodic work. Waits are measured on the monotonic clock and aimed at the wall clock's grid, so a
/// stepped clock shifts the next run by less than a period. Nothing runs until the station has started.
/// </summary>
public sealed class Scheduler
{
    /// <summary>How often a cron job looks at the wall clock while it waits.</summary>
    private const long LongestCronWait = 30 * UnixTime.Second;

    private readonly IMessageWriter messages;
    private readonly UnexpectedErrors unexpected;
    private readonly object gate = new();
    private readonly PriorityQueue<Job, long> queue = new();
    private readonly HashSet<Job> jobs = [];
    private readonly List<(Job Job, long Time, long Due, long Missed)> firing = [];
    private readonly long origin;
    private ITimer? timer;
    private bool isRunning;

    internal Scheduler(TimeProvider clock, IMessageWriter messages, UnexpectedErrors unexpected)
    {
        Clock = clock;
        origin = clock.GetTimestamp();
        this.messages = messages;
        this.unexpected = unexpected;
    }

    /// <summary>The jobs at this moment, by name.</summary>
    public IReadOnlyList<Job> Jobs
    {
        get
        {
            lock (gate)
            {
                return [.. jobs.OrderBy(job => job.Name, StringComparer.Ordinal)];
            }
        }
    }

    internal TimeProvider Clock { get; }

    private long Monotonic => Clock.GetElapsedTime(origin).Ticks / TimeSpan.TicksPerMicrosecond;

    /// <summary>Starts a job, which runs until it is disposed. A failed run is reported, and the job goes on.</summary>
    /// <param name="name">What the job is, usually a node's path.</param>
    /// <param name="schedule">When it runs.</param>
    /// <param name="kind">Which thread it starts on.</param>
    /// <param name="work">One run.</param>
    /// <param name="runNow">Whether it also runs at once.</param>
    public Job Start(string name, Schedule schedule, JobKind kind, Func<Tick, ValueTask> work, bool runNow = false)
    {
        var job = new Job(this, name, schedule, kind, work);
        lock (gate)
        {
            jobs.Add(job);
            if (runNow)
            {
                queue.Enqueue(job, Monotonic);
            }
            else
            {
                var now = Clock.Now();
                Plan(job, schedule.Next(now, Clock.LocalTimeZone), now, Monotonic);
            }

            Monitor.Pulse(gate);
        }

        timer?.Change(TimeSpan.Zero, Timeout.InfiniteTimeSpan);
        return job;
    }

    /// <summary>Starts a job whose work blocks.</summary>
    public Job Start(string name, Schedule schedule, Action<Tick> work) => Start(name, schedule, JobKind.Blocking, tick =>
    {
        work(tick);
        return default;
    });

    internal void Run()
    {
        isRunning = true;

        // The system's timers are coarse and cost two more thread wake-ups a tick than a thread of our own.
        if (Clock == TimeProvider.System)
        {
            new Thread(Loop) { IsBackground = true, Name = "Ferrule scheduler" }.UnsafeStart();
            return;
        }

        timer = Clock.CreateTimer(_ => OnTimer(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        OnTimer();
    }

    internal void Stop()
    {
        lock (gate)
        {
            isRunning = false;
            timer?.Dispose();
            Monitor.Pulse(gate);
        }
    }

    internal void Remove(Job job)
    {
        lock (gate)
        {
            jobs.Remove(job);
        }
    }

    internal void Report(Job job, Severity severity, string text) => messages.Write($"{job.Name}/", severity, text);

    internal void ReportIfUnexpected(Job job, Exception error) => unexpected.Report($"{job.Name}/", error);

    private void Loop()
    {
        while (true)
        {
            FireDue();
            lock (gate)
            {
                if (!isRunning)
                {
                    return;
                }

                if (TimeToNext() is { Ticks: > 0 } wait)
                {
                    Monitor.Wait(gate, (int)Math.Ceiling(wait.TotalMilliseconds));
                }
            }
        }
    }

    private void OnTimer()
    {
        FireDue();
        TimeSpan wait;
        lock (gate)
        {
            wait = TimeToNext();
        }

        timer!.Change(wait, Timeout.InfiniteTimeSpan);
    }

    private TimeSpan TimeToNext() =>
        TimeSpan.FromMicroseconds(
            queue.TryPeek(out _, out var due) ? Math.Clamp(due - Monotonic, 0, LongestCronWait) : LongestCronWait);

    private void FireDue()
    {
        lock (firing)
        {
            lock (gate)
            {
                var monotonic = Monotonic;
                var now = Clock.Now();
                while (queue.TryPeek(out var job, out var due) && due <= monotonic)
                {
                    queue.Dequeue();
                    if (jobs.Contains(job))
                    {
                        Advance(job, due, now, monotonic);
                    }
                }
            }

            // Taken one at a time, because a job that starts another re-enters here under a test clock.
            while (firing.Count > 0)
            {
                var (job, time, due, missed) = firing[^1];
                firing.RemoveAt(firing.Count - 1);
                job.Fire(time, due, missed);
            }
        }
    }

    private void Advance(Job job, long due, long now, long monotonic)
    {
        var period = job.Schedule.Period;
        var early = job.Planned - now;
        if (period == 0 && early > 0)
        {
            // The job follows a clock that was set back, unless all it would gain is to repeat its last run.
            var next = job.Schedule.Next(now, Clock.LocalTimeZone);
            Plan(job, job.Schedule.Next(next, Clock.LocalTimeZone) < job.Planned ? next : job.Planned, now, monotonic);
            return;
        }

        // A wall clock that is being slewed may be a little behind; the run still stands for the planned moment.
        var moment = early > 0 && early <= period / 2 ? job.Planned : now;
        var isFirst = job.Planned == 0;
        var missed = period == 0 || isFirst ? 0 : (monotonic - due) / period;
        var time = isFirst ? now : period == 0 ? job.Planned : UnixTime.Floor(moment, period);
        firing.Add((job, time, isFirst ? monotonic : due + (missed * period), missed));
        Plan(job, job.Schedule.Next(moment, Clock.LocalTimeZone), now, monotonic);
    }

    private void Plan(Job job, long time, long now, long monotonic)
    {
        job.Planned = time;
        queue.Enqueue(job, monotonic + (job.Schedule.Period == 0 ? Math.Min(time - now, LongestCronWait) : time - now));
    }
}

using System.Runtime.CompilerServices;

namespace Ferrule.Kernel;

// Starting, polling and stopping a controller.
public abstract partial class Controller
{
    private static readonly TimeSpan FirstResultsWait = TimeSpan.FromMilliseconds(500);

    private Job? job;
    private volatile bool isRunning;
    private string? startFault;
    private bool isDriverStarted;

    /// <summary>Whether the controller is being polled.</summary>
    public bool IsRunning => isRunning;

    /// <summary>Whether it runs on a redundant station, whose values it shows. The driver is not started meanwhile.</summary>
    public bool IsStandby => Role is { IsStandby: true };

    /// <summary>
    /// The state as <c>code:words</c>, where 0 is good, 1 disabled, 2 stopped, 10 a lost link and 14 a fault in the driver.
    /// </summary>
    public override string Status => (IsEnabled, IsRunning) switch
    {
        (false, _) => $"1:{Fault ?? "Disabled."}",
        (_, false) => $"2:{startFault ?? "Stopped."}",
        _ => Role.Status ?? Link.Fault
            ?? $"0:Running. Polls: {job?.Runs}, skipped: {job?.Overruns}.{Suffix(' ', StatusDetail)}",
    };

    /// <summary>What the driver adds to the status of a running controller.</summary>
    protected virtual string? StatusDetail => null;

    /// <summary>Which thread a poll starts on.</summary>
    protected virtual JobKind PollKind => JobKind.Asynchronous;

    /// <summary>
    /// Whether a reader may ask for a poll outside the schedule. A controller that runs procedures must say no.
    /// </summary>
    protected virtual bool PollsOnDemand => PollKind != JobKind.Blocking;

    /// <summary>Held for each batch, which makes its holder the only writer of the controller's tags.</summary>
    internal Lock PublishLock { get; } = new();

    internal LinkHealth Link { get; }

    /// <summary>Those who get a copy of every sample. Replaced whole, under the publish lock.</summary>
    internal ISampleFollower[] Followers { get; set; } = [];

    /// <summary>
    /// The parameters whose <c>err</c> has to be worked out again when the batch ends. Guarded by the same lock.
    /// </summary>
    internal HashSet<Parameter> ParametersWithNewCauses { get; } = [];

    internal string AlarmSource => $"al{Parent!.Id}:{Id}";

    /// <summary>Enables the controller if need be, and starts polling.</summary>
    public void Start()
    {
        using var changing = Station.LockChanges();
        Enable();
        if (IsRunning)
        {
            return;
        }

        if (Role.StartsAsStandby)
        {
            startFault = null;
            SetRunning(true);
            Role.StandBy();
            return;
        }

        try
        {
            StartDriver();
        }
        catch (Exception error)
        {
            startFault = error.Message;
            throw;
        }

        startFault = null;
        SetRunning(true);
        BeginPolls();
    }

    /// <summary>Stops polling. The tags then have no value.</summary>
    public void Stop()
    {
        using var changing = Station.LockChanges();
        if (IsRunning)
        {
            StopDriver();
            Link.EndFault("The controller is stopped.");
            SetRunning(false);
            Role.Reset();
        }
    }

    /// <summary>
    /// Begins a batch of values, which reach readers as they are set and the archives when it is disposed.
    /// It holds a lock: fill it at once, and neither wait nor run a procedure meanwhile.
    /// </summary>
    /// <param name="time">When the values were read, by the station's clock; now, if not given.</param>
    public Batch Publish(long? time = null)
    {
        Link.NoteActivity();

        // A poll that hung has been overtaken by the mark of a gap, which its values have to end.
        var isOvertaken = time < Link.FaultTime;
        return new Batch(this, time is { } given && !isOvertaken ? given : Station.Clock.Now());
    }

    /// <summary>
    /// Raises the alarm of the controller or, by its dotted id, of a parameter; a level of 0 or more clears it.
    /// </summary>
    public void SetAlarm(string text, int level, string? parameter = null) =>
        Station.Messages.Post(new Message(Station.Clock.Now(), AlarmSource + Suffix('.', parameter), level, text));

    /// <summary>
    /// Ends the polls of several controllers that are about to stop, so that none of them sees another's values go.
    /// </summary>
    internal static void EndPolls(IEnumerable<Controller> controllers) =>
        controllers.ToList().ForEach(each => each.job?.Dispose());

    /// <summary>
    /// Makes the last runs of those that calculate, while every value is still there and every device still takes writes.
    /// </summary>
    internal static void WindDown(IEnumerable<Controller> controllers) =>
        controllers.Where(each => each is { IsRunning: true, PollKind: JobKind.Blocking } and not ListeningController).ToList()
            .ForEach(each => each.StopDriver());

    internal void StartDriver()
    {
        job?.Dispose();
        OnStart();
        isDriverStarted = true;
    }

    internal void BeginPolls()
    {
        Link.NoteKernelErrors();
        Link.IsAwaitingConnection = this is ListeningController;
        job = Station.Scheduler.Start(Path, Schedule, PollKind, RunPollAsync, runNow: true);
        OnPollsBegun();
    }

    /// <summary>Has other work done in place of the polls, until the driver is started or the controller stopped.</summary>
    internal void ReplacePolls(string name, Schedule schedule, Func<Tick, ValueTask> work) =>
        job = Station.Scheduler.Start($"{Path}/{name}", schedule, JobKind.Asynchronous, work, runNow: true);

    /// <summary>Ends the polls and stops the driver. The tags keep their values.</summary>
    internal void StopDriver()
    {
        job?.Dispose();
        if (isDriverStarted)
        {
            isDriverStarted = false;
            OnPollsEnded();
            Contain(OnStop, "Did not stop cleanly");
        }
    }

    /// <summary>Ends when a poll that began after this call has; at once if there can be none.</summary>
    protected internal Task PollSoonAsync() =>
        (PollsOnDemand || IsStandby) && job is { } running ? running.RunSoonAsync() : Task.CompletedTask;

    /// <summary>
    /// Throws if the device does not answer just now. It is asked before a person's write that a template will pass on only at
    /// its next run. It may run beside a poll.
    /// </summary>
    protected internal virtual ValueTask ProbeLinkAsync(CancellationToken cancellation) => default;

    /// <summary>
    /// Reads the source once and publishes what it gave. If this throws, every tag loses its value and an alarm is raised,
    /// until a poll ends well again. An <see cref="IOException"/>, a <see cref="TimeoutException"/> or a
    /// <see cref="FerruleException"/> is a lost link. A fault in the driver, such as a null reference, is logged with its stack.
    /// </summary>
    protected abstract ValueTask PollAsync(Tick tick);

    /// <summary>Called before the first poll. If it throws, the controller does not start.</summary>
    protected virtual void OnStart()
    {
    }

    /// <summary>Called after the last poll, while values can still be published.</summary>
    protected virtual void OnStop()
    {
    }

    /// <summary>
    /// Takes the value from every tag and raises the controller's alarm, until <see cref="ReportLinkRestored"/>.
    /// </summary>
    protected void ReportLinkLost(string reason) => Link.Lose(reason);

    /// <summary>Clears the alarm of a lost link, if there is one.</summary>
    protected void ReportLinkRestored() => Link.EndFault(LinkHealth.Restored);

    /// <summary>Called when the tags have begun to take values from the driver.</summary>
    private protected virtual void OnPollsBegun()
    {
    }

    private protected virtual void OnPollsEnded()
    {
    }

    private protected override void OnDisabling() => Stop();

    private protected override Action? PrepareToResume() => IsRunning ? Start : null;

    // Enabling by hand must not set equipment in motion.
    private protected override void OnEnabledByStation()
    {
        if (WantsStarting)
        {
            Start();
        }
    }

    private void SwitchRunning(bool run)
    {
        if (run)
        {
            Start();
            AwaitFirstResults();
        }
        else
        {
            Stop();
        }
    }

    /// <summary>A client that starts a calculation expects its next read to find the results.</summary>
    private void AwaitFirstResults()
    {
        if (PollKind == JobKind.Blocking && !IsStandby && this is not ListeningController && job is { } started)
        {
            SpinWait.SpinUntil(() => started.Runs > 0, FirstResultsWait);
        }
    }

    private void SetRunning(bool running)
    {
        using var batch = Publish();
        isRunning = running;
        Link.NoteKernelErrors();
        foreach (var parameter in EnabledParameters)
        {
            parameter.UpdateState(batch);
        }
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    private async ValueTask RunPollAsync(Tick tick)
    {
        var errorsBefore = Link.BeginPoll();
        var polled = EnabledParameters;
        try
        {
            await PollAsync(tick);
        }
        catch (Exception error)
        {
            Link.EndFailedPoll(error, isStopping: tick.Cancellation.IsCancellationRequested);
            return;
        }

        Link.EndGoodPoll(errorsBefore, polled);
    }
}

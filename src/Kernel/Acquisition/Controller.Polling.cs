using System.Runtime.CompilerServices;

namespace Ferrule.Kernel;

// A controller's running state: its schedule, its values and the health of its link.
public abstract partial class Controller
{
    private const string LinkLostCode = "10:";

    /// <summary>How long a poll may hang without delivering anything before its values count as stale.</summary>
    private static readonly TimeSpan StalePatience = TimeSpan.FromSeconds(30);

    private Job? job;
    private volatile bool isRunning;
    private volatile string? linkFault;
    private string? startFault;
    private bool faultIsFromPoll;
    private bool isWoundDown;
    private long lastPublished;

    /// <summary>Grows whenever parameters get an error from the kernel, which the next good poll takes back.</summary>
    private volatile int errorsToClear;
    private int errorsCleared;

    /// <summary>Whether the controller is being polled.</summary>
    public bool IsRunning => isRunning;

    /// <summary>The state as <c>code:words</c>, where 0 is good, 1 disabled, 2 stopped and 10 a lost link.</summary>
    public override string Status => (IsEnabled, IsRunning) switch
    {
        (false, _) => $"1:{Fault ?? "Disabled."}",
        (_, false) => $"2:{startFault ?? "Stopped."}",
        _ => standby?.Status ?? linkFault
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

    internal string? LinkFault => linkFault;

    private string AlarmSource => $"al{Parent!.Id}:{Id}";

    /// <summary>Enables the controller if need be, and starts polling.</summary>
    public void Start()
    {
        using var changing = Station.LockChanges();
        Enable();
        if (IsRunning)
        {
            return;
        }

        // Whether another station runs it is not known until they have all been asked.
        if (IsRedundant && Station.Peers.All.Count > 0)
        {
            startFault = null;
            SetRunning(true);
            StandBy();
            return;
        }

        try
        {
            OnStart();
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
            WindDown();
            EndLinkFault("The controller is stopped.");
            SetRunning(false);
            standby = null;
        }
    }

    /// <summary>
    /// Begins a batch of values, which reach readers as they are set and the archives when it is disposed.
    /// It holds a lock: fill it at once, and neither wait nor run a procedure meanwhile.
    /// </summary>
    /// <param name="time">When the values were read; now, if not given.</param>
    public Batch Publish(long? time = null)
    {
        lastPublished = Station.Clock.GetTimestamp();
        return new Batch(this, time ?? Station.Clock.Now());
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
        controllers.Where(each => each is { IsRunning: true, PollKind: JobKind.Blocking }).ToList()
            .ForEach(each => each.WindDown());

    /// <summary>Ends when a poll that began after this call has; at once if there can be none.</summary>
    protected internal Task PollSoonAsync() =>
        (PollsOnDemand || IsStandby) && job is { } running ? running.RunSoonAsync() : Task.CompletedTask;

    /// <summary>
    /// Reads the source once and publishes what it gave. If this throws, every tag loses its value and an alarm is raised,
    /// until a poll ends well again.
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
    protected void ReportLinkLost(string reason) => BeginLinkFault(reason, Quality.CommunicationFailure, isFromPoll: false);

    /// <summary>Clears the alarm of a lost link, if there is one.</summary>
    protected void ReportLinkRestored() => EndLinkFault("The link is restored.");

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

    private void BeginPolls()
    {
        isWoundDown = false;
        job = Station.Scheduler.Start(Path, Schedule, PollKind, RunPollAsync, runNow: true);
        job.Skipped = CheckForStaleValues;
    }

    private void WindDown()
    {
        job?.Dispose();
        if (!isWoundDown)
        {
            isWoundDown = true;
            Contain(OnStop, "Did not stop cleanly");
        }
    }

    private void SwitchRunning(bool run)
    {
        if (run)
        {
            Start();
        }
        else
        {
            Stop();
        }
    }

    private void SetRunning(bool running)
    {
        using var batch = Publish();
        isRunning = running;
        errorsToClear++;
        foreach (var parameter in EnabledParameters)
        {
            parameter.UpdateState(batch);
        }
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    private async ValueTask RunPollAsync(Tick tick)
    {
        var pending = errorsToClear;
        var polled = EnabledParameters;
        lastPublished = Station.Clock.GetTimestamp();
        if (Followers.Length > 0)
        {
            ForgetSilentFollowers();
        }

        try
        {
            await PollAsync(tick);
        }
        catch (Exception error)
        {
            if (!tick.Cancellation.IsCancellationRequested)
            {
                BeginLinkFault(error.Message, Quality.CommunicationFailure, isFromPoll: true);
            }

            return;
        }

        if (faultIsFromPoll)
        {
            ReportLinkRestored();
        }

        if (pending != errorsCleared && linkFault is null)
        {
            errorsCleared = pending;
            ClearErrors(polled);
            if (Station.Alarms.IsLeftover(AlarmSource))
            {
                SetAlarm($"{Title}: The link is restored.", (int)Severity.Info);
            }
        }
    }

    private void ClearErrors(IReadOnlyList<Parameter> polled)
    {
        using var batch = Publish();
        foreach (var parameter in polled)
        {
            parameter.ClearKernelError(batch);
        }
    }

    private void BeginLinkFault(string reason, Quality quality, bool isFromPoll)
    {
        bool isNew;
        using (var batch = Publish())
        {
            if (!IsRunning)
            {
                return;
            }

            isNew = linkFault is null;
            linkFault = LinkLostCode + reason;
            faultIsFromPoll = isFromPoll;
            errorsToClear++;
            foreach (var parameter in EnabledParameters)
            {
                parameter.Invalidate(batch, quality, linkFault);
            }
        }

        if (isNew)
        {
            SetAlarm($"{Title}: the link is lost. {reason}", -(int)Severity.Critical);
        }
    }

    private void EndLinkFault(string why)
    {
        if (linkFault is not null && Interlocked.Exchange(ref linkFault, null) is not null)
        {
            faultIsFromPoll = false;
            SetAlarm($"{Title}: {why}", (int)Severity.Info);
        }
    }

    private void CheckForStaleValues()
    {
        if (linkFault is null && Station.Clock.GetElapsedTime(lastPublished) > StalePatience && PublishLock.TryEnter())
        {
            try
            {
                BeginLinkFault(
                    $"The poll has delivered nothing for {StalePatience.TotalSeconds} s.", Quality.Stale, isFromPoll: true);
            }
            finally
            {
                PublishLock.Exit();
            }
        }
    }
}

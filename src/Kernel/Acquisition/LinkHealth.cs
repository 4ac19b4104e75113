namespace Ferrule.Kernel;

/// <summary>Whether a controller reaches its source. It takes the values away when it does not, and owns the alarm.</summary>
internal sealed class LinkHealth(Controller controller)
{
    public const string Restored = "The link is restored.";

    private const string LinkLostCode = "10:";
    private const string DriverFaultCode = "14:";

    /// <summary>How long a poll may hang without delivering anything before its values count as stale.</summary>
    private static readonly TimeSpan HungPollLimit = TimeSpan.FromSeconds(30);

    private volatile string? fault;
    private volatile bool isPolling;
    private volatile bool isAwaitingConnection;
    private bool isFaultFromPoll;
    private long lastActivity;
    private int errorVersion;
    private int clearedErrorVersion;

    /// <summary>Why the source cannot be reached, as <c>code:words</c>; null if it can.</summary>
    public string? Fault => fault;

    /// <summary>When the tags last lost their values to the present fault.</summary>
    public long FaultTime { get; private set; } = long.MinValue;

    /// <summary>Grows whenever parameters get an error from the kernel, which the next good poll takes back.</summary>
    public int ErrorVersion => Volatile.Read(ref errorVersion);

    /// <summary>While a listening driver has no connection, a good poll says nothing about the link.</summary>
    public bool IsAwaitingConnection
    {
        get => isAwaitingConnection;
        set => isAwaitingConnection = value;
    }

    private TimeProvider Clock => controller.Station.Clock;

    public void NoteActivity() => lastActivity = Clock.GetTimestamp();

    public void NoteKernelErrors() => Interlocked.Increment(ref errorVersion);

    /// <summary>Returns what <see cref="EndGoodPoll"/> needs to tell which errors the poll has seen.</summary>
    public int BeginPoll()
    {
        NoteActivity();
        isPolling = true;
        return ErrorVersion;
    }

    public void EndGoodPoll(int errorsBefore, IReadOnlyList<Parameter> polled)
    {
        isPolling = false;
        if (isFaultFromPoll)
        {
            EndFault(Restored);
        }

        if (errorsBefore != clearedErrorVersion && ClearKernelErrors(polled))
        {
            clearedErrorVersion = errorsBefore;
        }
    }

    public void EndFailedPoll(Exception error, bool isStopping)
    {
        isPolling = false;
        if (!isStopping)
        {
            Fail(error, isFromPoll: true);
        }
    }

    public void Lose(string reason) => BeginFault(LinkLostCode, reason, Quality.CommunicationFailure, isFromPoll: false);

    public void Fail(Exception error, bool isFromPoll)
    {
        if (UnexpectedErrors.IsExpected(error))
        {
            BeginFault(LinkLostCode, error.Message, Quality.CommunicationFailure, isFromPoll);
            return;
        }

        controller.LogIfUnexpected(error);
        BeginFault(
            DriverFaultCode, $"The driver has failed with {error.GetType().Name}: {error.Message}", Quality.Bad, isFromPoll);
    }

    public void EndFault(string why)
    {
        if (fault is not null && Interlocked.Exchange(ref fault, null) is not null)
        {
            isFaultFromPoll = false;
            FaultTime = long.MinValue;
            controller.SetAlarm($"{controller.Title}: {why}", (int)Severity.Info);
        }
    }

    /// <summary>Takes back the kernel's errors, unless the link is down. Returns whether it has.</summary>
    public bool ClearKernelErrors(IReadOnlyList<Parameter> parameters)
    {
        using (var batch = controller.Publish())
        {
            if (fault is not null || IsAwaitingConnection)
            {
                return false;
            }

            foreach (var parameter in parameters)
            {
                parameter.ClearKernelError(batch);
            }
        }

        if (controller.Station.ActiveAlarms.IsLeftover(controller.AlarmSource))
        {
            controller.SetAlarm($"{controller.Title}: {Restored}", (int)Severity.Info);
        }

        return true;
    }

    /// <summary>Every tag loses its value, without an alarm.</summary>
    public void Invalidate(in Batch batch, Quality quality, string error)
    {
        NoteKernelErrors();
        foreach (var parameter in controller.EnabledParameters)
        {
            parameter.Invalidate(batch, quality, error);
        }
    }

    /// <summary>Takes the values away if a poll has hung. It never waits, as the poll may be hanging inside a batch.</summary>
    public void CheckForHungPoll()
    {
        if (!IsHung() || !controller.PublishLock.TryEnter())
        {
            return;
        }

        try
        {
            var reason = $"The poll has delivered nothing for {HungPollLimit.TotalSeconds} s.";
            BeginFault(LinkLostCode, reason, Quality.Stale, isFromPoll: true);
        }
        finally
        {
            controller.PublishLock.Exit();
        }
    }

    private bool IsHung() => isPolling && fault is null && Clock.GetElapsedTime(lastActivity) > HungPollLimit;

    private void BeginFault(string code, string reason, Quality quality, bool isFromPoll)
    {
        bool isNew;
        using (var batch = controller.Publish())
        {
            if (!controller.IsRunning)
            {
                return;
            }

            isNew = fault?.StartsWith(code, StringComparison.Ordinal) != true;
            fault = code + reason;
            FaultTime = batch.Time;

            // A good poll must not end a fault that a listening driver's session has reported.
            isFaultFromPoll = isFromPoll && !IsAwaitingConnection;
            Invalidate(batch, quality, code + reason);
        }

        if (isNew)
        {
            var text = code == LinkLostCode ? $"the link is lost. {reason}" : reason;
            controller.SetAlarm($"{controller.Title}: {text}", -(int)Severity.Critical);
        }
    }
}

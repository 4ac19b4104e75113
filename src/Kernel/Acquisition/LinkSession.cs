namespace Ferrule.Kernel;

/// <summary>
/// One connection of a <see cref="ListeningController"/>, from dialling until it is lost. Any thread may use it.
/// </summary>
public sealed class LinkSession
{
    private readonly Controller controller;
    private readonly CancellationTokenSource ending;
    private volatile TaskCompletionSource parametersChanged = NewSignal();
    private long? connectedAt;

    internal LinkSession(Controller controller, CancellationToken stopped)
    {
        this.controller = controller;
        ending = CancellationTokenSource.CreateLinkedTokenSource(stopped);
        Cancellation = ending.Token;
    }

    /// <summary>Cancelled when the controller stops or is handed over, and when the session has ended.</summary>
    public CancellationToken Cancellation { get; }

    /// <summary>Guarded by the controller's publish lock.</summary>
    internal bool IsEnded { get; private set; }

    internal TimeSpan ConnectedFor => connectedAt is { } since ? controller.Station.Clock.GetElapsedTime(since) : TimeSpan.Zero;

    /// <summary>Says that the link is up, which clears the alarm of a lost one.</summary>
    public void ReportConnected()
    {
        lock (controller.PublishLock)
        {
            if (IsEnded || Cancellation.IsCancellationRequested)
            {
                return;
            }

            connectedAt ??= controller.Station.Clock.GetTimestamp();
            controller.Link.IsAwaitingConnection = false;
            controller.Link.EndFault(LinkHealth.Restored);
            controller.Link.ClearKernelErrors(controller.EnabledParameters);
        }
    }

    /// <summary>
    /// Begins a batch, as <see cref="Controller.Publish"/> does. Once the session has ended the batch takes nothing, so a
    /// message that was still on its way cannot make a value good while the link is down.
    /// </summary>
    public Batch Publish() => new(controller, controller.Station.Clock.Now(), this);

    /// <summary>
    /// Ends when <see cref="Controller.EnabledParameters"/> is another list, and throws if the session ends first.
    /// </summary>
    /// <param name="known">The list that the driver has subscribed to.</param>
    public async Task WaitForParametersAsync(IReadOnlyList<Parameter> known)
    {
        while (true)
        {
            var changed = parametersChanged.Task;
            if (!ReferenceEquals(known, controller.EnabledParameters))
            {
                return;
            }

            await changed.WaitAsync(Cancellation);
        }
    }

    /// <summary>Called with the controller's publish lock held.</summary>
    internal void NoteParametersChanged()
    {
        var waiting = parametersChanged;
        parametersChanged = NewSignal();
        waiting.SetResult();
    }

    internal void End()
    {
        lock (controller.PublishLock)
        {
            IsEnded = true;
        }
    }

    internal void Dispose()
    {
        using (ending)
        {
            ending.Cancel();
        }
    }

    private static TaskCompletionSource NewSignal() => new(TaskCreationOptions.RunContinuationsAsynchronously);
}

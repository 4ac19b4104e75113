namespace Ferrule.Kernel;

/// <summary>
/// A controller whose source sends values by itself. The driver writes one connection, in <see cref="ListenAsync"/>. The kernel
/// begins it, ends it, begins another after a pause, and takes the values away and raises the alarm while there is none.
/// </summary>
public abstract class ListeningController : Controller
{
    private static readonly TimeSpan StopTimeout = TimeSpan.FromSeconds(5);

    /// <summary>A link that breaks sooner than this after connecting has not recovered, so the pause goes on growing.</summary>
    private static readonly TimeSpan StableAfter = TimeSpan.FromSeconds(10);

    /// <summary>Keeps a source that refuses at once from being asked in a tight loop.</summary>
    private const double LeastRestSeconds = 0.1;

    private CancellationTokenSource? stopping;
    private Task listening = Task.CompletedTask;
    private volatile LinkSession? session;

    /// <summary>The pause after a lost link. A driver's constructor may give it another default.</summary>
    [Setting("TM_REST", "Pause after losing the link, s", Min = 0, Max = 86400, Live = true)]
    protected double RestSeconds { get; set; } = 5;

    /// <summary>Values are pushed, so a poll would make none of them fresher.</summary>
    protected override bool PollsOnDemand => false;

    [Setting("TM_REST_MAX", "Longest pause, s", Min = 0, Max = 86400, Live = true,
        Help = "The pause doubles with each further failure, up to this. With 0 it does not grow.")]
    private double LongestRestSeconds { get; set; }

    /// <summary>
    /// One connection: connect, call <see cref="LinkSession.ReportConnected"/>, and publish what comes until the link is lost or
    /// the session is cancelled. Throw to say why it is lost, as <see cref="Controller.PollAsync"/> would. It must not block.
    /// </summary>
    protected abstract Task ListenAsync(LinkSession session);

    /// <summary>Upkeep on the controller's schedule, whether or not there is a link. Most drivers need none.</summary>
    protected override ValueTask PollAsync(Tick tick) => default;

    internal override void NoteParametersChanged()
    {
        base.NoteParametersChanged();
        session?.NoteParametersChanged();
    }

    private protected override void OnPollsBegun()
    {
        stopping = new CancellationTokenSource();
        var stopped = stopping.Token;
        listening = Task.Run(() => StayConnectedAsync(stopped), CancellationToken.None);
    }

    private protected override void OnPollsEnded()
    {
        Contain(() => stopping?.Cancel(), "Did not stop cleanly");
        session?.End();
        if (!listening.Wait(StopTimeout))
        {
            Log(Severity.Error, $"The driver is still listening {StopTimeout.TotalSeconds} s after it was stopped.");
        }
    }

    private async Task StayConnectedAsync(CancellationToken stopped)
    {
        var backoff = new Backoff();
        while (!stopped.IsCancellationRequested)
        {
            var attempt = new LinkSession(this, stopped);
            session = attempt;
            var failure = await RunAsync(attempt);
            if (stopped.IsCancellationRequested)
            {
                return;
            }

            Link.IsAwaitingConnection = true;
            Link.Fail(failure, isFromPoll: false);
            if (attempt.ConnectedFor >= StableAfter)
            {
                backoff.Reset();
            }

            var shortest = TimeSpan.FromSeconds(Math.Max(RestSeconds, LeastRestSeconds));
            backoff.NoteFailure(Station.Clock, shortest, TimeSpan.FromSeconds(LongestRestSeconds));
            await Task.Delay(backoff.Remaining, Station.Clock, stopped).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    /// <summary>Returns why the session has ended.</summary>
    private async Task<Exception> RunAsync(LinkSession attempt)
    {
        try
        {
            await ListenAsync(attempt);
            return new IOException("The other side has closed the connection.");
        }
        catch (Exception error)
        {
            return error;
        }
        finally
        {
            attempt.End();
            Contain(attempt.Dispose, "The session did not end cleanly");
        }
    }
}

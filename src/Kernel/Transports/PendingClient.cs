namespace Ferrule.Kernel;

/// <summary>A client that has yet to log in, with the timer of its grace and its deadline.</summary>
internal sealed class PendingClient : IDisposable
{
    // Without a grace, clients that reconnect whenever they are closed would push out a newcomer before it has spoken.
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(5);

    private static readonly TimeSpan ReviewDelay = TimeSpan.FromSeconds(1);

    private readonly TimeProvider clock;
    private readonly long arrived;
    private readonly ITimer timer;
    private TimeSpan timeout;
    private int checks;

    public PendingClient(Connection connection, TimeSpan timeout, TimeProvider clock, Action<PendingClient> review)
    {
        Connection = connection;
        this.timeout = timeout;
        this.clock = clock;
        arrived = clock.GetTimestamp();
        timer = clock.CreateTimer(_ => review(this), null, Grace, Timeout.InfiniteTimeSpan);
    }

    public Connection Connection { get; }

    public bool HasGrace { get; private set; } = true;

    public bool IsBeingChecked => Volatile.Read(ref checks) > 0;

    private TimeSpan TimeLeft => timeout - clock.GetElapsedTime(arrived);

    public void SetTimeout(TimeSpan value)
    {
        timeout = value;
        if (!HasGrace)
        {
            timer.Change(ReviewDelay, Timeout.InfiniteTimeSpan);
        }
    }

    /// <summary>Null after the deadline, or one wrong login after another would put it off for ever.</summary>
    public IDisposable? BeginCheck()
    {
        if (TimeLeft <= TimeSpan.Zero)
        {
            return null;
        }

        Interlocked.Increment(ref checks);
        return new Check(this);
    }

    /// <summary>Ends the grace. Returns true if the client is too late, and otherwise sets the timer again.</summary>
    public bool Review()
    {
        HasGrace = false;
        var left = TimeLeft;
        if (IsBeingChecked)
        {
            timer.Change(ReviewDelay, Timeout.InfiniteTimeSpan);
            return false;
        }

        if (left <= TimeSpan.Zero)
        {
            return true;
        }

        timer.Change(left, Timeout.InfiniteTimeSpan);
        return false;
    }

    public void Dispose() => timer.Dispose();

    private sealed class Check(PendingClient client) : IDisposable
    {
        private bool hasEnded;

        public void Dispose()
        {
            if (!Interlocked.Exchange(ref hasEnded, true))
            {
                Interlocked.Decrement(ref client.checks);
            }
        }
    }
}

using System.Diagnostics;

namespace Ferrule.Kernel;

/// <summary>
/// A line to a device or another station. Its users take turns, each for one exchange. It starts on first use, and
/// connects again whenever the connection has been lost.
/// </summary>
public abstract class OutputTransport : Transport
{
    private const int MaxWaiting = 10_000;

    private readonly Lock gate = new();
    private readonly SemaphoreSlim openingChannel = new(1);
    private readonly LinkedList<TaskCompletionSource> urgentWaiters = [];
    private readonly LinkedList<TaskCompletionSource> waiters = [];
    private volatile Connection? connection;
    private volatile DatagramHub? datagrams;
    private bool isTaken;
    private int urgentInARow;
    private long lastTurnEnded;

    /// <summary>How long to wait for the start of a reply.</summary>
    public abstract TimeSpan ReplyTimeout { get; }

    /// <summary>How long to wait for more of a reply that has begun.</summary>
    public abstract TimeSpan ContinuationTimeout { get; }

    /// <summary>The least time between the end of one turn and the next request.</summary>
    public virtual TimeSpan RequestGap => TimeSpan.Zero;

    /// <inheritdoc/>
    public override string Status => IsEnabled ? $"{LinkState}. {TrafficSummary}" : base.Status;

    /// <summary>Whether the open connection is no longer to be trusted, so that the next exchange gets a new one.</summary>
    protected virtual bool NeedsReopening => false;

    private string LinkState
    {
        get
        {
            if (datagrams is { IsClosed: false })
            {
                return "Open for datagrams";
            }

            return connection is { IsClosed: false } ? "Connected" : "Not connected";
        }
    }

    /// <summary>Opens a channel that receives what the device at the transport's address sends, and nothing else.</summary>
    public ValueTask<DatagramChannel> OpenChannelAsync(CancellationToken cancellation) =>
        JoinHubAsync(hub => hub.TryAdd(datagram => datagram.Sender.Equals(hub.Peer)), cancellation);

    /// <summary>
    /// Opens a channel for any number of peers. All channels of a transport share one socket, and need no turns. If the
    /// transport carries no datagrams, a <see cref="FerruleException"/> says so.
    /// </summary>
    /// <param name="accepts">Picks the channel's datagrams from all that arrive, whoever sent them. It must not block.</param>
    /// <param name="cancellation">Gives up opening.</param>
    public ValueTask<DatagramChannel> OpenChannelAsync(Predicate<Datagram> accepts, CancellationToken cancellation) =>
        JoinHubAsync(hub => hub.TryAdd(accepts), cancellation);

    /// <summary>Waits for the line. Turns go in order of asking, but urgent ones, such as writes, go first.</summary>
    public ValueTask<Turn> TakeTurnAsync(bool urgent, CancellationToken cancellation)
    {
        lock (gate)
        {
            if (!isTaken)
            {
                isTaken = true;
                return new(new Turn(this));
            }

            var queue = urgent ? urgentWaiters : waiters;
            return queue.Count < MaxWaiting
                ? WaitAsync(
                    queue.AddLast(new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously)), cancellation)
                : throw new FerruleException($"{MaxWaiting} requests are already waiting for transport {TransportId}.");
        }
    }

    /// <summary>Opens a connection to <see cref="Transport.Address"/> without blocking, or throws with the cause.</summary>
    protected abstract ValueTask<Connection> OpenAsync(CancellationToken cancellation);

    /// <summary>Opens the socket that the transport's channels share, without blocking, or throws with the cause.</summary>
    protected virtual ValueTask<IDatagramSocket> OpenDatagramSocketAsync(CancellationToken cancellation) =>
        throw new FerruleException($"Transport {TransportId} carries no datagrams.");

    internal ValueTask<Connection> ConnectAsync(CancellationToken cancellation) =>
        connection is { IsClosed: false } open && RequestGap == TimeSpan.Zero && !NeedsReopening
            ? new(open)
            : PrepareAsync(cancellation);

    internal void EndTurn()
    {
        // Polls still get every fifth turn, however fast writes come.
        const int maxUrgentInARow = 4;
        lastTurnEnded = Stopwatch.GetTimestamp();
        lock (gate)
        {
            var isUrgent = urgentWaiters.Count > 0 && (waiters.Count == 0 || urgentInARow < maxUrgentInARow);
            var queue = isUrgent ? urgentWaiters : waiters;
            urgentInARow = isUrgent ? urgentInARow + 1 : 0;
            isTaken = queue.Count > 0;
            if (queue.First is { } next)
            {
                queue.RemoveFirst();
                next.Value.SetResult();
            }
        }
    }

    private protected override void OnDisabling()
    {
        connection?.Dispose();
        datagrams?.Close($"Transport {TransportId} has stopped.");
    }

    private async ValueTask<DatagramChannel> JoinHubAsync(
        Func<DatagramHub, DatagramChannel?> join, CancellationToken cancellation)
    {
        await openingChannel.WaitAsync(cancellation);
        try
        {
            if (datagrams is { } open && join(open) is { } shared)
            {
                return shared;
            }

            ThrowIfMisconfigured();
            var address = Address;
            var hub = new DatagramHub(this, await OpenDatagramSocketAsync(cancellation));
            var first = join(hub)!;
            hub.Start();
            datagrams = hub;
            IsEnabled = !IsRemoved;
            if (IsRemoved || address != Address)
            {
                hub.Close($"Transport {TransportId} has been changed.");
            }

            return first;
        }
        finally
        {
            openingChannel.Release();
        }
    }

    private void ThrowIfMisconfigured()
    {
        if (BadSetting is { } refused)
        {
            throw new FerruleException($"Transport {TransportId}: {refused}");
        }
    }

    private async ValueTask<Turn> WaitAsync(LinkedListNode<TaskCompletionSource> waiter, CancellationToken cancellation)
    {
        using var giveUp = cancellation.Register(() =>
        {
            lock (gate)
            {
                waiter.List?.Remove(waiter);
                waiter.Value.TrySetCanceled(cancellation);
            }
        });
        await waiter.Value.Task;
        return new Turn(this);
    }

    private async ValueTask<Connection> PrepareAsync(CancellationToken cancellation)
    {
        if (RequestGap - Stopwatch.GetElapsedTime(lastTurnEnded) is { Ticks: > 0 } pause)
        {
            await Task.Delay(pause, cancellation);
        }

        if (NeedsReopening)
        {
            connection?.Dispose();
        }

        if (connection is { IsClosed: false } open)
        {
            return open;
        }

        ThrowIfMisconfigured();
        var address = Address;
        open = await OpenAsync(cancellation);
        open.Transport = this;
        open.Succeed(connection);
        connection = open;
        IsEnabled = !IsRemoved;
        if (IsRemoved || address != Address)
        {
            open.Dispose();
        }

        return open;
    }
}

/// <summary>The sole use of an output transport, until it is disposed.</summary>
public readonly struct Turn : IDisposable
{
    private readonly OutputTransport transport;

    internal Turn(OutputTransport transport) => this.transport = transport;

    /// <summary>The transport's connection, opened if need be. Dispose it to declare it dead or out of step.</summary>
    public ValueTask<Connection> ConnectAsync(CancellationToken cancellation) => transport.ConnectAsync(cancellation);

    /// <summary>Hands the line to the next in the queue. Call it once.</summary>
    public void Dispose() => transport.EndTurn();
}

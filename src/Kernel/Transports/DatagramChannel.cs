using System.Net;
using System.Threading.Channels;

namespace Ferrule.Kernel;

/// <summary>
/// One user's share of a transport's datagram socket. What arrives for it waits in a queue of 1,000 datagrams and 4 MiB; what
/// does not fit is dropped and counted. Any thread may send. Once the channel or the transport is closed, every call throws
/// <see cref="IOException"/>.
/// </summary>
public sealed class DatagramChannel : IDisposable
{
    private const int MaxQueued = 1000;
    private const int MaxQueuedBytes = 4 << 20;

    private readonly Channel<Datagram> queue = Channel.CreateBounded<Datagram>(MaxQueued);
    private readonly DatagramHub hub;
    private volatile string? closedBecause;
    private int queuedBytes;
    private long dropped;

    internal DatagramChannel(DatagramHub hub, Predicate<Datagram> accepts)
    {
        this.hub = hub;
        Accepts = accepts;
    }

    /// <summary>The transport that the channel belongs to.</summary>
    public Transport Transport => hub.Transport;

    /// <summary>The device or broadcast address that an output transport names; null on an input transport.</summary>
    public IPEndPoint? Peer => hub.Peer;

    /// <summary>How many datagrams did not fit into the queue. A rise means that something may have been missed.</summary>
    public long Dropped => Interlocked.Read(ref dropped);

    /// <summary>
    /// Whether the bytes may hold a password, so that the traffic log keeps only their number. True until it is changed.
    /// </summary>
    public bool IsConfidential { get; set; } = true;

    internal Predicate<Datagram> Accepts { get; }

    /// <summary>Gives the oldest datagram that waits, or the next to arrive; null if none came in time.</summary>
    public async ValueTask<Datagram?> ReceiveAsync(TimeSpan timeout, CancellationToken cancellation = default)
    {
        ThrowIfClosed();
        if (!queue.Reader.TryRead(out var datagram))
        {
            datagram = await WaitAsync(timeout, cancellation);
        }

        Interlocked.Add(ref queuedBytes, -(datagram?.Data.Length ?? 0));
        return datagram;
    }

    /// <summary>Sends one datagram to <see cref="Peer"/>. Nothing says that it arrives, and it is never sent again.</summary>
    public ValueTask SendAsync(ReadOnlyMemory<byte> data, CancellationToken cancellation = default)
    {
        if (Peer is not { } peer)
        {
            throw new InvalidOperationException("An input transport has no peer of its own. Use SendToAsync.");
        }

        return SendToAsync(data, peer, cancellation);
    }

    /// <summary>Sends one datagram to any peer, such as the sender of another.</summary>
    public async ValueTask SendToAsync(ReadOnlyMemory<byte> data, IPEndPoint peer, CancellationToken cancellation = default)
    {
        ThrowIfClosed();
        await hub.SendAsync(data, peer, IsConfidential, cancellation);
    }

    /// <summary>Closes the channel, from any thread. The socket closes with its last channel.</summary>
    public void Dispose()
    {
        Close("The channel has been closed.");
        hub.Remove(this);
    }

    /// <summary>Queues a datagram, or counts it as dropped. Only the hub's receiving loop calls it.</summary>
    internal void Offer(Datagram datagram)
    {
        var length = datagram.Data.Length;
        if (Interlocked.Add(ref queuedBytes, length) <= MaxQueuedBytes && queue.Writer.TryWrite(datagram))
        {
            return;
        }

        Interlocked.Add(ref queuedBytes, -length);
        if (closedBecause is null)
        {
            Interlocked.Increment(ref dropped);
            Transport.CountDroppedDatagram();
        }
    }

    internal void Close(string cause)
    {
        closedBecause ??= cause;
        queue.Writer.TryComplete();
    }

    private async ValueTask<Datagram?> WaitAsync(TimeSpan timeout, CancellationToken cancellation)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(timeout);
        try
        {
            return await queue.Reader.ReadAsync(deadline.Token);
        }
        catch (OperationCanceledException)
        {
            cancellation.ThrowIfCancellationRequested();
            return null;
        }
        catch (ChannelClosedException)
        {
            throw new IOException(closedBecause);
        }
    }

    private void ThrowIfClosed()
    {
        if (closedBecause is { } cause)
        {
            throw new IOException(cause);
        }
    }
}

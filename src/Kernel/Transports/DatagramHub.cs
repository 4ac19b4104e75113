using System.Net;

namespace Ferrule.Kernel;

/// <summary>Reads a transport's datagram socket, and gives each datagram to every channel that accepts it.</summary>
internal sealed class DatagramHub(Transport transport, IDatagramSocket socket)
{
    private const int MaxDatagram = 64 << 10;

    private readonly Lock gate = new();
    private readonly CancellationTokenSource closing = new();
    private volatile DatagramChannel[] channels = [];
    private volatile bool isClosed;

    public Transport Transport => transport;

    public IPEndPoint? Peer => socket.Peer;

    public bool IsClosed => isClosed;

    /// <summary>Adds a channel; null if the hub has closed.</summary>
    public DatagramChannel? TryAdd(Predicate<Datagram> accepts)
    {
        lock (gate)
        {
            if (isClosed)
            {
                return null;
            }

            var channel = new DatagramChannel(this, accepts);
            channels = [.. channels, channel];
            return channel;
        }
    }

    public void Remove(DatagramChannel channel)
    {
        lock (gate)
        {
            channels = Array.FindAll(channels, each => each != channel);
            if (channels.Length == 0)
            {
                Close("The channel has been closed.");
            }
        }
    }

    /// <summary>Begins to read. The first channels are added before, so that they miss nothing.</summary>
    public void Start() => _ = Task.Run(ReceiveAllAsync);

    public void Close(string cause)
    {
        lock (gate)
        {
            if (isClosed)
            {
                return;
            }

            // The port has to be free by the time that anyone sees the hub closed and opens another.
            _ = closing.CancelAsync();
            socket.Dispose();
            isClosed = true;
            Array.ForEach(channels, channel => channel.Close(cause));
        }
    }

    public async ValueTask SendAsync(
        ReadOnlyMemory<byte> data, IPEndPoint peer, bool isConfidential, CancellationToken cancellation)
    {
        // Before it is sent, or the reply might come first in the traffic log.
        transport.Count(data.Span, isSent: true, isConfidential);
        try
        {
            await socket.SendAsync(data, peer, cancellation);
        }
        catch (ObjectDisposedException error)
        {
            throw new IOException($"Transport {transport.TransportId} has stopped.", error);
        }
    }

    private async Task ReceiveAllAsync()
    {
        var buffer = new byte[MaxDatagram];
        try
        {
            while (!isClosed)
            {
                var (length, sender) = await socket.ReceiveAsync(buffer, closing.Token);
                Deliver(new Datagram(buffer.AsSpan(0, length).ToArray(), sender, transport.Station.Clock.Now()));
            }
        }
        catch (Exception) when (closing.IsCancellationRequested)
        {
            // Closing the socket is what ended the wait.
        }
        catch (Exception error)
        {
            transport.LogFailure("Datagrams are not received any more", error);
            Close($"Transport {transport.TransportId} has failed: {error.Message}");
        }
    }

    private void Deliver(Datagram datagram)
    {
        var takers = Array.FindAll(channels, channel => IsAccepted(datagram, channel));
        var isConfidential = takers.Length == 0 || Array.Exists(takers, channel => channel.IsConfidential);
        transport.Count(datagram.Data.Span, isSent: false, isConfidential);
        Array.ForEach(takers, channel => channel.Offer(datagram));
    }

    // A filter that trips over a malformed datagram must not stop the socket, which others share.
    private bool IsAccepted(Datagram datagram, DatagramChannel channel)
    {
        try
        {
            return channel.Accepts(datagram);
        }
        catch (Exception error)
        {
            transport.LogIfUnexpected(error);
            return false;
        }
    }
}

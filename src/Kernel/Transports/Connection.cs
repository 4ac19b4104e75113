using System.Runtime.CompilerServices;

namespace Ferrule.Kernel;

/// <summary>
/// A two-way stream of bytes with one reusable read buffer: receive until a frame is whole, parse it in place, consume it.
/// One read and one write may be under way at a time. A lost or closed connection throws <see cref="IOException"/>.
/// </summary>
/// <param name="stream">What carries the bytes. Its reads and writes must heed their cancellation tokens.</param>
/// <param name="origin">Who is at the other end: an address without a port, or <see cref="LocalOrigin"/>.</param>
public partial class Connection(Stream stream, string origin) : IDisposable
{
    /// <summary>The origin of a client that reaches the station through the file system.</summary>
    public const string LocalOrigin = Caller.LocalOrigin;

    private const int InitialBuffer = 1024;
    private const int LargestIdleBuffer = 64 << 10;
    private static readonly TimeSpan SendTimeout = TimeSpan.FromSeconds(30);

    private byte[] buffer = new byte[InitialBuffer];
    private int start;
    private int end;
    private CancellationTokenSource receiving = new();
    private CancellationTokenSource sending = new();
    private volatile bool isClosed;

    /// <summary>Who is at the other end.</summary>
    public string Origin { get; } = origin;

    /// <summary>The transport that the connection belongs to.</summary>
    public Transport? Transport { get; internal set; }

    /// <summary>What has been received and not yet consumed. It is valid until the next receive.</summary>
    public ReadOnlySpan<byte> Received => buffer.AsSpan(start, end - start);

    /// <summary>How many bytes have been received in all.</summary>
    public long BytesReceived { get; private set; }

    /// <summary>The most bytes that may wait unconsumed. A protocol with larger frames raises it.</summary>
    public int MaxBuffered { get; set; } = 1 << 20;

    /// <summary>How long a server waits for a client's next request.</summary>
    public TimeSpan IdleTimeout { get; init; } = Timeout.InfiniteTimeSpan;

    /// <summary>After how many requests a server closes the connection; 0 is no limit.</summary>
    public int MaxRequests { get; init; }

    /// <summary>How many requests <see cref="CountRequest"/> has counted.</summary>
    public long Requests { get; private set; }

    /// <summary>Whether the bytes may hold a password, so that the traffic log keeps only their number.</summary>
    public bool IsConfidential { get; set; }

    /// <summary>Whether the bytes travel encrypted.</summary>
    public virtual bool IsEncrypted => false;

    /// <summary>False if the other end is known to have gone, as far as can be told without sending.</summary>
    public virtual bool IsAlive => !isClosed;

    /// <summary>Whether the connection has been disposed.</summary>
    public bool IsClosed => isClosed;

    /// <summary>The input's clients, for as long as this one has yet to log in.</summary>
    internal ClientList? PendingIn { get; set; }

    /// <summary>
    /// Keeps the client from being closed for want of a login while its credentials are checked, which may be slow. Dispose of
    /// the result afterwards. It is null if there is nothing to keep it from, or its time has passed.
    /// </summary>
    public IDisposable? BeginLogin() => PendingIn?.BeginCheck(this);

    /// <summary>
    /// Says that the client has logged in, which lifts its <see cref="ProtocolModule.LoginTimeout"/> and secures its place.
    /// </summary>
    /// <exception cref="IOException">The transport has no place for it, and has closed it.</exception>
    public void NoteLogin() => PendingIn?.Confirm(this);

    /// <summary>
    /// Asks that code after an awaited read or write go on in the I/O thread, which saves a thread switch for each.
    /// Only for a protocol that never blocks there, since that would stall every connection of the station.
    /// </summary>
    public virtual void ContinueOnIoThread(bool wanted)
    {
    }

    /// <summary>Counts a request, and says whether a server may take another on this connection.</summary>
    public bool CountRequest() => ++Requests < MaxRequests || MaxRequests == 0;

    /// <summary>Drops bytes from the start of <see cref="Received"/>.</summary>
    public void Consume(int count)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)count, (uint)(end - start));
        start += count;
    }

    /// <summary>Waits for more bytes and adds them to <see cref="Received"/>. Returns false if none came in time.</summary>
    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public async ValueTask<bool> ReceiveAsync(TimeSpan timeout, CancellationToken cancellation = default)
    {
        MakeRoom();
        var deadline = Renew(ref receiving);
        var link = default(CancellationTokenRegistration);
        int count;
        try
        {
            var reading = stream.ReadAsync(buffer.AsMemory(end), deadline.Token);
            if (!reading.IsCompleted)
            {
                link = Arm(deadline, timeout, cancellation);
            }

            count = await reading;
        }
        catch (OperationCanceledException) when (!isClosed)
        {
            cancellation.ThrowIfCancellationRequested();
            return false;
        }
        catch (Exception error) when (error is OperationCanceledException or ObjectDisposedException)
        {
            throw Closed();
        }
        finally
        {
            link.Dispose();
        }

        if (count == 0)
        {
            throw new EndOfStreamException("The other side closed the connection.");
        }

        Transport?.Count(buffer.AsSpan(end, count), isSent: false, IsConfidential);
        BytesReceived += count;
        end += count;
        return true;
    }

    /// <summary>Sends bytes. If the other end takes none for 30 s, or the send is cancelled, the connection is closed.</summary>
    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    public async ValueTask SendAsync(ReadOnlyMemory<byte> data, CancellationToken cancellation = default)
    {
        // In pieces, so that the timeout measures a stall and not the length of a large reply on a slow line.
        for (var offset = 0; offset < data.Length; offset += LargestIdleBuffer)
        {
            var piece = data.Slice(offset, Math.Min(LargestIdleBuffer, data.Length - offset));
            var deadline = Renew(ref sending);
            var link = default(CancellationTokenRegistration);
            Transport?.Count(piece.Span, isSent: true, IsConfidential);
            try
            {
                var writing = stream.WriteAsync(piece, deadline.Token);
                if (!writing.IsCompleted)
                {
                    link = Arm(deadline, SendTimeout + (CharacterTime * piece.Length), cancellation);
                }

                await writing;
            }
            catch (Exception error) when (error is OperationCanceledException or ObjectDisposedException)
            {
                var wasClosed = isClosed;
                Dispose();
                cancellation.ThrowIfCancellationRequested();
                throw wasClosed ? Closed() : new IOException("The other side takes no more data.");
            }
            finally
            {
                link.Dispose();
            }
        }
    }

    /// <summary>Closes the connection, from any thread. A read or write that is under way throws.</summary>
    public void Dispose()
    {
        if (!Interlocked.Exchange(ref isClosed, true))
        {
            stream.Dispose();
            _ = receiving.CancelAsync();
            _ = sending.CancelAsync();
        }

        GC.SuppressFinalize(this);
    }

    private static IOException Closed() => new("The connection has been closed.");

    private static CancellationTokenRegistration Arm(
        CancellationTokenSource deadline, TimeSpan timeout, CancellationToken cancellation)
    {
        deadline.CancelAfter(timeout);
        return cancellation.UnsafeRegister(static source => _ = ((CancellationTokenSource)source!).CancelAsync(), deadline);
    }

    private CancellationTokenSource Renew(ref CancellationTokenSource source)
    {
        if (!source.TryReset())
        {
            source = new CancellationTokenSource();
        }

        return isClosed ? throw Closed() : source;
    }

    private void MakeRoom()
    {
        var waiting = end - start;
        if (waiting >= MaxBuffered)
        {
            throw new IOException($"More than {MaxBuffered} bytes came without making a frame.");
        }

        var target = buffer;
        if (waiting < buffer.Length / 8 && buffer.Length > LargestIdleBuffer)
        {
            target = new byte[InitialBuffer + waiting];
        }
        else if (waiting > buffer.Length / 2 && buffer.Length - end < InitialBuffer / 2)
        {
            target = new byte[buffer.Length * 2];
        }

        if (start > 0 || target != buffer)
        {
            Received.CopyTo(target);
            buffer = target;
            start = 0;
            end = waiting;
        }
    }
}

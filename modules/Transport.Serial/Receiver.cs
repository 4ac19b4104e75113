using System.Diagnostics;
using System.Threading.Channels;

namespace Ferrule.Modules.Serial;

/// <summary>
/// The one reader of a port. It never gives up a read, and its users wait on its queue instead, so a deadline leaves nothing
/// behind that could swallow the next reply.
/// </summary>
internal sealed class Receiver
{
    private const int MaxPieces = 4096;
    private const int PieceLength = 1024;

    /// <summary>An empty piece marks the place where bytes were damaged.</summary>
    private readonly Channel<ReadOnlyMemory<byte>> pieces;
    private readonly object echoGate = new();
    private ReadOnlyMemory<byte> rest;
    private ReadOnlyMemory<byte> dueEcho;
    private bool echoDiffers;
    private bool hasOverflowed;
    private long lastHeard = Stopwatch.GetTimestamp();
    private long lastAnswered = Stopwatch.GetTimestamp();
    private int unanswered;

    public Receiver()
    {
        var options = new BoundedChannelOptions(MaxPieces) { FullMode = BoundedChannelFullMode.DropOldest };
        pieces = Channel.CreateBounded<ReadOnlyMemory<byte>>(options, _ => Volatile.Write(ref hasOverflowed, true));
    }

    public bool HasInput => !rest.IsEmpty || pieces.Reader.Count > 0;

    /// <summary>For how long nothing has come, not even an echo.</summary>
    public TimeSpan Silence => Stopwatch.GetElapsedTime(Volatile.Read(ref lastHeard));

    /// <summary>Whether so many sends in a row, and so much time, have brought nothing but their own echo.</summary>
    public bool IsIgnored(int sends, TimeSpan time) => unanswered >= sends && Stopwatch.GetElapsedTime(lastAnswered) >= time;

    /// <summary>Reads until the port fails or is closed.</summary>
    public async Task RunAsync(IPort port)
    {
        var buffer = new byte[PieceLength];
        while (await port.ReadAsync(buffer) is > 0 and var count)
        {
            Volatile.Write(ref lastHeard, Stopwatch.GetTimestamp());
            var isDamaged = port.TakeReceiveError();
            var piece = SkipEcho(buffer.AsSpan(0, count));
            if (!piece.IsEmpty)
            {
                lastAnswered = lastHeard;
                unanswered = 0;
                pieces.Writer.TryWrite(isDamaged ? default : piece.ToArray());
            }
        }
    }

    /// <summary>Makes reads fail, once they have had what is queued.</summary>
    public void End(IOException reason) => pieces.Writer.TryComplete(reason);

    public ValueTask<bool> WaitForInputAsync(CancellationToken cancellation) =>
        rest.IsEmpty ? pieces.Reader.WaitToReadAsync(cancellation) : new(true);

    public async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellation)
    {
        while (rest.IsEmpty)
        {
            if (!pieces.Reader.TryRead(out rest))
            {
                await pieces.Reader.WaitToReadAsync(cancellation);
            }
            else if (Interlocked.Exchange(ref hasOverflowed, false) || rest.IsEmpty)
            {
                throw new LineException(LineFault.Garbled, "Bytes were damaged or lost: check the speed, format and wiring.");
            }
        }

        var count = Math.Min(buffer.Length, rest.Length);
        rest[..count].CopyTo(buffer);
        rest = rest[count..];
        return count;
    }

    public void Discard()
    {
        while (pieces.Reader.TryRead(out _))
        {
        }

        rest = default;
    }

    /// <summary>Called just ahead of a send, with the bytes that the adapter is going to repeat.</summary>
    public void NoteSend(ReadOnlyMemory<byte> echo)
    {
        unanswered++;
        lock (echoGate)
        {
            dueEcho = echo;
            echoDiffers = false;
        }
    }

    /// <summary>Blocks until the echo has come. Throws if it stays away, or differs from what was sent.</summary>
    public void AwaitEcho(TimeSpan patience)
    {
        lock (echoGate)
        {
            var isWhole = dueEcho.IsEmpty || Monitor.Wait(echoGate, patience) || dueEcho.IsEmpty;
            dueEcho = default;
            if (echoDiffers || !isWhole)
            {
                throw new LineException(LineFault.Garbled, echoDiffers
                    ? "The echo differs from what was sent: two senders collided, or the adapter does not echo."
                    : "The adapter did not echo what was sent.");
            }
        }
    }

    private ReadOnlySpan<byte> SkipEcho(ReadOnlySpan<byte> piece)
    {
        lock (echoGate)
        {
            var count = Math.Min(piece.Length, dueEcho.Length);
            echoDiffers |= !piece[..count].SequenceEqual(dueEcho.Span[..count]);
            dueEcho = dueEcho[count..];
            if (count > 0 && dueEcho.IsEmpty)
            {
                Monitor.Pulse(echoGate);
            }

            return piece[count..];
        }
    }
}

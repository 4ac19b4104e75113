using System.Diagnostics;

namespace Ferrule.Modules.Serial;

/// <summary>The steps of one send. They block, because timers are too coarse for the milliseconds between frames.</summary>
internal sealed class Transmitter(IPort port, Receiver receiver, SerialAddress address, Timings timings, bool echoes)
{
    private static readonly TimeSpan Step = TimeSpan.FromMilliseconds(1);
    private static readonly TimeSpan EchoPatience = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan BusyLinePatience = TimeSpan.FromSeconds(2);

    private readonly bool hearsItself = echoes || address.Flow is Flow.Rts or Flow.Rts1;
    private long lastEnded;

    /// <summary>The level of RTS while sending; null if it is left alone.</summary>
    private bool? SendingLevel => address.Flow switch
    {
        Flow.Rts or Flow.RtsNe => false,
        Flow.Rts1 or Flow.Rts1Ne => true,
        Flow.None or Flow.S when timings.Cts > TimeSpan.Zero => true,
        _ => null,
    };

    /// <summary>Puts RTS at the level at which the line listens.</summary>
    public void Release()
    {
        if (SendingLevel is { } level)
        {
            port.SetRequestToSend(!level);
        }
    }

    /// <summary>Returns when the bytes have left, so that the wait for a reply does not include them.</summary>
    public void Send(ReadOnlyMemory<byte> data, TimeSpan gap, CancellationToken cancellation)
    {
        var ownGap = timings.Continuation(address.CharacterTime) * timings.GapFactor;
        AwaitGap(gap > ownGap ? gap : ownGap, cancellation);
        try
        {
            Acquire(cancellation);
            receiver.NoteSend(hearsItself ? data : default);
            var began = Stopwatch.GetTimestamp();
            port.Write(data, cancellation);
            AwaitEnd(began, address.CharacterTime * data.Length, cancellation);
        }
        finally
        {
            lastEnded = Stopwatch.GetTimestamp();
            Release();
        }

        receiver.AwaitEcho(EchoPatience);
    }

    private static bool Await(Func<bool> condition, TimeSpan patience, CancellationToken cancellation)
    {
        for (var began = Stopwatch.GetTimestamp(); !condition(); Thread.Sleep(Step))
        {
            cancellation.ThrowIfCancellationRequested();
            if (Stopwatch.GetElapsedTime(began) >= patience)
            {
                return condition();
            }
        }

        return true;
    }

    private static void Pause(TimeSpan length, CancellationToken cancellation) => Await(() => false, length, cancellation);

    private void AwaitGap(TimeSpan gap, CancellationToken cancellation)
    {
        if (!Await(
            () => receiver.Silence >= gap && Stopwatch.GetElapsedTime(lastEnded) >= gap, gap + BusyLinePatience, cancellation))
        {
            throw new LineException(LineFault.Garbled, "The line does not fall silent.");
        }
    }

    private void Acquire(CancellationToken cancellation)
    {
        if (SendingLevel is { } level)
        {
            port.SetRequestToSend(level);
        }

        if (timings.Cts > TimeSpan.Zero && !Await(() => port.IsClearToSend, timings.Cts, cancellation))
        {
            throw new LineException(LineFault.NotClearToSend, $"CTS did not come within {timings.Cts.TotalMilliseconds} ms.");
        }

        if (SendingLevel is not null)
        {
            Pause(timings.AfterRts, cancellation);
        }
    }

    private void AwaitEnd(long began, TimeSpan onWire, CancellationToken cancellation)
    {
        // An adapter takes bytes into its own buffer and calls them sent, so the clock has a say as well as the driver.
        var patience = timings.Drain > TimeSpan.Zero ? timings.Drain : TimeSpan.MaxValue;
        var hasLeft = Await(() => Stopwatch.GetElapsedTime(began) >= onWire && port.Unsent == 0, patience, cancellation);
        if (SendingLevel is not null)
        {
            if (hasLeft)
            {
                port.Drain();
            }

            Pause(timings.BeforeRelease, cancellation);
        }
    }
}

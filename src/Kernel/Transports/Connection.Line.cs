using System.Diagnostics;

namespace Ferrule.Kernel;

// What the protocols of serial lines need. Their replies carry no id, so only timing ties one to its request.
public partial class Connection
{
    private static readonly TimeSpan UsualContinuation = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan ChatterPatience = TimeSpan.FromSeconds(2);

    private TimeSpan owedSilence;
    private long silentSince;

    /// <summary>How long one byte takes on the wire; zero unless this is a serial line.</summary>
    public virtual TimeSpan CharacterTime => TimeSpan.Zero;

    /// <summary>The silence after which a frame that has begun is taken to be over.</summary>
    public virtual TimeSpan ContinuationTimeout => (Transport as OutputTransport)?.ContinuationTimeout ?? UsualContinuation;

    /// <summary>The silence that a serial line keeps ahead of the next send, and that one only. Other media ignore it.</summary>
    public TimeSpan GapBeforeSend { get; set; }

    /// <summary>False if a read is known to find nothing, which spares <see cref="SendRequestAsync"/> the attempt.</summary>
    protected virtual bool MayHaveInput => true;

    /// <summary>
    /// Says that a reply, or the rest of one, may be on its way still. The next <see cref="SendRequestAsync"/> on the
    /// transport, whoever calls it, waits until the line has been silent for this long.
    /// </summary>
    public void ExpectLateReply(TimeSpan silence)
    {
        owedSilence = silence;
        silentSince = Stopwatch.GetTimestamp();
    }

    /// <summary>Waits out a late reply, drops all that has been received, and sends. What comes next is the reply.</summary>
    public async ValueTask SendRequestAsync(ReadOnlyMemory<byte> request, CancellationToken cancellation = default)
    {
        var began = Stopwatch.GetTimestamp();
        while (await HearsMoreAsync(cancellation))
        {
            silentSince = Stopwatch.GetTimestamp();
            if (Stopwatch.GetElapsedTime(began) > owedSilence + ChatterPatience + (CharacterTime * InitialBuffer))
            {
                throw new LineException(LineFault.Garbled, "The line does not fall silent.");
            }
        }

        owedSilence = TimeSpan.Zero;
        await SendAsync(request, cancellation);
    }

    /// <summary>Opening the port or the socket anew does not stop a device that is about to answer.</summary>
    internal void Succeed(Connection? earlier) =>
        (owedSilence, silentSince) = (earlier?.owedSilence ?? TimeSpan.Zero, earlier?.silentSince ?? 0);

    private async ValueTask<bool> HearsMoreAsync(CancellationToken cancellation)
    {
        Consume(Received.Length);
        var left = owedSilence - Stopwatch.GetElapsedTime(silentSince);
        try
        {
            return left > TimeSpan.Zero
                ? await ReceiveAsync(left, cancellation)
                : MayHaveInput && await ReceiveAsync(TimeSpan.Zero, cancellation);
        }
        catch (LineException)
        {
            return true;
        }
    }
}

using System.Diagnostics;
using System.IO.Pipelines;
using Ferrule.Common;

namespace Ferrule.Host.Simulation;

/// <summary>The devices on one simulated line.</summary>
internal interface IDevices
{
    Task ServeAsync(Connection line);

    /// <summary>Where in a reply the byte is whose change makes its check fail.</summary>
    Index CheckedByte(ReadOnlySpan<byte> reply);
}

/// <summary>A line that gives replies their faults, and the time that they would take on a wire.</summary>
internal sealed class SimulatedLine : Connection
{
    private const double BitsInCharacter = 10;
    private const int UsualBaud = 9600;
    private static readonly TimeSpan Lateness = TimeSpan.FromSeconds(1);

    public SimulatedLine(Stream wire, IDevices devices, Faults faults, int? baud, bool isSerial)
        : this(new PacedStream(wire, devices, faults, baud)) =>
        CharacterTime = isSerial ? TimeOfCharacter(baud ?? UsualBaud) : TimeSpan.Zero;

    private SimulatedLine(PacedStream stream)
        : base(stream, "simulator") => stream.Owner = this;

    public override TimeSpan CharacterTime { get; }

    public override TimeSpan ContinuationTimeout => TimeSpan.FromMilliseconds(50);

    private static TimeSpan TimeOfCharacter(int baud) => TimeSpan.FromSeconds(BitsInCharacter / baud);

    private sealed class PacedStream : DuplexStream
    {
        private readonly Stream wire;
        private readonly IDevices devices;
        private readonly Faults faults;
        private readonly TimeSpan characterTime;
        private readonly Stream heard;
        private long heardAt;
        private int heardCount;

        public PacedStream(Stream wire, IDevices devices, Faults faults, int? baud)
        {
            (this.wire, this.devices, this.faults) = (wire, devices, faults);
            characterTime = baud is { } speed ? TimeOfCharacter(speed) : TimeSpan.Zero;

            // A read of a terminal cannot be cancelled, whereas one of a pipe can.
            var pipe = new Pipe();
            heard = pipe.Reader.AsStream();
            new Thread(() => Pump(pipe.Writer)) { IsBackground = true }.Start();
        }

        public Connection Owner { get; set; } = null!;

        public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
            heard.ReadAsync(buffer, cancellationToken);

        public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
        {
            var fault = faults.Next();
            var reply = fault == Fault.Noise ? [0xFF, 0x00, 0xA5, .. buffer.Span] : buffer.ToArray();
            if (fault == Fault.Checksum)
            {
                reply[devices.CheckedByte(reply)] ^= 0x20;
            }

            var silence = characterTime > TimeSpan.Zero ? Owner.GapBeforeSend : default;
            WaitSince(
                heardAt, (characterTime * (heardCount + reply.Length)) + silence + (fault == Fault.Late ? Lateness : default));
            wire.Write(fault == Fault.Silence ? [] : reply);
            return default;
        }

        protected override void Dispose(bool disposing)
        {
            wire.Dispose();
            base.Dispose(disposing);
        }

        /// <summary>The last millisecond is spun, because a sleep would overshoot by as much as a character takes.</summary>
        private static void WaitSince(long began, TimeSpan length)
        {
            Thread.Sleep(Math.Max(0, (int)(length - Stopwatch.GetElapsedTime(began)).TotalMilliseconds - 1));
            while (Stopwatch.GetElapsedTime(began) < length)
            {
                Thread.SpinWait(100);
            }
        }

        private void Pump(PipeWriter into)
        {
            var buffer = new byte[1024];
            try
            {
                while (wire.Read(buffer) is > 0 and var count)
                {
                    (heardAt, heardCount) = (Stopwatch.GetTimestamp(), count);
                    into.WriteAsync(buffer.AsMemory(0, count)).AsTask().Wait();
                }

                into.Complete();
            }
            catch (Exception error) when (error is IOException or ObjectDisposedException)
            {
                into.Complete(new IOException(error.Message));
            }
        }
    }
}

using Ferrule.Common;

namespace Ferrule.Modules.Serial;

/// <summary>A conversation on a line.</summary>
internal sealed class SerialConnection : Connection
{
    private readonly Line line;

    /// <param name="line">The open port.</param>
    /// <param name="ownsLine">Whether the end of the conversation closes the port.</param>
    public SerialConnection(Line line, bool ownsLine)
        : this(new LineStream(line, ownsLine), line)
    {
    }

    private SerialConnection(LineStream stream, Line line)
        : base(stream, line.Address.Device)
    {
        this.line = line;
        stream.Owner = this;
    }

    public override bool IsAlive => base.IsAlive && line.IsOpen;

    public override TimeSpan CharacterTime => line.Address.CharacterTime;

    public override TimeSpan ContinuationTimeout => line.Timings.Continuation(CharacterTime);

    protected override bool MayHaveInput => line.Receiver.HasInput;

    private sealed class LineStream(Line line, bool ownsLine) : DuplexStream
    {
        public Connection Owner { get; set; } = null!;

        public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
            line.Receiver.ReadAsync(buffer, cancellationToken);

        public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
        {
            var gap = Owner.GapBeforeSend;
            Owner.GapBeforeSend = TimeSpan.Zero;
            return new(line.SendAsync(buffer, gap, cancellationToken));
        }

        protected override void Dispose(bool disposing)
        {
            if (ownsLine)
            {
                line.Dispose();
            }

            base.Dispose(disposing);
        }
    }
}

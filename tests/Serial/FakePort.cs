using System.Collections.Concurrent;
using System.Diagnostics;
using System.Threading.Channels;
using Ferrule.Modules.Serial;

namespace Ferrule.Tests.Serial;

/// <summary>A port with the signals that a pseudo-terminal lacks. It notes what is done to it, and when.</summary>
internal sealed class FakePort : IPort
{
    private readonly Channel<byte[]> incoming = Channel.CreateUnbounded<byte[]>();
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private bool isDamaged;

    public ConcurrentQueue<(string What, double Milliseconds)> Events { get; } = new();

    public string Steps => string.Join(' ', Events.Select(each => each.What));

    /// <summary>How long after RTS has risen CTS does; null for never.</summary>
    public double? CtsDelay { get; init; } = 0;

    public Func<byte[], byte[]> Answer { get; set; } = _ => [];

    public bool IsPresent { get; set; } = true;

    public int Unsent { get; init; }

    public bool IsClearToSend => clock.Elapsed.TotalMilliseconds - At("rts+") >= CtsDelay;

    public double At(string what) => Events.Last(each => each.What == what).Milliseconds;

    public SerialConnection Connect(string flow = "", Timings? timings = null, bool echoes = false, int baud = 115200) =>
        new(new Line(this, SerialAddress.Parse($"fake:{baud}:8N1:{flow}"), timings ?? new(), echoes), ownsLine: true);

    public void Deliver(byte[] bytes) => incoming.Writer.TryWrite(bytes);

    public void DamageNext() => isDamaged = true;

    public void SetRequestToSend(bool isHigh) => Note(isHigh ? "rts+" : "rts-");

    public bool TakeReceiveError() => Interlocked.Exchange(ref isDamaged, false);

    public async Task<int> ReadAsync(byte[] buffer)
    {
        var bytes = await incoming.Reader.ReadAsync();
        bytes.CopyTo(buffer, 0);
        return bytes.Length;
    }

    public void Write(ReadOnlyMemory<byte> data, CancellationToken cancellation)
    {
        Note("write");
        if (Answer(data.ToArray()) is { Length: > 0 } answer)
        {
            Deliver(answer);
        }
    }

    public void Drain() => Note("drain");

    public void Dispose() => incoming.Writer.TryComplete();

    private void Note(string what) => Events.Enqueue((what, clock.Elapsed.TotalMilliseconds));
}

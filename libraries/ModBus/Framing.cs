namespace Ferrule.Modules.ModBus;

/// <summary>
/// How a request travels to a unit and its reply comes back. All that differs between TCP, RTU and ASCII is here.
/// </summary>
internal abstract class Framing
{
    /// <summary>The framing for a controller's <c>PROT</c>. It has buffers, so it serves one transport's turns.</summary>
    public static Framing For(string protocol) => protocol switch
    {
        "TCP" => new TcpFraming(),
        "RTU" => new SerialFraming(SerialCodec.Rtu),
        "ASCII" => new SerialFraming(SerialCodec.Ascii),
        _ => throw new FerruleException($"ModBus {protocol} is not supported."),
    };

    /// <summary>
    /// Sends a request and copies its reply. Returns the reply's length, or 0 if none came in time. A damaged reply that leaves
    /// the connection usable is a <see cref="LineException"/>.
    /// </summary>
    public abstract ValueTask<int> ExchangeAsync(
        Connection connection, byte unit, ReadOnlyMemory<byte> request, Memory<byte> reply, TimeSpan timeout,
        CancellationToken cancellation);
}

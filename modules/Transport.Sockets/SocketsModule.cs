using Ferrule.Modules.Sockets;

[assembly: FerruleModule<SocketsModule>]

namespace Ferrule.Modules.Sockets;

internal sealed class SocketsModule() : TransportModule("Sockets", "TCP, UDP and Unix sockets")
{
    /// <summary>The metrics of an input or an output. Only UDP has any.</summary>
    public static IEnumerable<Metric> Measure(Transport transport)
    {
        if (transport.Address.StartsWith("UDP:", StringComparison.OrdinalIgnoreCase))
        {
            yield return new Metric(
                "ferrule_udp_dropped_datagrams_total", "Datagrams that arrived and found no room.", transport.DroppedDatagrams);
        }
    }

    protected override InputTransport CreateInput() => new SocketInput();

    protected override OutputTransport CreateOutput() => new SocketOutput();
}

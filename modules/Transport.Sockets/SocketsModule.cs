using Ferrule.Modules.Sockets;

[assembly: FerruleModule<SocketsModule>]

namespace Ferrule.Modules.Sockets;

internal sealed class SocketsModule() : TransportModule("Sockets", "TCP, UDP and Unix sockets")
{
    protected override InputTransport CreateInput() => new SocketInput();

    protected override OutputTransport CreateOutput() => new SocketOutput();
}

using Ferrule.Modules.Ssl;

[assembly: FerruleModule<TlsModule>]

namespace Ferrule.Modules.Ssl;

internal sealed class TlsModule() : TransportModule("SSL", "TLS")
{
    protected override InputTransport CreateInput() => new TlsInput();

    protected override OutputTransport CreateOutput() => new TlsOutput();
}

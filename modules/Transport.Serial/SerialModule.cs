using System.IO.Ports;
using Ferrule.Modules.Serial;

[assembly: FerruleModule<SerialModule>]

namespace Ferrule.Modules.Serial;

internal sealed class SerialModule() : TransportModule("Serial", "Serial lines")
{
    public const string AddressHelp = "device:baud:format[:flow], such as /dev/ttyUSB0:9600:8N1. Flow is h (RTS/CTS), "
        + "s (XON/XOFF), RS485, or rts, rts1, rtsne, rts1ne for a transmitter that RTS switches.";

    public const string EchoHelp = "For an RS-485 adapter that hears what it sends. The flows rts and rts1 imply it.";

    public const string CtsHelp = "Above 0, each send raises RTS and waits this long for CTS, as a radio modem needs.";

    public const string DrainHelp = "The longest wait for a send to leave the port; 0 waits until it has.";

    private const string StableNames = "/dev/serial/by-id";

    /// <summary>The ports of this machine; first by the names that stay the same when an adapter is plugged in again.</summary>
    public static IEnumerable<Choice> Ports(string present)
    {
        var settings = present.Length == 0 ? ":9600:8N1" : present[SerialAddress.Parse(present).Device.Length..];
        return (Directory.Exists(StableNames) ? Directory.GetFiles(StableNames) : [])
            .Concat(SerialPort.GetPortNames()).Select(port => new Choice(port + settings));
    }

    protected override InputTransport CreateInput() => new SerialInput();

    protected override OutputTransport CreateOutput() => new SerialOutput();
}

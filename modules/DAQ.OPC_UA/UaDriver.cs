[assembly: FerruleModule<UaDriver>]

namespace Ferrule.Modules.OpcUa;

internal sealed class UaDriver() : Driver("OPC_UA", "OPC UA client")
{
    protected override Controller CreateController() => new UaController();
}

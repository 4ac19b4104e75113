[assembly: FerruleModule<UaDriver>]

namespace Ferrule.Modules.OpcUa;

internal sealed class UaDriver() : Driver("OPC_UA", "OPC UA client")
{
    public override PointList PointList { get; } = new UaPointList();

    protected override Controller CreateController() => new UaController();
}

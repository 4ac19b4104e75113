using Ferrule.Modules.ModBus;

[assembly: FerruleModule<ModbusDriver>]

namespace Ferrule.Modules.ModBus;

internal sealed class ModbusDriver() : Driver("ModBus", "ModBus client")
{
    public override PointList PointList { get; } = new ModbusPointList();

    protected override Controller CreateController() => new ModbusController();
}

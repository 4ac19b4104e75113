using Ferrule.Modules.ModBus;

[assembly: FerruleModule<ModbusDriver>]

namespace Ferrule.Modules.ModBus;

internal sealed class ModbusDriver() : Driver("ModBus", "ModBus client")
{
    protected override Controller CreateController() => new ModbusController();
}

using Ferrule.Modules.Dcon;

[assembly: FerruleModule<DconDriver>]

namespace Ferrule.Modules.Dcon;

internal sealed class DconDriver() : Driver("DCON", "DCON modules")
{
    protected override Controller CreateController() => new DconBus();
}

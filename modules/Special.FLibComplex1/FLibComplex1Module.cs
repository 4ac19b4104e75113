using Ferrule.Modules.FLibComplex1;

[assembly: FerruleModule<FLibComplex1Module>]

namespace Ferrule.Modules.FLibComplex1;

internal sealed class FLibComplex1Module() : FunctionLibrary("FLibComplex1", "Control blocks")
{
    protected override IEnumerable<NativeFunction> CreateFunctions() => [.. Formulas.All, Pid.Function, CommandPulse.Function];
}

using Ferrule.Modules.FLibMath;

[assembly: FerruleModule<FLibMathModule>]

namespace Ferrule.Modules.FLibMath;

internal sealed class FLibMathModule() : FunctionLibrary("FLibMath", "Mathematical functions")
{
    protected override IEnumerable<NativeFunction> CreateFunctions() => MathFunctions.All;
}

using Modules.MyModule;

[assembly: FerruleModule<MyModuleFunctions>]

namespace Modules.MyModule;

/// <summary>
/// Functions that procedures call, as in <c>Special.MyModule.tankVolume(2, level)</c>. For any other job, derive from
/// <see cref="SpecialModule"/>, and start a job of <c>Station.Scheduler</c> in <c>OnEnable</c>.
/// </summary>
internal sealed class MyModuleFunctions() : FunctionLibrary("MyModule", "MyModule functions")
{
    protected override IEnumerable<NativeFunction> CreateFunctions() =>
    [
        new(
            "tankVolume",
            "What an upright round tank holds.",
            "return real volume, real diameter, real level",
            ports => ports[0] = Math.PI / 4 * Math.Pow(ports.GetReal(1), 2) * ports.GetReal(2)),
    ];
}

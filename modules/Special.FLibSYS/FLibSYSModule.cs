using Ferrule.Modules.FLibSYS;

[assembly: FerruleModule<FLibSYSModule>]

namespace Ferrule.Modules.FLibSYS;

internal sealed class FLibSYSModule() : FunctionLibrary("FLibSYS", "Functions of the station")
{
    protected override IEnumerable<NativeFunction> CreateFunctions() =>
        [.. TextFunctions.All, .. StationFunctions.All, .. ArchiveObject.Functions(Station)];
}

namespace Ferrule.Tests;

/// <summary>Starts the suites' stations, from the folder <c>modules</c> beside the tests if there is one.</summary>
internal static class ContractStation
{
    private static readonly string OwnModules = Path.Combine(AppContext.BaseDirectory, "modules");

    public static TestStation Start(string modules, string config) =>
        new(modules, config, options => Directory.Exists(OwnModules) ? options with { ModuleFolders = [OwnModules] } : options);
}

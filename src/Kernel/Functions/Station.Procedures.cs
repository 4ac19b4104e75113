namespace Ferrule.Kernel;

// What procedures may do outside the station is read from the configuration file alone, which they cannot write.
public sealed partial class Station
{
    /// <summary>Compiles procedures, and gives them the station's nodes as objects.</summary>
    public ProcedureHost Procedures => LazyInitializer.EnsureInitialized(ref field, () => new(this));

    [Setting("AllowCommands", "Procedures may run commands", Place = SettingPlace.File, ReadOnly = true,
        Help = "Whether SYS.system works. Only the configuration file can turn it on.")]
    internal bool AllowsCommands { get; private set; }

    [Setting("AllowOutsideFiles", "Procedures may use any file", Place = SettingPlace.File, ReadOnly = true,
        Help = "Whether procedures reach files outside the project folder. Only the configuration file can turn it on.")]
    internal bool AllowsOutsideFiles { get; private set; }
}

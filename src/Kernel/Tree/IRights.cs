namespace Ferrule.Kernel;

/// <summary>Tells a page what its reader may change.</summary>
internal interface IRights
{
    /// <summary>The name of the user, and of the group, that may do everything.</summary>
    const string Root = "root";

    bool Allows(Caller caller, string group, string? owner = null);
}

namespace Ferrule.Kernel;

/// <summary>A module that shows the station to people or programs.</summary>
public abstract class InterfaceModule(string id, string title) : Module(id, title);

/// <summary>The subsystem <c>UI</c>.</summary>
public sealed class InterfaceSubsystem : Subsystem<InterfaceModule>
{
    internal InterfaceSubsystem()
        : base("User interfaces")
    {
    }
}

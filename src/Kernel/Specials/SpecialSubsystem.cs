namespace Ferrule.Kernel;

/// <summary>A module that fits no other kind, such as a library of functions.</summary>
public abstract class SpecialModule(string id, string title) : Module(id, title);

/// <summary>The subsystem <c>Special</c>.</summary>
public sealed class SpecialSubsystem : Subsystem<SpecialModule>
{
    internal SpecialSubsystem()
        : base("Special")
    {
    }
}

namespace Ferrule.Kernel;

/// <summary>A language for procedures. A module that implements this interface offers it as <c>Module.Language</c>.</summary>
public interface ILanguage
{
    /// <summary>The part of the language's name after the module's id.</summary>
    string LanguageName { get; }

    /// <summary>The words that editors show as keywords.</summary>
    IReadOnlyList<string> Keywords { get; }

    /// <summary>Compiles a procedure.</summary>
    /// <exception cref="FerruleException">The text is wrong; the message gives line, column and cause.</exception>
    Procedure Compile(ProcedureSource source);
}

/// <summary>All that a procedure is compiled from.</summary>
/// <param name="Ports">The IO table.</param>
/// <param name="Text">The program, without the line that names its language.</param>
public sealed record ProcedureSource(IReadOnlyList<Port> Ports, string Text)
{
    /// <summary>The longest program, in characters.</summary>
    public const int MaxLength = 1 << 20;

    /// <summary>How long one run may take.</summary>
    public TimeSpan TimeLimit { get; init; } = TimeSpan.FromSeconds(10);

    /// <summary>
    /// The object <c>SYS</c>: the root of the user API, through which names of functions and attributes are found.
    /// </summary>
    public ScriptObject Root { get; init; } = new();

    /// <summary>Who the procedure acts as, unless its frame names another user.</summary>
    internal Caller Author { get; init; } = new(SecuritySubsystem.Root, "procedure");

    /// <summary>The node in whose name a fault of the program is logged.</summary>
    internal Node? Owner { get; init; }
}

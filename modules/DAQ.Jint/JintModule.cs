using Ferrule.Modules.Jint;

[assembly: FerruleModule<JintModule>]

namespace Ferrule.Modules.Jint;

/// <summary>
/// The language <c>Jint.JavaScript</c>. It is a DAQ module because that is where OpenSCADA's tools look for languages.
/// </summary>
internal sealed class JintModule() : Driver("Jint", "Standard JavaScript"), ILanguage
{
    public string LanguageName => "JavaScript";

    public IReadOnlyList<string> Keywords { get; } =
    [
        "break", "case", "catch", "class", "const", "continue", "default", "delete", "do", "else", "extends", "false", "finally",
        "for", "function", "if", "in", "instanceof", "let", "new", "null", "of", "return", "switch", "this", "throw", "true",
        "try", "typeof", "undefined", "var", "while",
    ];

    public Procedure Compile(ProcedureSource source) => new JavaScriptProcedure(source);

    protected override Controller CreateController() =>
        throw new FerruleException(
            "Jint is only a language. Choose it for a template or a library function, which controllers then run.");
}

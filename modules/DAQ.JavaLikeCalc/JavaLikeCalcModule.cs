using Ferrule.Modules.JavaLikeCalc;

[assembly: FerruleModule<JavaLikeCalcModule>]

namespace Ferrule.Modules.JavaLikeCalc;

/// <summary>
/// The language <c>JavaLikeCalc.JavaScript</c>, the users' function libraries, and controllers that run one function.
/// </summary>
internal sealed class JavaLikeCalcModule : Driver, ILanguage
{
    public JavaLikeCalcModule()
        : base("JavaLikeCalc", "Function libraries and calculators") =>
        Libraries = AddBranch(
            "lib_", "Library", () => new Library(), () => new(new("UserFuncLibs", Path, "lib")), ownStorage: true);

    public Branch<Library> Libraries { get; }

    public string LanguageName => "JavaScript";

    public IReadOnlyList<string> Keywords => [.. Parser.Reserved, "var", "in", "Array", "Object", "RegExp"];

    public Procedure Compile(ProcedureSource source) => new DialectProcedure(source);

    protected override Controller CreateController() => new Calculator();
}

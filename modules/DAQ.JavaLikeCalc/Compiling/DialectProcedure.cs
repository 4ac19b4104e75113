namespace Ferrule.Modules.JavaLikeCalc;

/// <summary>A JavaLikeCalc procedure. Machine code is made at its first use, since most of a library is never used.</summary>
internal sealed class DialectProcedure : Procedure
{
    private readonly Lazy<CompiledCode> code;

    public DialectProcedure(ProcedureSource source)
        : base(source)
    {
        Program = Parser.Parse(source);
        code = new(() => Compiler.Compile(this));
    }

    public ParsedProgram Program { get; }

    public CompiledCode Code => code.Value;

    public int Locals => Program.Slots - Ports.Count;

    protected override Frame NewFrame() => new DialectFrame(this);
}

internal sealed record CompiledCode(Code Body, Code[] Functions);

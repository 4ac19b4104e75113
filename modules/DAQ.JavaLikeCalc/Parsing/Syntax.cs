namespace Ferrule.Modules.JavaLikeCalc;

/// <summary>A part of a parsed program, with its names already bound.</summary>
internal abstract record Syntax
{
    protected Syntax(params ReadOnlySpan<Syntax?> parts)
    {
        foreach (var part in parts)
        {
            Depth = Math.Max(Depth, (part?.Depth ?? 0) + 1);
            Size += part?.Size ?? 0;
            MakesCalls |= part is { MakesCalls: true };
        }

        MakesCalls |= this is Call;
    }

    public int Depth { get; }

    public int Size { get; } = 1;

    public bool MakesCalls { get; }
}

internal sealed record Literal(ScriptValue Value) : Syntax;

/// <summary><c>SYS</c>.</summary>
internal sealed record RootObject : Syntax;

/// <summary><c>arguments</c>.</summary>
internal sealed record PortsObject : Syntax;

/// <summary>What can be assigned to.</summary>
internal abstract record Place : Syntax
{
    protected Place(params ReadOnlySpan<Syntax?> parts)
        : base(parts)
    {
    }
}

/// <summary>A port or a local: the ports take the first slots.</summary>
internal sealed record Variable(int Slot) : Place;

internal sealed record Member(Syntax Owner, Syntax Key) : Place(Owner, Key);

/// <summary>A DAQ attribute, named by its path below <c>SYS</c>.</summary>
internal sealed record AttributePath(string[] Path) : Place;

/// <summary>The name in <c>function f = "path"</c>, with the prefixes under which the path is looked up.</summary>
internal sealed record FunctionLink(int Callee, List<string> Prefixes) : Place;

internal sealed record Unary(string Operator, Syntax Operand) : Syntax([Operand]);

internal sealed record Binary(Token Operator, Syntax Left, Syntax Right) : Syntax(Left, Right);

internal sealed record Conditional(Syntax Condition, Syntax Then, Syntax Else) : Syntax(Condition, Then, Else);

internal sealed record Assignment(Place Target, Syntax Value) : Syntax(Target, Value);

/// <summary><c>+=</c> and its kin, and <c>++</c> and <c>--</c>.</summary>
internal sealed record Update(Token Operator, Place Target, Syntax Value, bool GivesOldValue = false) : Syntax(Target, Value);

internal sealed record BuiltIn(string Name, Syntax[] Arguments) : Syntax(Arguments);

internal sealed record Creation(string Type, Syntax[] Arguments) : Syntax(Arguments);

internal abstract record Call(Syntax? Owner, Syntax[] Arguments) : Syntax([Owner, .. Arguments]);

internal sealed record MethodCall(Syntax Owner, string Method, Syntax[] Arguments) : Call(Owner, Arguments);

internal sealed record LibraryCall(int Callee, Syntax[] Arguments) : Call(null, Arguments);

internal sealed record InnerCall(int Function, Syntax[] Arguments) : Call(null, Arguments);

internal sealed record Block(Syntax[] Statements) : Syntax(Statements);

internal sealed record If(Syntax Condition, Syntax Then, Syntax? Else) : Syntax(Condition, Then, Else);

internal sealed record Loop(Syntax? Condition, Syntax? Next, Syntax Body) : Syntax(Condition, Next, Body);

internal sealed record KeyLoop(Place Key, Syntax Owner, Syntax Body) : Syntax(Key, Owner, Body);

internal sealed record Jump(bool Continues) : Syntax;

internal sealed record Return(Syntax? Value) : Syntax([Value]);

internal sealed record Delete(Place Target) : Syntax([Target]);

/// <summary>An inner function. Its locals take a run of slots; a parameter with a port's name is that port.</summary>
internal sealed record InnerFunction(Syntax Body, Variable[] Parameters, int FirstSlot, int Slots);

/// <summary>A whole procedure.</summary>
/// <param name="Body">The statements outside inner functions.</param>
/// <param name="Functions">The inner functions.</param>
/// <param name="Callees">The library functions that it calls; null for those linked at run time.</param>
/// <param name="Slots">The number of ports and locals.</param>
internal sealed record ParsedProgram(Syntax Body, InnerFunction[] Functions, IScriptFunction?[] Callees, int Slots);

using System.Runtime.CompilerServices;

namespace Ferrule.Modules.JavaLikeCalc;

/// <summary>The compiled statements of a procedure or of one of its inner functions.</summary>
internal delegate void Code(DialectFrame frame, long[] numbers, ScriptValue[] values);

/// <summary>
/// The state of one user of a JavaLikeCalc procedure: its ports, its locals and the frames of the functions it calls.
/// </summary>
internal sealed class DialectFrame : Frame
{
    // A machine frame grows with the size of the code, so the sizes of all code on a thread's stack are limited together.
    private const int MaxLoad = 2 * Parser.MaxSize;
    private const int LoadOfCall = 20;
    private const int LightSize = 500;

    [ThreadStatic]
    private static int load;

    private readonly Code code;
    private readonly bool light;
    private readonly DialectProcedure procedure;
    private readonly (IScriptFunction? Function, Frame? Frame)[] callees;
    private ScriptValue innerResult;
    private int runningFunction = -1;

    public DialectFrame(DialectProcedure procedure)
        : base(procedure, procedure.Locals, procedure.Locals)
    {
        this.procedure = procedure;
        code = procedure.Code.Body;
        light = procedure.Program.Body is { MakesCalls: false, Size: < LightSize };
        callees = [.. procedure.Program.Callees.Select(function => (function, (Frame?)null))];
        Numbers.AsSpan(procedure.Ports.Count).Fill(BitConverter.DoubleToInt64Bits(ScriptValue.NoReal));
        Values.AsSpan(procedure.Ports.Count).Fill(ScriptValue.NoReal);
    }

    public ScriptValue Root() => procedure.Source.Root;

    public ScriptValue PortsObject() => new PortTable(this);

    public ScriptValue SetPort(int index, ScriptValue value)
    {
        this[index] = value;
        return this[index];
    }

    public void SetInnerResult(ScriptValue value) => innerResult = value;

    public bool IsLinked(int callee) => callees[callee].Function is not null;

    public bool Link(int callee, List<string> prefixes, ScriptValue path)
    {
        callees[callee] = (Tree.FindFunction(procedure.Source.Root, prefixes, path.ToString()), null);
        return IsLinked(callee);
    }

    public ScriptValue CallLibrary(int callee, ScriptValue[] arguments)
    {
        ref var slot = ref callees[callee];
        if (slot.Function?.Current is not { } current)
        {
            return ScriptValue.NoReal;
        }

        slot.Frame = current.Adopt(slot.Frame);
        return slot.Frame.Call(new(this, arguments));
    }

    public ScriptValue CallInner(int number, ScriptValue[] arguments)
    {
        Step();
        var function = procedure.Program.Functions[number];
        var parameters = function.Parameters;
        var locals = function.FirstSlot..(function.FirstSlot + function.Slots);

        // Locals last from call to call, but a function that calls itself gets its own back afterwards.
        var outer = runningFunction;
        var saved = outer == number ? (Numbers: Numbers[locals], Values: Values[locals]) : default;
        for (var position = 0; position < parameters.Length; position++)
        {
            Write(parameters[position].Slot, position < arguments.Length ? arguments[position] : ScriptValue.NoReal);
        }

        runningFunction = number;
        Enter(procedure.Code.Functions[number], function.Body.Size);
        runningFunction = outer;
        for (var position = 0; position < Math.Min(parameters.Length, arguments.Length); position++)
        {
            var slot = parameters[position].Slot;
            arguments[position] = slot < procedure.Ports.Count ? this[slot] : Values[slot];
        }

        saved.Numbers?.CopyTo(Numbers, function.FirstSlot);
        saved.Values?.CopyTo(Values, function.FirstSlot);
        return innerResult;
    }

    protected override void Execute()
    {
        if (light)
        {
            code(this, Numbers, Values);
            return;
        }

        runningFunction = -1;
        Enter(code, procedure.Program.Body.Size);
    }

    protected override void ForgetVariables()
    {
        base.ForgetVariables();
        innerResult = default;
        foreach (ref var callee in callees.AsSpan())
        {
            callee.Frame = null;
        }
    }

    private void Write(int slot, ScriptValue value) =>
        _ = slot < procedure.Ports.Count ? SetPort(slot, value) : Operators.Store(Values, slot, value);

    private void Enter(Code body, int size)
    {
        var before = load;
        if (before + size > MaxLoad || !RuntimeHelpers.TryEnsureSufficientExecutionStack())
        {
            throw new ProcedureAbortedException("Functions call one another too deeply.");
        }

        try
        {
            load = before + size + LoadOfCall;
            body(this, Numbers, Values);
        }
        finally
        {
            load = before;
        }
    }

    /// <summary><c>arguments</c>: the ports by position and by id.</summary>
    private sealed class PortTable(Frame frame) : ScriptObject
    {
        public override string TypeName => "FuncArgs";

        public override IReadOnlyList<string> Keys => [.. frame.Procedure.Ports.Select(port => ByteText.Encode(port.Id))];

        public override ScriptValue this[string name]
        {
            get =>
                name == "length" ? frame.Procedure.Ports.Count
                    : IndexOf(name) is >= 0 and var index ? frame[index]
                    : ScriptValue.NoReal;
            set
            {
                if (IndexOf(name) is >= 0 and var index)
                {
                    frame[index] = value;
                }
            }
        }

        private int IndexOf(string name) => name is not [>= '0' and <= '9', ..]
            ? frame.Procedure.IndexOf(ByteText.Decode(name))
            : ByteText.ParseInteger(name, 10) is var position && position < frame.Procedure.Ports.Count ? (int)position : -1;
    }
}

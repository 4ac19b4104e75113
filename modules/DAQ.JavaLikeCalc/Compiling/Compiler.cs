using System.Linq.Expressions;
using static System.Linq.Expressions.Expression;
using static Ferrule.Modules.JavaLikeCalc.Conversions;

namespace Ferrule.Modules.JavaLikeCalc;

/// <summary>Turns a parsed program into delegates. This part does the statements.</summary>
internal sealed partial class Compiler
{
    private const int MaxPasses = 8;

    private readonly ParameterExpression frame = Parameter(typeof(DialectFrame));
    private readonly ParameterExpression numbers = Parameter(typeof(long[]));
    private readonly ParameterExpression values = Parameter(typeof(ScriptValue[]));
    private readonly DialectProcedure procedure;

    // A local is kept as a plain real until an assignment of anything else is met.
    private readonly HashSet<int> dynamicLocals;
    private LabelTarget exit = Label();
    private (LabelTarget Break, LabelTarget Continue) loop;
    private bool inFunction;

    private Compiler(DialectProcedure procedure)
    {
        this.procedure = procedure;
        var parameters = procedure.Program.Functions.SelectMany(function => function.Parameters);
        dynamicLocals = [.. parameters.Select(variable => variable.Slot)];
    }

    public static CompiledCode Compile(DialectProcedure procedure)
    {
        var compiler = new Compiler(procedure);
        for (var pass = 1; ; pass++)
        {
            if (pass == MaxPasses)
            {
                compiler.dynamicLocals.UnionWith(Enumerable.Range(0, procedure.Program.Slots));
            }

            var known = compiler.dynamicLocals.Count;
            var functions = Array.ConvertAll(procedure.Program.Functions, function => compiler.Body(function.Body, true));
            var body = compiler.Body(procedure.Program.Body, false);
            if (compiler.dynamicLocals.Count == known)
            {
                return new(body.Compile(), Array.ConvertAll(functions, function => function.Compile()));
            }
        }
    }

    private Expression<Code> Body(Syntax body, bool isFunction)
    {
        (inFunction, exit) = (isFunction, Label());

        // Outside a loop, break and continue end the run.
        loop = (exit, exit);
        return Lambda<Code>(Block(Statement(body), Statement(new Return(null)), Label(exit)), frame, numbers, values);
    }

    private MethodCallExpression OnFrame(string method, params Expression[] arguments) => Call(frame, method, null, arguments);

    private Expression Statement(Syntax? syntax) => syntax switch
    {
        null or Block { Statements: [] } => Empty(),
        Block block => Block(typeof(void), block.Statements.Select(Statement)),
        If choice => IfThenElse(Value(choice.Condition).IsNotFalse(), Statement(choice.Then), Statement(choice.Else)),
        Loop loop => Repeat(Value(loop.Condition ?? new Literal(true)).IsNotFalse(), Empty(), loop.Body, Statement(loop.Next)),
        KeyLoop loop => RepeatForKeys(loop),
        Jump jump => Goto(jump.Continues ? loop.Continue : loop.Break),
        Return result => Block(StoreResult(result.Value is null ? null : Value(result.Value)), Goto(exit)),
        Delete delete => Remove(delete.Target),
        _ => Value(syntax),
    };

    private Expression StoreResult(Expression? result) =>
        inFunction ? OnFrame(nameof(DialectFrame.SetInnerResult), (result ?? Constant(ScriptValue.NoReal)).Dynamic())
        : result is not null && procedure.Result >= 0 ? WriteVariable(procedure.Result, result)
        : result ?? Empty();

    private LoopExpression Repeat(Expression condition, Expression first, Syntax body, Expression next)
    {
        var outer = loop;
        var own = loop = (Label(), Label());
        var statements = Statement(body);
        loop = outer;
        var turn = Block(
            OnFrame(nameof(Frame.Step)), IfThen(Not(condition), Goto(own.Break)), first, statements, Label(own.Continue), next);
        return Loop(turn, own.Break);
    }

    private BlockExpression RepeatForKeys(KeyLoop syntax)
    {
        var keys = Variable(typeof(ScriptValue[]));
        var index = Variable(typeof(int));
        var takeKey = Access(syntax.Key, place => place.Write(ArrayIndex(keys, index)));
        return Block(
            [keys, index],
            Assign(keys, Apply(Operators.Keys, Value(syntax.Owner).Dynamic())),
            Assign(index, Constant(0)),
            Repeat(LessThan(index, ArrayLength(keys)), takeKey, syntax.Body, PreIncrementAssign(index)));
    }

    private Expression Remove(Place target) => target switch
    {
        Member member => Apply(Operators.Remove, Value(member.Owner).Dynamic(), Value(member.Key).Dynamic()),
        FunctionLink => Access(target, place => place.Write(Constant(ScriptValue.NoReal))),
        Variable variable when variable.Slot < procedure.Ports.Count => procedure.Ports[variable.Slot].Type == DataType.Object
            ? WriteVariable(variable.Slot, Value(new Creation("Object", [])))
            : Empty(),
        Variable variable => IfThen(
            Equal(Property(Value(variable).Dynamic(), nameof(ScriptValue.Kind)), Constant(ScriptKind.Object)),
            WriteVariable(variable.Slot, Constant(ScriptValue.NoReal))),
        _ => Empty(),
    };
}

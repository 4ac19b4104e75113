using System.Linq.Expressions;
using System.Runtime.CompilerServices;
using static System.Linq.Expressions.Expression;
using static Ferrule.Modules.JavaLikeCalc.Conversions;

namespace Ferrule.Modules.JavaLikeCalc;

// Operators and calls.
internal sealed partial class Compiler
{
    // Common methods that give nothing back through their arguments, which spares the code for writing back.
    private static readonly HashSet<string> ReadOnlyMethods =
    [
        "attr", "charAt", "charCodeAt", "childAdd", "childGet", "cntrReq", "indexOf", "join", "messIO", "push", "replace", "set",
        "setAttr", "setText", "slice", "strFromCharCode", "toFixed", "toInt", "toString",
    ];

    private Expression Value(Syntax syntax)
    {
        if (!RuntimeHelpers.TryEnsureSufficientExecutionStack())
        {
            throw new FerruleException("The procedure is nested too deeply.");
        }

        return syntax switch
        {
            Literal literal => Literal(literal.Value),
            RootObject => OnFrame(nameof(DialectFrame.Root)),
            PortsObject => OnFrame(nameof(DialectFrame.PortsObject)),
            Member member => Apply(Operators.Get, Value(member.Owner).Dynamic(), Value(member.Key).Dynamic()),
            Place place => Access(place, access => access.Read),
            Unary { Operator: "-" } unary => Negate(Value(unary.Operand).Real()),
            Unary { Operator: "~" } unary => OnesComplement(Value(unary.Operand).Integer()),
            Unary unary => Not(Value(unary.Operand).IsNotFalse()),
            Binary binary => Operate(binary.Operator.Text, binary.Operator.Line, Value(binary.Left), Value(binary.Right)),
            Conditional choice => Choose(Value(choice.Condition), Value(choice.Then), Value(choice.Else)),
            Assignment assignment => Access(assignment.Target, place => place.Write(Value(assignment.Value))),
            Update update => Access(update.Target, place => Change(place, update)),
            BuiltIn { Name: "typeof" } call => Apply(Operators.TypeOf, Value(call.Arguments[0]).Dynamic()),
            BuiltIn { Name: "tr" } call => Apply(Operators.Text, Value(call.Arguments[0]).Dynamic()),
            BuiltIn call => BuiltIns.CallNumeric(call.Name, call.Arguments.Select(argument => Value(argument).Real())),
            Creation creation => Apply(Operators.Create, Constant(creation.Type), Pack(creation.Arguments.Select(Value)), frame),
            MethodCall { Method: "isEVal" } call => IsNoValue(Value(call.Owner!)),
            _ => Invoke((Call)syntax),
        };
    }

    private static ConstantExpression Literal(ScriptValue value) => value.Kind switch
    {
        ScriptKind.Real => Constant(value.AsReal()),
        ScriptKind.Integer => Constant(value.AsInteger()),
        ScriptKind.Boolean when !value.IsNoValue => Constant(value.IsTrue),
        _ => Constant(value),
    };

    private static NewArrayExpression Pack(IEnumerable<Expression> items) =>
        NewArrayInit(typeof(ScriptValue), items.Select(item => item.Dynamic()));

    private static Expression IsNoValue(Expression value) =>
        value.IsDynamic() ? Property(value, nameof(ScriptValue.IsNoValue)) : Equal(value.Real(), Constant(ScriptValue.NoReal));

    private static ConditionalExpression Choose(Expression condition, Expression then, Expression otherwise) =>
        then.Type == otherwise.Type
            ? Condition(condition.IsNotFalse(), then, otherwise)
            : Condition(condition.IsNotFalse(), then.Dynamic(), otherwise.Dynamic());

    private Expression Operate(string symbol, int line, Expression left, Expression right) => symbol switch
    {
        "+" when left.IsDynamic() => Apply(Operators.Add, left, right.Dynamic(), frame, Constant(line)),
        "+" => Add(left.Real(), right.Real()),
        "-" => Subtract(left.Real(), right.Real()),
        "*" => Multiply(left.Real(), right.Real()),
        "/" => Divide(left.Real(), right.Real()),
        "%" => Apply(Operators.Remainder, left.Integer(), right.Integer()),
        "|" => Or(left.Integer(), right.Integer()),
        "&" => And(left.Integer(), right.Integer()),
        "^" => ExclusiveOr(left.Integer(), right.Integer()),
        "<<" => LeftShift(left.Integer(), Convert(right.Integer(), typeof(int))),
        ">>" => RightShift(left.Integer(), Convert(right.Integer(), typeof(int))),
        "<" => LessThan(left.Real(), right.Real()),
        "<=" => LessThanOrEqual(left.Real(), right.Real()),
        ">" => GreaterThan(left.Real(), right.Real()),
        ">=" => GreaterThanOrEqual(left.Real(), right.Real()),
        "==" when left.IsDynamic() => Apply(Operators.Equal, left, right.Dynamic()),
        "==" => Equal(left.Real(), right.Real()),
        "!=" => Not(Operate("==", line, left, right)),
        "&&" => AndAlso(left.IsTrue(), right.IsTrue()),
        _ => OrElse(left.IsTrue(), right.IsTrue()),
    };

    // The right side comes first, so that a call there which changes the target is not undone.
    private BlockExpression Change(Accessor place, Update update)
    {
        var steps = new Steps();
        var operand = steps.Keep(Value(update.Value));
        var old = steps.Keep(place.Read);
        var stored = place.Write(Operate(update.Operator.Text[..1], update.Operator.Line, old, operand));
        return update.GivesOldValue ? steps.Then(stored, old) : steps.Then(stored);
    }

    private BlockExpression Invoke(Call call)
    {
        var steps = new Steps();
        var owner = call.Owner is null ? null : steps.Keep(Value(call.Owner).Dynamic());
        var writesBack = call is not MethodCall { Method: var name } || !ReadOnlyMethods.Contains(name);
        var places = new Accessor?[call.Arguments.Length];
        var given = new Expression[places.Length];
        for (var position = 0; position < given.Length; position++)
        {
            places[position] = writesBack && call.Arguments[position] is Place place and not FunctionLink
                ? Access(place, steps)
                : null;
            var value = places[position]?.Read ?? Value(call.Arguments[position]);
            given[position] = writesBack ? steps.Keep(value.Dynamic()) : value;
        }

        var arguments = steps.Keep(given.Length == 0 ? Constant(Array.Empty<ScriptValue>()) : Pack(given));
        var result = steps.Keep(call switch
        {
            MethodCall method => Apply(Operators.CallMethod, owner!, Constant(method.Method), arguments, frame),
            LibraryCall library => OnFrame(nameof(DialectFrame.CallLibrary), Constant(library.Callee), arguments),
            _ => OnFrame(nameof(DialectFrame.CallInner), Constant(((InnerCall)call).Function), arguments),
        });
        var writes = Enumerable.Range(0, places.Length).Where(position => places[position] is not null).Select(position =>
        {
            var returned = ArrayIndex(arguments, Constant(position));
            return IfThen(
                Not(Call(given[position], nameof(ScriptValue.IsSame), null, returned)), places[position]!.Write(returned));
        });
        return steps.Then([.. writes, result]);
    }
}

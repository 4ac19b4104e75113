using System.Linq.Expressions;
using static System.Linq.Expressions.Expression;
using static Ferrule.Modules.JavaLikeCalc.Conversions;

namespace Ferrule.Modules.JavaLikeCalc;

// Reading and writing variables, properties and attributes.
internal sealed partial class Compiler
{
    private Expression Access(Place place, Func<Accessor, Expression> use)
    {
        var steps = new Steps();
        var result = use(Access(place, steps));
        return steps.IsEmpty ? result : steps.Then(result);
    }

    /// <summary>Adds the steps that find a place, so that it can be both read and written without finding it twice.</summary>
    private Accessor Access(Place place, Steps steps)
    {
        switch (place)
        {
            case Member member:
                var owner = steps.Keep(Value(member.Owner).Dynamic());
                var key = steps.Keep(Value(member.Key).Dynamic());
                return new(Apply(Operators.Get, owner, key), value => Apply(Operators.Set, owner, key, value.Dynamic()));
            case AttributePath attribute:
                var path = Constant(attribute.Path);
                return new(
                    Apply(Tree.ReadAttribute, frame, path), value => Apply(Tree.WriteAttribute, frame, path, value.Dynamic()));
            case FunctionLink link:
                return new(
                    OnFrame(nameof(DialectFrame.IsLinked), Constant(link.Callee)),
                    value => OnFrame(nameof(DialectFrame.Link), Constant(link.Callee), Constant(link.Prefixes), value.Dynamic()));
            default:
                var slot = ((Variable)place).Slot;
                return new(ReadVariable(slot), value => WriteVariable(slot, value));
        }
    }

    private DataType TypeOf(int slot) =>
        slot < procedure.Ports.Count ? procedure.Ports[slot].Type
            : dynamicLocals.Contains(slot) ? DataType.Object
            : DataType.Real;

    private Expression ReadVariable(int slot) => TypeOf(slot) > DataType.Real
        ? ArrayIndex(values, Constant(slot))
        : FromBits(ArrayIndex(numbers, Constant(slot)), TypeOf(slot));

    private static Expression FromBits(Expression bits, DataType type) => type switch
    {
        DataType.Real => Apply(BitConverter.Int64BitsToDouble, bits),
        DataType.Boolean => Convert(bits, typeof(int)),
        _ => bits,
    };

    /// <summary>Stores a value, and gives it as it was stored.</summary>
    private Expression WriteVariable(int slot, Expression value)
    {
        var isPort = slot < procedure.Ports.Count;
        if (!isPort && value.Type != typeof(double))
        {
            dynamicLocals.Add(slot);
        }

        var type = TypeOf(slot);
        if (type > DataType.Real)
        {
            return isPort
                ? OnFrame(nameof(DialectFrame.SetPort), Constant(slot), value.Dynamic())
                : Apply(Operators.Store, values, Constant(slot), value.Dynamic());
        }

        var bits = type switch
        {
            DataType.Real when isPort => Apply(Operators.PortBits, value.Real()),
            DataType.Real => Apply(BitConverter.DoubleToInt64Bits, value),
            DataType.Integer => value.Integer(),
            _ => Convert(value.Truth(), typeof(long)),
        };
        return FromBits(Assign(ArrayAccess(numbers, Constant(slot)), bits), type);
    }

    private sealed record Accessor(Expression Read, Func<Expression, Expression> Write);

    /// <summary>Values that are computed once, in order, and then used by name.</summary>
    private sealed class Steps
    {
        private readonly List<ParameterExpression> variables = [];
        private readonly List<Expression> assignments = [];

        public bool IsEmpty => variables.Count == 0;

        public Expression Keep(Expression value)
        {
            if (value is ConstantExpression)
            {
                return value;
            }

            variables.Add(Variable(value.Type));
            assignments.Add(Assign(variables[^1], value));
            return variables[^1];
        }

        public BlockExpression Then(params Expression[] rest) => Block(variables, [.. assignments, .. rest]);
    }
}

using System.Linq.Expressions;
using static System.Linq.Expressions.Expression;

namespace Ferrule.Modules.JavaLikeCalc;

/// <summary>
/// Converts between the forms that a value has in compiled code: <see cref="double"/>, <see cref="long"/>, <see cref="bool"/>,
/// <see cref="int"/> for a truth value that may be "no value", and <see cref="ScriptValue"/> where the type is not known.
/// </summary>
internal static class Conversions
{
    public static bool IsDynamic(this Expression value) => value.Type == typeof(ScriptValue);

    /// <summary>A call of a static method.</summary>
    public static Expression Apply(Delegate method, params Expression[] arguments) => Call(method.Method, arguments);

    public static Expression Real(this Expression value) => Type.GetTypeCode(value.Type) switch
    {
        TypeCode.Double => value,
        TypeCode.Int64 when value is ConstantExpression { Value: long known } => Constant(ScriptValue.ToReal(known)),
        TypeCode.Int64 => Apply(ScriptValue.ToReal, value),
        TypeCode.Int32 => Apply(Operators.TruthToReal, value),
        TypeCode.Boolean => Condition(value, Constant(1.0), Constant(0.0)),
        _ => Call(value, nameof(ScriptValue.AsReal), null),
    };

    public static Expression Integer(this Expression value) =>
        value.Type == typeof(long) ? value
        : value.IsDynamic() ? Call(value, nameof(ScriptValue.AsInteger), null)
        : Apply(ScriptValue.ToInteger, value.Real());

    public static Expression Truth(this Expression value) => Type.GetTypeCode(value.Type) switch
    {
        TypeCode.Int32 => value,
        TypeCode.Boolean => Condition(value, Constant(1), Constant(0)),
        TypeCode.Double or TypeCode.Int64 => Apply(Operators.RealToTruth, value.Real()),
        _ => Convert(Call(value, nameof(ScriptValue.AsTruth), null), typeof(int)),
    };

    /// <summary>The test of <c>if</c>, <c>?:</c>, loops and <c>!</c>, which "no value" passes.</summary>
    public static Expression IsNotFalse(this Expression value) =>
        value.Type == typeof(bool) ? value : NotEqual(value.Truth(), Constant(0));

    /// <summary>The test of the logical operators, which "no value" fails.</summary>
    public static Expression IsTrue(this Expression value) =>
        value.Type == typeof(bool) ? value : Equal(value.Truth(), Constant(1));

    public static Expression Dynamic(this Expression value) =>
        value.IsDynamic() ? value
        : value.Type == typeof(int) ? Apply(ScriptValue.FromTruth, Convert(value, typeof(long)))
        : Convert(value, typeof(ScriptValue));
}

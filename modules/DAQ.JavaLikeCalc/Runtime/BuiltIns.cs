using System.Linq.Expressions;

namespace Ferrule.Modules.JavaLikeCalc;

/// <summary>The functions that are part of the language.</summary>
internal static class BuiltIns
{
    /// <summary>Those that take and give reals. Each is a static method, which compiled code calls directly.</summary>
    private static readonly Dictionary<string, Delegate> Numeric = new()
    {
        ["sin"] = Math.Sin,
        ["cos"] = Math.Cos,
        ["tan"] = Math.Tan,
        ["sinh"] = Math.Sinh,
        ["cosh"] = Math.Cosh,
        ["tanh"] = Math.Tanh,
        ["asin"] = Math.Asin,
        ["acos"] = Math.Acos,
        ["atan"] = Math.Atan,
        ["exp"] = Math.Exp,
        ["ln"] = (Func<double, double>)Math.Log,
        ["lg"] = Math.Log10,
        ["sqrt"] = Math.Sqrt,
        ["pow"] = Math.Pow,
        ["abs"] = (Func<double, double>)Math.Abs,
        ["ceil"] = (Func<double, double>)Math.Ceiling,
        ["floor"] = (Func<double, double>)Math.Floor,
        ["min"] = Min,
        ["max"] = Max,
        ["sign"] = Sign,
        ["rand"] = Rand,
    };

    public static int? Arity(string name) =>
        name is "typeof" or "tr" ? 1 : Numeric.GetValueOrDefault(name)?.Method.GetParameters().Length;

    public static Expression CallNumeric(string name, IEnumerable<Expression> reals) =>
        Expression.Call(Numeric[name].Method, reals);

    // A comparison with NaN fails, so these give their second argument, where Math.Min and Math.Max give NaN.
    private static double Min(double first, double second) => first < second ? first : second;

    private static double Max(double first, double second) => first > second ? first : second;

    private static long Sign(double value) => value >= 0 ? 1 : -1;

    private static double Rand(double top) => top * Random.Shared.NextDouble();
}

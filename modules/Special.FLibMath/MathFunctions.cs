namespace Ferrule.Modules.FLibMath;

internal static class MathFunctions
{
    public static IEnumerable<NativeFunction> All =>
    [
        OfOne("abs", "The absolute value of x.", Math.Abs),
        OfOne("acos", "The arc cosine of x.", Math.Acos),
        OfOne("asin", "The arc sine of x.", Math.Asin),
        OfOne("atan", "The arc tangent of x.", Math.Atan),
        OfOne("ceil", "x, rounded up.", Math.Ceiling),
        OfOne("cos", "The cosine of x.", Math.Cos),
        OfOne("cosh", "The hyperbolic cosine of x.", Math.Cosh),
        OfOne("exp", "e to the power of x.", Math.Exp),
        OfOne("floor", "x, rounded down.", Math.Floor),
        OfOne("lg", "The decimal logarithm of x.", Math.Log10),
        OfOne("ln", "The natural logarithm of x.", Math.Log),
        OfOne("sin", "The sine of x.", Math.Sin),
        OfOne("sinh", "The hyperbolic sine of x.", Math.Sinh),
        OfOne("sqrt", "The square root of x.", Math.Sqrt),
        OfOne("tan", "The tangent of x.", Math.Tan),
        OfOne("tanh", "The hyperbolic tangent of x.", Math.Tanh),
        new("pow", "x to the power of p.", "return real y, real x, real p", io => io[0] = Math.Pow(io.GetReal(1), io.GetReal(2))),
        new("rand", "A random number from 0 to 100.", "return real y", io => io[0] = 100 * Random.Shared.NextDouble()),
        new(
            "if",
            "One of two values.",
            "return real y, real cond = 1, real true, real false",
            io => io[0] = io[io.GetReal(1) != 0 ? 2 : 3]),
    ];

    private static NativeFunction OfOne(string id, string description, Func<double, double> function) =>
        new(id, description, "return real y, real x", io => io[0] = function(io.GetReal(1)));
}

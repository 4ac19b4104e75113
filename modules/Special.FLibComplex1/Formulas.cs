namespace Ferrule.Modules.FLibComplex1;

/// <summary>
/// The blocks that are one formula. Most take groups of factors, <c>inN_1</c>, <c>inN_2</c>..., whose product is PN.
/// </summary>
internal static class Formulas
{
    private const string Result = "return real out, ";

    public static IEnumerable<NativeFunction> All =>
    [
        Of(
            "sum",
            "P1 + P2 + ... + P8",
            "return real out = 1, " + Groups(1, 8, 2, "0"),
            io => Sum(8, group => io.Product(1 + (2 * group), 2))),
        Of(
            "mult",
            "P1 / P2",
            $"return real out = 1, {Groups(1, 1, 6)}, {Groups(2, 2, 4)}",
            io => io.Product(1, 6) / io.Product(7, 4)),
        Of("multDiv", "P1 * (P2 + P3 / P4)", Result + Groups(1, 4, 5), io => io.Product(1, 5) * Tail(io)),
        Of("pow", "P1 ^ (P2 + P3 / P4)", Result + Groups(1, 4, 5), io => Math.Pow(io.Product(1, 5), Tail(io))),
        Of(
            "exp",
            "exp(P1 + (P2 + in3) / (P4 + in5))",
            $"{Result}{Groups(1, 2, 5)}, real in3 = 1, {Groups(4, 4, 5)}, real in5 = 1",
            io => Math.Exp(io.Product(1, 5) + ((io.Product(6, 5) + io.GetReal(11)) / (io.Product(12, 5) + io.GetReal(17))))),
        Of(
            "div",
            "(P1 + P2 + in3) / (P4 + P5 + in6)",
            $"{Result}{Groups(1, 2, 5)}, real in3 = 1, {Groups(4, 5, 5)}, real in6 = 1",
            io => (io.Product(1, 5) + io.Product(6, 5) + io.GetReal(11))
                / (io.Product(12, 5) + io.Product(17, 5) + io.GetReal(22))),
        Of("cond_lt", "P3 if in1 < P2, else P4", Compared(4), io => io.Product(io.GetReal(1) < io.Product(2, 4) ? 6 : 10, 4)),
        Of("cond_gt", "P3 if in1 > P2, else P4", Compared(4), io => io.Product(io.GetReal(1) > io.Product(2, 4) ? 6 : 10, 4)),
        Of(
            "cond_full",
            "P3 if in1 < P2, P5 if in1 > P4, else P6",
            Compared(6),
            io => io.Product(io.GetReal(1) < io.Product(2, 4) ? 6 : io.GetReal(1) > io.Product(10, 4) ? 14 : 18, 4)),
        Of(
            "select",
            "The product of group number sel, or 0",
            $"{Result}int sel = 1, {Groups(1, 4, 4)}",
            io => io.GetReal(1) is >= 1 and <= 4 and var group ? io.Product((4 * (int)group) - 2, 4) : 0),
        Of(
            "sum_mult",
            "The sum of inN_1 * inN_2 * (inN_3 * inN_4 + inN_5)",
            Result + Groups(1, 4, 5),
            io =>
                Sum(4, group => io.Product((5 * group) + 1, 2) * (io.Product((5 * group) + 3, 2) + io.GetReal((5 * group) + 5)))),
        Of(
            "sum_div",
            "The sum of inN_1 * inN_2 * (inN_3 + inN_4 / inN_5)",
            Result + Groups(1, 4, 5),
            io => Sum(4, group => io.Product((5 * group) + 1, 2)
                * (io.GetReal((5 * group) + 3) + (io.GetReal((5 * group) + 4) / io.GetReal((5 * group) + 5))))),
        Of(
            "increment",
            "prev + k * (in - prev), where k is k+ for a rise and k- for a fall",
            Result + "real in = 1, real prev = 1, real k+ = 0.1, real k- = 0.1",
            io => Approach(io.GetReal(2), io.GetReal(1), io.GetReal(io.GetReal(1) > io.GetReal(2) ? 3 : 4))),
        Of(
            "lag",
            "y - Klag * (y - x)",
            "return real y, real x, real Klag = 0.1",
            io => Approach(io.GetReal(0), io.GetReal(1), io.GetReal(2))),
        Of(
            "flow",
            "K1 * (K3 + K4 * x) ^ K2",
            "return real f, real x, real K1 = 1, real K2 = 1, real K3, real K4 = 1",
            io => io.GetReal(2) * Math.Pow(io.GetReal(4) + (io.GetReal(5) * io.GetReal(1)), io.GetReal(3))),
        new(
            "alarm",
            "Whether val is outside min..max; never, if the two are equal",
            "return bool out, real val, real max = 100, real min",
            io => io[0] = io.GetReal(2) != io.GetReal(3) && (io.GetReal(1) > io.GetReal(2) || io.GetReal(1) < io.GetReal(3))),
    ];

    /// <summary>Moves a value a share of the way to a target.</summary>
    public static double Approach(double value, double target, double share) => value + (share * (target - value));

    private static NativeFunction Of(string id, string formula, string signature, Func<Frame, double> result) =>
        new(id, formula, signature, io => io[0] = result(io));

    private static string Groups(int first, int last, int size, string initial = "1") => string.Join(
        ", ",
        from number in Enumerable.Range(first, last - first + 1)
        from factor in Enumerable.Range(1, size)
        select $"real in{number}_{factor} = {initial}");

    private static string Compared(int lastGroup) => $"{Result}real in1 = 1, {Groups(2, lastGroup, 4)}";

    private static double Tail(Frame io) => io.Product(6, 5) + (io.Product(11, 5) / io.Product(16, 5));

    private static double Sum(int groups, Func<int, double> term) => Enumerable.Range(0, groups).Sum(term);

    private static double Product(this Frame io, int first, int count) =>
        count == 0 ? 1 : io.Product(first, count - 1) * io.GetReal(first + count - 1);
}

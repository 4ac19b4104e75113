namespace Ferrule.Kernel;

/// <summary>The straight line from raw values to engineering units: raw × scale + offset.</summary>
internal sealed record Scaling(double Scale, double Offset)
{
    private const int Digits = 15;

    /// <summary>The powers of ten that a double holds exactly.</summary>
    private static readonly double[] PowersOfTen =
    [
        1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
        1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
    ];

    public double ToEngineering(double raw)
    {
        var product = raw * Scale;
        return DropNoise(product + Offset, Math.Max(Math.Abs(product), Math.Abs(Offset)));
    }

    public double ToRaw(double value) =>
        DropNoise((value - Offset) / Scale, Math.Max(Math.Abs(value), Math.Abs(Offset)) / Math.Abs(Scale));

    /// <summary>
    /// Rounds away what binary arithmetic has added, so that 123 × 0.1 is 12.3 and does not trip a limit of 12.3.
    /// The noise is relative to the largest term, which can be far larger than the result.
    /// </summary>
    private static double DropNoise(double result, double largestTerm)
    {
        var decimals = Digits - 1 - Math.Floor(Math.Log10(largestTerm));
        if (decimals is not (>= 1 and < 23))
        {
            return result;
        }

        // Adding zero turns a negative zero into a plain one.
        var power = PowersOfTen[(int)decimals];
        return (Math.Round(result * power) / power) + 0.0;
    }
}

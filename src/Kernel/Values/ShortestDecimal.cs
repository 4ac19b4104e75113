using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Ferrule.Kernel;

/// <summary>
/// Finds the double of a single's shortest decimal digits, without making text. Archives store such a double as its single,
/// so the result for a given single must never change. Every step is an IEEE operation, which all processors do alike.
/// </summary>
internal static class ShortestDecimal
{
    /// <summary>The stored exponent from which singles are whole numbers.</summary>
    private const int WholeExponent = 150;
    private const int MostPlaces = 46;
    private const int FractionBits = 23;

    private static readonly Grid[] Grids = MakeGrids();

    /// <summary>The powers of ten whose product with any single is exact.</summary>
    private static ReadOnlySpan<double> ExactScales => [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Of(float single)
    {
        var bits = BitConverter.SingleToInt32Bits(single);
        var exponent = (bits >> FractionBits) & 0xFF;
        if (exponent >= WholeExponent || bits << 1 == 0)
        {
            return single;
        }

        // The fewest places whose step is no wider than the gap between singles here. 1233 / 4096 is log10(2).
        // With one place less, at most one decimal lies within the gap, so any shorter one that fits is that one.
        var places = (((WholeExponent - Math.Max(exponent, 1)) * 1233) >> 12) + 1;
        var isPowerOfTwo = bits << (32 - FractionBits) == 0;
        if (places >= ExactScales.Length || isPowerOfTwo)
        {
            return Search(single, places);
        }

        var scale = ExactScales[places];
        var halfGap = BitConverter.Int64BitsToDouble((long)(exponent - WholeExponent - 1 + 1023) << 52);
        var scaled = single * scale;
        var shorter = Math.Round(single * ExactScales[places - 1]) * 10;

        // For noisy readings this choice is a coin toss, so it is made without a branch.
        var shorterFits = Vector128.LessThan(
            Vector128.CreateScalarUnsafe(Math.Abs(scaled - shorter)), Vector128.CreateScalarUnsafe(halfGap * scale));
        var digits = Vector128.ConditionalSelect(
            shorterFits, Vector128.CreateScalarUnsafe(shorter), Vector128.CreateScalarUnsafe(Math.Round(scaled)));
        return digits.ToScalar() / scale;
    }

    /// <summary>Tries each candidate: for tiny numbers, and for powers of two, whose gap below is half that above.</summary>
    private static double Search(float single, int places)
    {
        var shorter = Grids[places - 1].Nearest(single);
        if ((float)shorter == single)
        {
            return shorter;
        }

        var grid = Grids[places];
        var nearest = grid.Nearest(single);
        if ((float)nearest == single)
        {
            return nearest;
        }

        var above = grid.At(Math.Round(single * grid.Scale) + Math.Sign(single));
        return (float)above == single ? above : Grids[places + 1].Nearest(single);
    }

    private static Grid[] MakeGrids()
    {
        var grids = new Grid[MostPlaces + 1];
        grids[0] = new Grid(1, 1, 0);
        for (var places = 1; places < grids.Length; places++)
        {
            var last = grids[places - 1];
            var step = last.Step / 10;
            var rest = (Math.FusedMultiplyAdd(-step, 10, last.Step) + last.StepError) / 10;
            grids[places] = new Grid(last.Scale * 10, step, rest);
        }

        return grids;
    }

    /// <summary>The decimals with some number of places. Their step takes two doubles to be exact enough.</summary>
    private readonly record struct Grid(double Scale, double Step, double StepError)
    {
        public double Nearest(double number) => At(Math.Round(number * Scale));

        public double At(double digits) => Math.FusedMultiplyAdd(digits, Step, digits * StepError);
    }
}

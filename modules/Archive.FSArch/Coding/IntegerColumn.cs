using System.Runtime.CompilerServices;

namespace Ferrule.Modules.FSArch;

/// <summary>
/// Packs a sequence of integers: differences, divided by what they have in common, less a prediction.
/// All arithmetic wraps, and so is exactly reversible for any input.
/// </summary>
internal static class IntegerColumn
{
    private const int ProbeLength = 192;

    private enum Prediction
    {
        /// <summary>The value stays.</summary>
        Level,

        /// <summary>The last difference repeats: ramps, counters and times.</summary>
        Slope,

        /// <summary>A smoothed level and slope go on: noisy measurements.</summary>
        Trend,
    }

    /// <summary>Writes the values, and spoils them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Write(Span<long> values, ByteWriter output)
    {
        output.Signed(values[0]);
        if (values.Length == 1)
        {
            return;
        }

        for (var i = values.Length - 1; i > 0; i--)
        {
            values[i] -= values[i - 1];
        }

        var steps = values[1..];
        var unit = CommonDivisor(steps);
        output.Unsigned(unit);
        if (unit == 0)
        {
            return;
        }

        for (var i = 0; unit > 1 && i < steps.Length; i++)
        {
            steps[i] /= unit;
        }

        var prediction = Choose(steps);
        output.Byte((int)prediction);
        Subtract(prediction, steps);
        WriteResiduals(steps, output);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Read(ref ByteReader input, scoped Span<long> values)
    {
        var value = values[0] = input.Signed();
        var unit = values.Length == 1 ? 0 : input.Unsigned();
        if (unit == 0)
        {
            values.Fill(value);
            return;
        }

        var prediction = (Prediction)input.Byte();
        ByteReader.Require(prediction <= Prediction.Trend);
        var steps = values[1..];
        ReadResiduals(ref input, steps);
        var predictor = new Predictor(prediction);
        foreach (ref var slot in steps)
        {
            var step = slot + predictor.Next;
            predictor.Learn(step);
            slot = value += step * unit;
        }
    }

    /// <summary>Writes numbers near zero, and spoils them. If most are zero, only the others and their distances.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void WriteResiduals(Span<long> residuals, ByteWriter output)
    {
        var others = residuals.Length - residuals.Count(0L);
        output.Unsigned(others);
        if (!IsSparse(others, residuals.Length))
        {
            foreach (ref var residual in residuals)
            {
                residual = (long)ByteWriter.Fold(residual);
            }

            RiceCode.Write(residuals, output);
            return;
        }

        using var scratch = new Rented<long>(others);
        var distances = scratch.Span;
        for (int found = 0, at = 0; found < others; found++)
        {
            var zeros = residuals[at..].IndexOfAnyExcept(0L);
            distances[found] = zeros;
            residuals[found] = (long)ByteWriter.Fold(residuals[at + zeros]) - 1;
            at += zeros + 1;
        }

        RiceCode.Write(distances, output);
        RiceCode.Write(residuals[..others], output);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void ReadResiduals(ref ByteReader input, scoped Span<long> residuals)
    {
        var others = input.Count(residuals.Length);
        if (!IsSparse(others, residuals.Length))
        {
            RiceCode.Read(ref input, residuals);
            foreach (ref var residual in residuals)
            {
                residual = ByteReader.Unfold((ulong)residual);
            }

            return;
        }

        using var scratch = new Rented<long>(2 * others);
        var distances = scratch.Span[..others];
        var found = scratch.Span[others..];
        RiceCode.Read(ref input, distances);
        RiceCode.Read(ref input, found);
        residuals.Clear();
        for (int i = 0, at = 0; i < others; i++)
        {
            ByteReader.Require((ulong)distances[i] < (ulong)(residuals.Length - at));
            at += (int)distances[i];
            residuals[at++] = ByteReader.Unfold((ulong)found[i] + 1);
        }
    }

    private static bool IsSparse(int others, int length) => others * 2 < length;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static long CommonDivisor(ReadOnlySpan<long> steps)
    {
        var divisor = 0L;
        for (var i = 0; i < steps.Length && divisor != 1; i++)
        {
            var other = steps[i] == long.MinValue ? 1 : Math.Abs(steps[i]);
            while (other != 0)
            {
                (divisor, other) = (other, divisor % other);
            }
        }

        return divisor;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Prediction Choose(ReadOnlySpan<long> steps)
    {
        Predictor slope = new(Prediction.Slope), trend = new(Prediction.Trend);
        int levelCost = 0, slopeCost = 0, trendCost = 0;
        foreach (var step in steps[..Math.Min(steps.Length, ProbeLength)])
        {
            levelCost += Cost(step);
            slopeCost += Cost(step - slope.Next);
            trendCost += Cost(step - trend.Next);
            slope.Learn(step);
            trend.Learn(step);
        }

        return levelCost <= Math.Min(slopeCost, trendCost) ? Prediction.Level
            : slopeCost <= trendCost ? Prediction.Slope
            : Prediction.Trend;
    }

    private static int Cost(long residual) => RiceCode.Width((long)ByteWriter.Fold(residual));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Subtract(Prediction prediction, Span<long> steps)
    {
        var predictor = new Predictor(prediction);
        foreach (ref var slot in steps)
        {
            var step = slot;
            slot -= predictor.Next;
            predictor.Learn(step);
        }
    }

    /// <summary>Foretells the next difference. The trend is an alpha-beta filter with eight binary places.</summary>
    private struct Predictor(Prediction kind)
    {
        private long slope;
        private long expected;

        public long Next { get; private set; }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Learn(long step)
        {
            if (kind == Prediction.Trend)
            {
                var error = (step << 8) - expected;
                slope += error >> 4;
                expected = slope - (error >> 1);
                Next = (expected + 128) >> 8;
            }
            else if (kind == Prediction.Slope)
            {
                Next = step;
            }
        }
    }
}

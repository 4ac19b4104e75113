namespace Ferrule.Modules.Adam;

/// <summary>A calibration curve, from its constant term up.</summary>
internal sealed class Polynomial(params double[] coefficients)
{
    /// <summary>How far a value may miss the end of the curve and still be it, as a part of its size.</summary>
    private const double Tolerance = 1e-12;

    public static Polynomial Identity { get; } = new(0, 1);

    public double At(double x) => coefficients.Reverse().Aggregate(0.0, (sum, next) => (sum * x) + next);

    /// <summary>Every place within the bounds at which the curve has a value.</summary>
    public List<double> Solve(double value, Bounds bounds)
    {
        var corners = Corners(bounds);
        var roots = corners.FindAll(x => Math.Abs(At(x) - value) <= Tolerance * Math.Abs(value));
        var crossings = corners.Zip(corners.Skip(1))
            .Where(piece => !roots.Contains(piece.First) && !roots.Contains(piece.Second))
            .Where(piece => At(piece.First) < value != At(piece.Second) < value)
            .Select(piece => Bisect(value, piece.First, piece.Second));
        return [.. roots.Concat(crossings).Order()];
    }

    /// <summary>The place within the bounds at which the curve comes nearest to a value that it does not reach.</summary>
    public double Nearest(double value, Bounds bounds) =>
        value > At(bounds.Low) ? Corners(bounds).MaxBy(At) : Corners(bounds).MinBy(At);

    /// <summary>The ends and the turning points, between which the curve only rises or only falls.</summary>
    private List<double> Corners(Bounds bounds)
    {
        var slope = new Polynomial([.. coefficients.Select((each, power) => each * power).Skip(1)]);
        var turns = coefficients.Skip(2).Any(each => each != 0) ? slope.Solve(0, bounds) : [];
        return [.. turns.Prepend(bounds.Low).Append(bounds.High).Distinct()];
    }

    private double Bisect(double value, double from, double to)
    {
        var beginsBelow = At(from) < value;
        for (var middle = (from + to) / 2; middle != from && middle != to; middle = (from + to) / 2)
        {
            (from, to) = At(middle) < value == beginsBelow ? (middle, to) : (from, middle);
        }

        return Math.Abs(At(from) - value) <= Math.Abs(At(to) - value) ? from : to;
    }
}

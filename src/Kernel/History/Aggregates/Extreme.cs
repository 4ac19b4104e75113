namespace Ferrule.Kernel;

/// <summary>The earliest lowest or highest of the samples offered.</summary>
/// <param name="sign">-1 for the lowest, 1 for the highest.</param>
internal struct Extreme(int sign)
{
    private double best = double.NegativeInfinity;

    /// <summary>It has no value until one is offered.</summary>
    public Sample Sample { get; private set; }

    public bool Repeats { get; private set; }

    public readonly double Number => best * sign;

    public readonly bool Beats(in Extreme other) => best > other.best;

    public void Offer(in Sample sample, bool repeats = false)
    {
        if (!sample.HasValue)
        {
            return;
        }

        var number = sample.Value.AsReal() * sign;
        if (number > best || !Sample.HasValue)
        {
            (best, Sample, Repeats) = (number, sample, repeats);
        }
        else if (number == best)
        {
            Sample = sample.Time < Sample.Time ? sample : Sample;
            Repeats = true;
        }
    }

    /// <summary>The extreme of the samples of both.</summary>
    public readonly Extreme With(in Sample sample, bool repeats = false)
    {
        var both = this;
        both.Offer(sample, repeats);
        return both;
    }
}

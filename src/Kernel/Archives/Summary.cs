namespace Ferrule.Kernel;

/// <summary>What a run of consecutive numeric samples of plain <see cref="Quality.Good"/> adds up to.</summary>
/// <param name="Count">How many samples there are.</param>
/// <param name="Step">The time between neighbours, which is the same throughout the run.</param>
/// <param name="First">The earliest sample.</param>
/// <param name="Last">The latest sample.</param>
/// <param name="Minimum">The earliest sample with the lowest value.</param>
/// <param name="Maximum">The earliest sample with the highest value.</param>
/// <param name="Sum">The sum of the values. With the even step, time-weighted sums follow from it.</param>
public readonly record struct Summary(int Count, long Step, Sample First, Sample Last, Sample Minimum, Sample Maximum, double Sum)
{
    /// <summary>Whether the lowest value occurs more than once. Without it, aggregates that report so decode the run.</summary>
    public bool? MinimumRepeats { get; init; }

    /// <summary>Whether the highest value occurs more than once, or null if the store does not know.</summary>
    public bool? MaximumRepeats { get; init; }
}

namespace Ferrule.Kernel;

/// <summary>
/// Lets a sample through only if its quality differs from the last one let through, or its value by more than a deadband.
/// </summary>
/// <param name="deadband">In the value's own unit. Booleans and text pass at every change.</param>
internal sealed class ChangeFilter(double deadband)
{
    private Sample? kept;
    private long lastHeard;

    public void Reset()
    {
        kept = null;
        lastHeard = 0;
    }

    /// <summary>The bad sample that marks where the source fell silent, if that was too long before a time.</summary>
    public Sample? SilenceBefore(long time, long patience) =>
        kept is { HasValue: true } && time - lastHeard > patience ? Sample.Bad(lastHeard + (patience / 2), Quality.Stale) : null;

    public bool Passes(in Sample sample)
    {
        lastHeard = Math.Max(lastHeard, sample.Time);
        if (kept is { } last && last.Quality == sample.Quality && (!sample.HasValue || IsNear(last.Value, sample.Value)))
        {
            return false;
        }

        kept = sample;
        return true;
    }

    private bool IsNear(Value first, Value second) =>
        first == second
        || (
            deadband > 0 && first.Type is DataType.Integer or DataType.Real
                && Math.Abs(first.AsReal() - second.AsReal()) <= deadband);
}

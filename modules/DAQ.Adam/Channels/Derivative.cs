namespace Ferrule.Modules.Adam;

/// <summary>The change of a reading in a second, from readings that are about one step apart.</summary>
internal sealed class Derivative(double stepSeconds)
{
    private const double LeastSteps = 0.7;
    private const double MostSteps = 3;

    private (double Seconds, double Reading)? previous;

    /// <summary>Whether the last reading was passed over for coming too soon, which leaves the last result standing.</summary>
    public bool WasTooSoon { get; private set; }

    public double? Next(double seconds, double reading)
    {
        var before = previous;
        var steps = (seconds - before?.Seconds) / stepSeconds;
        WasTooSoon = steps < LeastSteps;
        previous = WasTooSoon ? before : (seconds, reading);
        return steps is >= LeastSteps and <= MostSteps ? (reading - before?.Reading) / (seconds - before?.Seconds) : null;
    }
}

using Ferrule.Kernel;
using Gauges;

[assembly: FerruleModule<GaugesModule>]

namespace Gauges;

/// <summary>Has a metric for each <c>name=value</c> of a setting, however wrong.</summary>
internal sealed class GaugesModule() : SpecialModule("Gauges", "Gauges"), IHasMetrics
{
    [Setting("Metrics", "Metrics")]
    private string Metrics { get; set; } = "";

    public IEnumerable<Metric> Measure() => Metrics.Split(' ', StringSplitOptions.RemoveEmptyEntries)
        .Select(each => each.Split('='))
        .Select(parts => new Metric(parts[0], "Two\nlines", double.Parse(parts[1], CultureInfo.InvariantCulture)));
}

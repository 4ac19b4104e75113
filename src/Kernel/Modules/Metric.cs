using System.Text.RegularExpressions;

namespace Ferrule.Kernel;

/// <summary>A node that adds numbers of its own to the station's <c>/metrics</c>, for as long as it is in the tree.</summary>
public interface IHasMetrics
{
    /// <summary>
    /// Gives the present numbers, each name once. It is called on any thread, enabled or not, and must not block.
    /// </summary>
    IEnumerable<Metric> Measure();
}

/// <summary>One number of a node, for monitoring systems. The node's path becomes its label <c>node</c>.</summary>
public sealed partial class Metric
{
    /// <summary>Makes a metric.</summary>
    /// <param name="name">
    /// Letters, digits and underscores, such as <c>acme_meter_retries_total</c>. One that ends in <c>_total</c> is a counter,
    /// which only rises; any other is a gauge.
    /// </param>
    /// <param name="help">What it counts or measures, in a sentence.</param>
    /// <param name="value">The present value.</param>
    public Metric(string name, string help, double value)
    {
        if (!ValidName().IsMatch(name))
        {
            throw new ArgumentException($"'{name}' is not a metric's name, such as acme_meter_retries_total.", nameof(name));
        }

        Name = name;
        Help = help;
        Value = value;
    }

    /// <summary>The name, which nodes of one kind share.</summary>
    public string Name { get; }

    /// <summary>What it counts or measures.</summary>
    public string Help { get; }

    /// <summary>The present value.</summary>
    public double Value { get; }

    [GeneratedRegex(@"\A[a-zA-Z_][a-zA-Z0-9_]*\z")]
    private static partial Regex ValidName();
}

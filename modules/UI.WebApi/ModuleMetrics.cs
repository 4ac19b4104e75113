using System.Runtime.CompilerServices;

namespace Ferrule.Modules.WebApi;

/// <summary>Gathers the metrics that nodes add. A node's mistake costs its own metrics alone, and is logged once.</summary>
internal sealed class ModuleMetrics(Station station)
{
    private readonly ConditionalWeakTable<Node, object?> reported = [];

    /// <summary>The metrics with their nodes' paths, by name.</summary>
    public IEnumerable<IGrouping<string, (string Path, Metric Metric)>> Gather(IReadOnlySet<string> builtInNames) =>
        from source in station.FindAll<IHasMetrics>()
        let node = (Node)source
        from metric in Measure(node, builtInNames)
        group (node.Path, metric) by metric.Name;

    private List<Metric> Measure(Node node, IReadOnlySet<string> builtInNames)
    {
        var metrics = new List<Metric>();
        var names = new HashSet<string>();
        try
        {
            foreach (var metric in ((IHasMetrics)node).Measure())
            {
                if (builtInNames.Contains(metric.Name) || !names.Add(metric.Name))
                {
                    Report(node, $"The metric {metric.Name} is left out, as that name is taken.");
                    continue;
                }

                metrics.Add(metric);
            }
        }
        catch (Exception error)
        {
            Report(node, $"Metrics are left out, as measuring failed: {error}");
        }

        return metrics;
    }

    private void Report(Node node, string text)
    {
        if (reported.TryAdd(node, null))
        {
            node.Log(Severity.Warning, text);
        }
    }
}

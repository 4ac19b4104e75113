using System.Diagnostics;

namespace Ferrule.Kernel;

/// <summary>The record of who holds which node of a station.</summary>
internal sealed class Leases
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    private readonly object gate = new();
    private int waiting;

    public void Take(Node node, string holder)
    {
        lock (gate)
        {
            if (node.IsRemoved)
            {
                throw new FerruleException($"{node.Path} has been removed.");
            }

            (node.Holders ??= []).Add(holder);
        }
    }

    public void Release(Node node, string holder)
    {
        lock (gate)
        {
            node.Holders!.Remove(holder);
            if (waiting > 0)
            {
                Monitor.PulseAll(gate);
            }
        }
    }

    public List<string> HoldersOf(IEnumerable<Node> nodes)
    {
        var all = nodes.ToList();
        lock (gate)
        {
            return [.. all.SelectMany(node => node.Holders ?? []).Distinct()];
        }
    }

    /// <summary>Waits until none of the nodes is leased, then marks them removed so that none can be again.</summary>
    public void Retire(List<Node> nodes)
    {
        var began = Stopwatch.GetTimestamp();
        var root = nodes[0].Path;
        lock (gate)
        {
            while (FindHolder(nodes, root) is var (node, holder))
            {
                var left = Patience - Stopwatch.GetElapsedTime(began);
                if (left <= TimeSpan.Zero)
                {
                    throw new FerruleException($"{node.Path} is in use by {holder}.");
                }

                waiting++;
                Monitor.Wait(gate, left);
                waiting--;
            }

            nodes.ForEach(each => each.IsRemoved = true);
        }
    }

    // A holder inside the subtree lets go when it is disabled, so it does not count.
    private static (Node, string)? FindHolder(List<Node> nodes, string root)
    {
        foreach (var node in nodes)
        {
            if (node.Holders?.Find(holder => !$"{holder}/".StartsWith($"{root}/", StringComparison.Ordinal)) is { } outsider)
            {
                return (node, outsider);
            }
        }

        return null;
    }
}

namespace Ferrule.Kernel;

/// <summary>
/// Keeps a node in the tree until it is disposed. Removing the node waits a while, then fails naming the holder.
/// </summary>
public sealed class Lease<T> : IDisposable
    where T : Node
{
    private string? holder;

    internal Lease(T node, string holder)
    {
        Node = node;
        this.holder = holder;
    }

    /// <summary>The leased node.</summary>
    public T Node { get; }

    /// <inheritdoc/>
    public void Dispose()
    {
        if (Interlocked.Exchange(ref holder, null) is { } leaving)
        {
            Node.Station.Leases.Release(Node, leaving);
        }
    }
}

/// <summary>Takes leases.</summary>
public static class LeaseExtensions
{
    /// <summary>Keeps a node in the tree. <paramref name="holder"/> is shown to whoever tries to remove it.</summary>
    public static Lease<T> Lease<T>(this T node, string holder)
        where T : Node
    {
        node.Station.Leases.Take(node, holder);
        return new Lease<T>(node, holder);
    }
}

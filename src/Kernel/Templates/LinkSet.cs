namespace Ferrule.Kernel;

/// <summary>The links of one calculation. It gives the same link for a port for as long as the address is the same.</summary>
public sealed class LinkSet
{
    private readonly Dictionary<string, PortLink> links = [];

    /// <summary>
    /// A port's link to an address, made with <paramref name="create"/> if it is new; null if the address is empty.
    /// </summary>
    public PortLink? Get(string port, string address, Func<string, PortLink> create)
    {
        address = PortLink.Clean(address);
        lock (links)
        {
            return address.Length == 0 ? null
                : links.GetValueOrDefault(port) is { } known && known.Address == address ? known
                : links[port] = create(address);
        }
    }

    /// <summary>Has a port's link made anew, as when its address has come to mean something else.</summary>
    public void Forget(string port)
    {
        lock (links)
        {
            links.Remove(port);
        }
    }
}

namespace Ferrule.Kernel;

/// <summary>What the default of a template's link means: a group that it belongs to, or an address.</summary>
internal static class LinkDefaults
{
    /// <summary>A link whose default is <c>group|attribute</c> is set together with its group, by choosing a parameter.</summary>
    public static (string Name, string Attribute)? GroupOf(Port port)
    {
        if (!port.Modes.HasFlag(TemplateModes.Link) || !port.Default.Contains('|'))
        {
            return null;
        }

        return FirstLine(port).Split('|', StringSplitOptions.TrimEntries) is [{ Length: > 0 } group, var attribute, ..]
            ? (group, attribute)
            : null;
    }

    /// <summary>
    /// The attribute of its own name in the parameter that the rest of its group is linked to; empty if there is none.
    /// </summary>
    public static string FollowGroup(Port port, IEnumerable<Port> ports, IReadOnlyDictionary<string, string> addresses)
    {
        if (GroupOf(port) is not var (group, attribute) || attribute.Length == 0)
        {
            return "";
        }

        foreach (var other in ports)
        {
            if (GroupOf(other) is var (otherGroup, otherAttribute) && otherGroup == group
                && PortLink.Clean(addresses.GetValueOrDefault(other.Id, "")) is var address
                && address.EndsWith(otherAttribute, StringComparison.Ordinal)
                && address[..^otherAttribute.Length] is [_, .., '.' or '/'] parameter
                && PortLink.ToConstant(address) is null)
            {
                return parameter + attribute;
            }
        }

        return "";
    }

    /// <summary>The default as an address; empty if it names a group. It may still be an address of another driver.</summary>
    public static string AddressOf(Port port) => port.Default.Contains('|') ? "" : FirstLine(port);

    public static bool IsAttributeAddress(string address) =>
        address.StartsWith("prm:", StringComparison.Ordinal) || (address.Count('.') >= 3 && !address.Contains(' '));

    private static string FirstLine(Port port) => port.Default.Split('\n')[0].Trim();
}

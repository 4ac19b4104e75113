using System.Text;

namespace Ferrule.Modules.OpcUa;

/// <summary>One way to read a line of a parameter's list: a node, and a part of its value.</summary>
internal sealed record ItemAddress(ExpandedNodeId Node, PartPath Part)
{
    private const int MaxReadings = 33;

    /// <summary>
    /// The ways to read a line, the longest id first. An id may itself have dots and brackets, so only the server can tell which
    /// is meant. There are none if the line is a mistake.
    /// </summary>
    public static IEnumerable<ItemAddress> Readings(string line)
    {
        if (Encoding.UTF8.GetByteCount(line) > UaReader.MaxIdentifierBytes)
        {
            yield break;
        }

        if (ParseNode(line) is { } whole)
        {
            yield return new ItemAddress(whole, PartPath.Whole);
        }

        var cuts = Enumerable.Range(0, line.Length).Reverse().Where(index => line[index] is '.' or '[');
        foreach (var cut in cuts.Take(MaxReadings))
        {
            if (PartPath.Parse(line[cut..]) is { } part && ParseNode(line[..cut]) is { } node)
            {
                yield return new ItemAddress(node, part);
            }
        }
    }

    /// <summary>What is wrong with a line, if anything.</summary>
    public static string? Mistake(string line) =>
        Readings(line).Any() ? null : $"'{PeerText.Printable(line)}' is not a node's id, such as ns=2;s=Level.";

    /// <summary>Reads the standard's form, or OpenSCADA's <c>2:100</c>, <c>2:"name"</c> and <c>2:{guid}</c>.</summary>
    private static ExpandedNodeId? ParseNode(string text)
    {
        if (NodeId.Parse(text) is { } standard)
        {
            return standard;
        }

        ushort space = 0;
        var id = text;
        if (text.Split(':', 2) is [var prefix, var rest] && Number(prefix) is <= ushort.MaxValue and var index)
        {
            space = (ushort)index;
            id = rest;
        }

        NodeId? node = id switch
        {
            ['{', .., '}'] when Guid.TryParse(id, out var guid) => new NodeId(space, 0, guid),
            ['"', .. { Length: > 0 } hex, '"'] when hex.Length % 2 == 0 && hex.All(char.IsAsciiHexDigit) =>
                new NodeId(space, 0, new OpaqueId(Convert.FromHexString(hex))),
            ['"', .. var name, '"'] => new NodeId(space, name),
            _ when Number(id) is { } number => new NodeId(space, number),
            _ => id.Length < text.Length ? new NodeId(space, id) : default(NodeId?),
        };
        return node is { } known ? new ExpandedNodeId(known) : null;
    }

    private static uint? Number(string text)
    {
        var isHex = text.StartsWith("0x", StringComparison.Ordinal);
        var style = isHex ? NumberStyles.AllowHexSpecifier : NumberStyles.None;
        return uint.TryParse(isHex ? text[2..] : text, style, CultureInfo.InvariantCulture, out var value) ? value : null;
    }
}

namespace Ferrule.Kernel;

/// <summary>A control path taken apart: the nodes from the station down, then the field.</summary>
internal readonly record struct ControlPath(List<string> Nodes, string Field)
{
    public static string Escape(string segment) => segment.Replace("%", "%25").Replace("/", "%2f");

    public static ControlPath Parse(string path)
    {
        var nodes = new List<string>(6);
        foreach (var part in path.AsSpan().Split('/'))
        {
            var raw = path.AsSpan()[part];
            if (raw.IsEmpty)
            {
                continue;
            }

            var segment = raw.Contains('%') ? Uri.UnescapeDataString(raw) : raw.ToString();
            if (segment.StartsWith('/'))
            {
                return new ControlPath(nodes, segment.TrimEnd('/'));
            }

            nodes.Add(segment);
        }

        return new ControlPath(nodes, "");
    }

    /// <summary>The node that the path names; if there is none, the error says where the path leaves the tree.</summary>
    /// <param name="from">Where the path begins.</param>
    /// <param name="caller">Who is asking, if anybody. To her, a node that she may not see is not there.</param>
    public Node Resolve(Node from, Caller? caller = null)
    {
        foreach (var segment in Nodes)
        {
            var child = from.FindChild(segment);
            if (child is null || (caller is not null && !from.Station.Rights.Sees(caller, child)))
            {
                throw new FerruleException($"There is no node '{FieldText.Shorten(segment)}' in {from.Path}/.");
            }

            from = child;
        }

        return from;
    }
}

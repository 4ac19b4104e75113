namespace Ferrule.Modules.OpcUa;

/// <summary>The nodes of the standard, as <c>StandardNodes.txt</c> lists them.</summary>
internal static class StandardNodes
{
    private const uint HistoryAggregates = 11201;

    private static readonly Dictionary<uint, uint> Parents = [];
    private static readonly Dictionary<uint, UaNode> All = Load();

    public static UaNode? Find(uint id) => All.GetValueOrDefault(id);

    /// <summary>Whether a type is another or derives from it.</summary>
    public static bool IsA(uint type, uint ancestor) =>
        type == ancestor || (Parents.TryGetValue(type, out var parent) && IsA(parent, ancestor));

    public static string? AggregateName(NodeId id) =>
        Parents.GetValueOrDefault(id.Standard) == Ids.AggregateFunctions ? All[id.Standard].BrowseName.Name : null;

    private static Dictionary<uint, UaNode> Load()
    {
        using var reader = new StreamReader(typeof(StandardNodes).Assembly.GetManifestResourceStream("StandardNodes.txt")!);
        var lines = reader.ReadToEnd().Split('\n').Where(line => line is not ("" or ['#', ..]))
            .Select(line => (Depth: line.TakeWhile(c => c == ' ').Count() / 2, Words: line.Trim().Split(' '))).ToList();
        var references = lines.Where(line => line.Words[2] == nameof(NodeClass.ReferenceType))
            .ToDictionary(line => line.Words[0], line => Number(line.Words[1]));
        var links = lines.ToDictionary(line => Number(line.Words[1]), _ => new List<Reference>());
        var nodes = new Dictionary<uint, UaNode>();
        var path = new List<uint>();
        foreach (var (depth, words) in lines)
        {
            var id = Number(words[1]);
            path = [.. path.Take(depth), id];
            nodes[id] = Parse(words) with { Links = links[id] };
            if (depth > 0)
            {
                Parents[id] = path[^2];
                links[path[^2]].Add(new(references[words[3]], id));
                links[id].Add(new(references[words[3]], path[^2], IsForward: false));
            }
        }

        links[HistoryAggregates].AddRange(links[Ids.AggregateFunctions].Where(each => each.IsForward));
        links[Ids.ObjectsFolder].AddRange(PlantNodes.Roots.Select(root => new Reference(Ids.Organizes, root)));
        return nodes;
    }

    private static UaNode Parse(string[] words)
    {
        var traits = words.Skip(4).Select(word => word.Split('=')).ToDictionary(pair => pair[0], pair => pair[1]);
        return new UaNode(Number(words[1]), Enum.Parse<NodeClass>(words[2]), new(0, words[0]))
        {
            Type = Number(traits.GetValueOrDefault("type", "0")),
            DataType = Number(traits.GetValueOrDefault("data", $"{Ids.BaseDataType}")),
            Rank = int.Parse(traits.GetValueOrDefault("rank", "-1"), CultureInfo.InvariantCulture),
            IsAbstract = traits.ContainsKey("abstract"),
            InverseName = traits.GetValueOrDefault("inverse"),
        };
    }

    private static uint Number(string text) => uint.Parse(text, CultureInfo.InvariantCulture);
}

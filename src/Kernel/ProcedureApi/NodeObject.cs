namespace Ferrule.Kernel;

/// <summary>
/// A node in a procedure. Its children are its properties, and it follows a node that is replaced under its path.
/// </summary>
internal class NodeObject(Node node) : ScriptObject, INodeObject
{
    private Node known = node;

    // Procedures compare these with the names of OpenSCADA's classes.
    public override string TypeName => "TCntrNode" + known switch
    {
        TagNode => ":TVal",
        Parameter => ":TValue:TParamContr",
        Controller => ":TController",
        Driver => ":TModule:TTypeDAQ",
        Module => ":TModule",
        AcquisitionSubsystem => ":TSubSYS:TDAQS",
        Subsystem => ":TSubSYS",
        _ => "",
    };

    public override IReadOnlyList<string> Keys => [.. ChildNames(Find(), "").Select(ByteText.Encode)];

    public string Path => $"{known.Path}/";

    public Turn? HeldTurn { get; init; }

    public Node Node => Find() ?? throw new FerruleException($"{known.Path} has been removed.");

    public override ScriptValue this[string name]
    {
        get => Find()?.FindChild(ByteText.Decode(name)) is { } child && FrameRights.IsVisible(child) ? Wrap(child) : default;
        set { }
    }

    /// <summary>A node as a value; false if there is none.</summary>
    public static ScriptValue Wrap(Node? node) =>
        node is null || !FrameRights.IsVisible(node) ? false : node.Station.Procedures.ObjectOf(node);

    public override ScriptValue Call(string method, ScriptArguments arguments)
    {
        var target = Node;
        arguments.Frame.DemandSight(target, method);
        return (target as IScriptable)?.Call(method, arguments) ?? target switch
        {
            Station station => SystemMethods.Call(station, method, arguments),
            TagNode attribute => AcquisitionMethods.Call(attribute.Tag, method, arguments),
            Parameter parameter => AcquisitionMethods.Call(parameter, method, arguments),
            Controller controller => AcquisitionMethods.Call(controller, method, arguments),
            OutputTransport transport => TransportMethods.Call(transport, HeldTurn, method, arguments),
            ValueArchive archive => ArchiveMethods.Call(archive, method, arguments),
            ArchiveSubsystem archives => ArchiveMethods.Call(archives, method, arguments),
            _ => ServiceMethods.Call(target, method, arguments),
        } ?? Common(target, method, arguments) ?? base.Call(method, arguments);
    }

    private static IEnumerable<string> ChildNames(Node? parent, string prefix) =>
        from branch in parent?.Branches ?? []
        where prefix.Length == 0 || branch.Prefix == prefix
        from child in branch.Nodes
        where FrameRights.IsVisible(child)
        select branch.Prefix + child.Id;

    private static Node? Descend(Node? from, string path, string separator)
    {
        var segments = separator is [var between, ..]
            ? [.. path.Split(between, StringSplitOptions.RemoveEmptyEntries)]
            : ControlPath.Parse(path).Nodes;
        return segments.Aggregate(from, (node, segment) => node?.FindChild(segment));
    }

    private static string PathOf(Node node, string separator, bool fromRoot)
    {
        var path = (fromRoot ? "" : $"/{node.Station.Id}") + node.Path;
        return separator.Length == 0 ? $"{path}/" : path.TrimStart('/').Replace('/', separator[0]);
    }

    private static ScriptValue? Common(Node node, string method, ScriptArguments arguments)
    {
        switch (method)
        {
            case "messSys":
                node.Log((Severity)Math.Clamp(Math.Abs(arguments.Int32(0)), 0, (int)Severity.Emergency), arguments.Text(1));
                return 0;
            case "cfgSet":
                arguments.Frame.Change(node, arguments.Text(0), arguments.Text(1));
                return true;
            case "addr" when node is Transport transport:
                arguments.Frame.Change(node, "ADDR", arguments.Text(0) is { Length: > 0 } address ? address : transport.Address);
                return ScriptValue.FromText(transport.Address);
        }

        return method switch
        {
            "nodeAt" => Wrap(Descend(node, arguments.Text(0), arguments.Text(1))),
            "nodePrev" => Wrap(node.Parent),
            "nodePath" => ScriptValue.FromText(PathOf(node, arguments.Text(0), arguments.Integer(1, 1) != 0)),
            "nodeList" => Descend(node, arguments.Text(1), "") is { } parent
                ? ScriptArray.OfTexts(ChildNames(parent, arguments.Text(0)))
                : (ScriptValue)false,
            "cfg" => ReadSetting(node, arguments.Text(0), arguments.Frame),
            "name" => ScriptValue.FromText(node.Title),
            "descr" when node is NamedNode named => ScriptValue.FromText(named.Description),
            "status" when node is Archiver or ValueArchive => ((ActiveNode)node).IsEnabled,
            "status" when node is ActiveNode active => ScriptValue.FromText(active.Status),
            _ => (ScriptValue?)null,
        };
    }

    private static ScriptValue ReadSetting(Node node, string column, Frame frame)
    {
        if (node.Settings.FirstOrDefault(each => each.Column == column) is not { Declared.Secret: false } setting)
        {
            return column == node.Kind?.Rows().IdColumn ? ScriptValue.FromText(node.Id) : ScriptValue.NoReal;
        }

        if (setting.Declared.Private)
        {
            frame.Demand(node);
        }

        return ScriptValue.FromText(setting.Read(node))
            .ConvertTo(setting.Type == FieldType.Boolean ? DataType.Boolean : setting.StoredType);
    }

    private Node? Find()
    {
        if (!known.IsRemoved && known is not TagNode { Tag.IsRemoved: true })
        {
            return known;
        }

        var successor = known.Station.FindNode(known.Path);
        known = successor ?? known;
        return successor;
    }
}

/// <summary>A function node in a procedure.</summary>
internal sealed class FunctionObject(Node node) : NodeObject(node), IScriptFunction
{
    public IReadOnlyList<Port> Ports => ((Function)Node).Ports;

    public Procedure Current => ((Function)Node).Current;

    public override ScriptValue Call(string method, ScriptArguments arguments) =>
        method == "call" ? Current.CreateFrame().Call(arguments) : base.Call(method, arguments);
}

namespace Ferrule.Modules.OpcUa;

/// <summary>The services that follow references.</summary>
internal static class Browsing
{
    private const int MaxPage = 1000;
    private const int MaxSteps = 32;

    public static object Browse(Session session, BrowseRequest request)
    {
        (request.View.View.IsNull ? Good : BadViewIdUnknown).ThrowIfBad();
        var size = (int)Math.Min(request.MaxReferences == 0 ? MaxPage : request.MaxReferences, MaxPage);
        var room = new ResponseRoom(session, request.Nodes.Length);
        return new BrowseResponse(Limits.Each(request.Nodes, FirstPage, Failure), []);

        BrowseResult FirstPage(BrowseDescription asked) =>
            ToResult(session.Browses.Begin(Describe(session.Space, asked), size, room));
    }

    public static object BrowseNext(Session session, BrowseNextRequest request)
    {
        var room = new ResponseRoom(session, request.Continuations.Length);
        return new BrowseNextResponse(Limits.Each(request.Continuations, NextPage, Failure), []);

        BrowseResult NextPage(byte[]? point) => ToResult(session.Browses.Continue(point, room, request.Release));
    }

    public static object Translate(Session session, TranslateRequest request) =>
        new TranslateResponse(
            Limits.Each(request.Paths, path => Follow(session.Space, path), status => new(status, [])), []);

    private static BrowseResult ToResult((List<ReferenceDescription> Page, byte[]? Next) cut) =>
        new(Good, cut.Next, [.. cut.Page]);

    private static BrowseResult Failure(StatusCode status) => new(status, null, []);

    private static IEnumerable<(Reference Link, UaNode Node)> Neighbours(
        AddressSpace space, UaNode node, BrowseDirection direction, NodeId type, bool withSubtypes) =>
        from link in node.References
        where direction == BrowseDirection.Both || link.IsForward == (direction == BrowseDirection.Forward)
        where type.IsNull || (withSubtypes ? StandardNodes.IsA(link.Type, type.Standard) : link.Type == type)
        let target = space.Find(link.Target)
        where target is not null
        select (link, target);

    private static IEnumerable<ReferenceDescription> Describe(AddressSpace space, BrowseDescription asked)
    {
        var isReference = asked.Reference.IsNull
            || StandardNodes.Find(asked.Reference.Standard)?.Class == NodeClass.ReferenceType;
        (!Enum.IsDefined(asked.Direction) ? BadBrowseDirectionInvalid : isReference ? Good : BadReferenceTypeIdInvalid)
            .ThrowIfBad();
        return Neighbours(space, space.Get(asked.Node), asked.Direction, asked.Reference, asked.WithSubtypes)
            .Where(each => asked.Classes == 0 || (asked.Classes & (uint)each.Node.Class) != 0)
            .Select(each => new ReferenceDescription(
                each.Link.Type, each.Link.IsForward, new(each.Node.Id), each.Node.BrowseName, each.Node.Title, each.Node.Class,
                new(each.Node.Type)));
    }

    private static PathResult Follow(AddressSpace space, BrowsePath path)
    {
        List<UaNode> reached = [space.Get(path.Start)];
        foreach (var step in Limits.Checked(path.Steps, MaxSteps))
        {
            (string.IsNullOrEmpty(step.Target.Name) ? BadBrowseNameInvalid : Good).ThrowIfBad();
            var direction = step.IsInverse ? BrowseDirection.Inverse : BrowseDirection.Forward;
            reached = [.. reached.SelectMany(node => Neighbours(space, node, direction, step.Reference, step.WithSubtypes))
                .Select(each => each.Node).Where(node => node.BrowseName == step.Target).DistinctBy(node => node.Id)
                    .Take(MaxPage)];
        }

        return new PathResult(reached.Count == 0 ? BadNoMatch : Good, [.. reached.Select(node => new PathTarget(new(node.Id)))]);
    }
}

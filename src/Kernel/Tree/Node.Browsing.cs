namespace Ferrule.Kernel;

// What a configurator asks in order to find its way in a tree that is too large to read whole.
public abstract partial class Node
{
    private const int MaxFound = 100;

    private XElement ToLink() => new("el", new XAttribute("path", Path), Title);

    /// <summary>The nodes below this one whose id or name holds a text, in any case.</summary>
    [Service("find", "/obj", FollowsAreas = true)]
    private void FindNodes(Request request)
    {
        var text = request["text"];
        var found = Subtree().Skip(1).Where(node => Holds(node.Id) || Holds(node.Title))
            .Where(node => Station.Rights.Sees(request.Caller, node)).Take(MaxFound + 1).ToList();
        request.Xml.ReplaceNodes(found.Take(MaxFound).Select(node =>
        {
            var link = node.ToLink();
            link.SetAttributeValue("in", string.Join(" / ", node.Ancestors().Reverse().Skip(1).Select(each => each.Title)));
            return link;
        }));
        if (found.Count > MaxFound)
        {
            request.Warn($"These are the first {MaxFound} nodes that match.");
        }

        bool Holds(string name) => name.Contains(text, StringComparison.OrdinalIgnoreCase);
    }

    /// <summary>The nodes from the station down to this one's parent.</summary>
    [Service("trail", "/obj", FollowsAreas = true)]
    private void ListAncestors(Request request) => request.Xml.ReplaceNodes(Ancestors().Reverse().Select(node => node.ToLink()));

    /// <summary>The children with unsaved changes: <c>own</c> is 1 for their own, and 0 for those of nodes below them.</summary>
    [Service("unsaved", "/obj", FollowsAreas = true)]
    private void ListUnsaved(Request request) => request.Xml.ReplaceNodes(Children
        .Where(child => child.Subtree()
            .Any(node => Station.Actions.AsksToSave(node) && Station.Rights.Sees(request.Caller, node)))
        .Select(child => new XElement(
            "el", new XAttribute("path", child.Path), new XAttribute("own", Station.Actions.AsksToSave(child) ? 1 : 0))));
}

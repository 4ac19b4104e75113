using System.Runtime.CompilerServices;

namespace Ferrule.Kernel;

/// <summary>Keeps one object for each node that procedures use.</summary>
internal sealed class NodeObjects : INodeObjects
{
    private readonly ConditionalWeakTable<object, ScriptObject> objects = [];

    // A tag's node is made anew for each request, so the tag is the key.
    public ScriptObject Of(Node node) => objects.GetOrAdd(
        node is TagNode { Tag: var tag } ? tag : node,
        static (_, node) => node is Function ? new FunctionObject(node) : new NodeObject(node),
        node);

    public ScriptObject Of(OutputTransport transport, Turn held) => new NodeObject(transport) { HeldTurn = held };
}

namespace Ferrule.Kernel;

/// <summary>Makes the objects as which procedures see nodes.</summary>
internal interface INodeObjects
{
    /// <summary>The same object each time.</summary>
    ScriptObject Of(Node node);

    ScriptObject Of(OutputTransport transport, Turn held);
}

/// <summary>An object that stands for a node.</summary>
internal interface INodeObject
{
    string Path { get; }
}

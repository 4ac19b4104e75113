namespace Ferrule.Kernel;

/// <summary>Tells what is wrong with a node, knowing all of the station.</summary>
internal interface INodeProblems
{
    List<string> Of(Node node);
}

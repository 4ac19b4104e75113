namespace Ferrule.Kernel;

/// <summary>Deletes and copies nodes for users, knowing what belongs to a node elsewhere in the station.</summary>
internal interface ITreeEditor
{
    /// <summary>Deletes a child so that it can be restored.</summary>
    void Delete(Branch branch, string id, Request request);

    /// <summary>Gives a new copy what belongs to it, and makes it safe.</summary>
    void CompleteCopy(Node source, Node copy, Request request);
}

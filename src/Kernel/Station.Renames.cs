namespace Ferrule.Kernel;

// Joins the archives' renames to the state, which lies below them.
public sealed partial class Station
{
    /// <summary>Called before new nodes start, which may be those that leave under another name.</summary>
    internal void FollowRenames(IReadOnlyList<Node> leaving) => RenamedState.Follow(this, leaving);
}

namespace Ferrule.Kernel;

// What a reload of the project means for the state.
public sealed partial class Station
{
    /// <summary>Called before new nodes start, which may be those that leave under another name.</summary>
    internal void FollowRenames(IReadOnlyList<Node> leaving) => RenamedState.Follow(this, leaving);

    /// <summary>A standby's reload may add nodes or drop values, so it asks the running station for everything again.</summary>
    internal void RefreshStandbys()
    {
        if (Peers.All.Count > 0)
        {
            Acquisition.NoteTagsChanged();
        }
    }
}

namespace Ferrule.Kernel;

/// <summary>Carries the state to redundant stations.</summary>
internal interface IStateReplicator
{
    bool HasPeers { get; }

    /// <summary>Hands a node's latest changes to the stations that answer. It throws nothing.</summary>
    Task ReplicateAsync(Node node);
}

namespace Ferrule.Host;

/// <summary>What a check found in one node's files; null for a node that keeps its data elsewhere.</summary>
internal sealed record Finding(string Node, IReadOnlyList<string>? Damage);

/// <summary>Has the station, its databases and its archivers check their files.</summary>
internal static class FileCheck
{
    /// <summary>The nodes that have files, and the databases and archivers that have none.</summary>
    public static IEnumerable<Node> Keepers(Station station) =>
        station.FindAll<Node>().Where(node => node is IKeepsFiles or Database or Archiver);

    /// <summary>Databases and archivers are always listed; the state and other nodes only if they are damaged.</summary>
    public static List<Finding> Run(Station station) =>
    [
        .. from node in Keepers(station)
           let damage = node is IKeepsFiles keeper ? Verify(keeper) : null
           where node is Database or Archiver || damage is { Count: > 0 }
           select new Finding(node == station ? "/" : node.Path, damage),
    ];

    private static IReadOnlyList<string> Verify(IKeepsFiles keeper)
    {
        try
        {
            return keeper.Verify();
        }
        catch (Exception error) when (error is FerruleException or IOException or UnauthorizedAccessException)
        {
            return [error.Message];
        }
    }
}

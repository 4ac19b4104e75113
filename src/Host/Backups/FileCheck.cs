namespace Ferrule.Host;

/// <summary>What a check found in one node's files; null for a node that keeps its data elsewhere.</summary>
internal sealed record Finding(string Node, IReadOnlyList<string>? Damage);

/// <summary>Has databases and archivers check their files.</summary>
internal static class FileCheck
{
    /// <summary>The nodes that have files, and the databases and archivers that have none.</summary>
    public static IEnumerable<Node> Keepers(Station station) =>
        station.FindAll<Node>().Where(node => node is IKeepsFiles or Database or Archiver);

    public static List<Finding> Run(Station station) =>
    [
        .. Keepers(station).Where(node => node is Database or Archiver)
            .Select(node => new Finding(node.Path, node is IKeepsFiles keeper ? Verify(keeper) : null)),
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

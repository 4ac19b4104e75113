namespace Ferrule.Kernel;

/// <summary>The name of a group of tags or alarms, with slashes between its levels. Case does not matter.</summary>
internal static class GroupPath
{
    public static string Tidy(string path) =>
        string.Join('/', path.Split('/', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries));

    /// <summary>Whether a group is <paramref name="outer"/> or lies anywhere inside it.</summary>
    public static bool IsWithin(string group, string outer) =>
        group.StartsWith(outer, StringComparison.OrdinalIgnoreCase)
            && (group.Length == outer.Length || group[outer.Length] == '/');

    /// <summary>A group and all that it lies in.</summary>
    public static IEnumerable<string> WithParents(string path)
    {
        for (var end = path.Length; end > 0; end = path.LastIndexOf('/', end - 1))
        {
            yield return path[..end];
        }
    }
}

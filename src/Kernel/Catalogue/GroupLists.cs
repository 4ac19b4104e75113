using System.Collections.Concurrent;

namespace Ferrule.Kernel;

/// <summary>Many tags are in the same groups. With one list for them, a check of rights seldom waits for memory.</summary>
internal static class GroupLists
{
    private const int MostLists = 20_000;

    private static readonly ConcurrentDictionary<string, IReadOnlyList<string>> Known = [];

    public static IReadOnlyList<string> Share(IReadOnlyList<string> groups)
    {
        var key = string.Join('\n', groups);
        if (Known.TryGetValue(key, out var known) && known.SequenceEqual(groups))
        {
            return known;
        }

        if (Known.Count >= MostLists)
        {
            Known.Clear();
        }

        return Known[key] = [.. groups];
    }
}

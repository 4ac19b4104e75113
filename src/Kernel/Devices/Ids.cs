using System.Text.RegularExpressions;

namespace Ferrule.Kernel;

/// <summary>Makes ids for what users have only named.</summary>
internal static partial class Ids
{
    private const int LongestStem = 16;

    /// <summary>The ids of the tags that every parameter has.</summary>
    public static IReadOnlyList<string> BuiltIn { get; } = ["SHIFR", "NAME", "DESCR", "err"];

    /// <summary><c>Tank level</c> gives <c>tank_level</c>.</summary>
    public static string FromName(string name, string fallback)
    {
        var plain = OtherCharacters().Replace(name.ToLowerInvariant(), "_");
        var stem = plain[..Math.Min(plain.Length, LongestStem)].Trim('_');
        return stem.Length > 0 ? stem : fallback;
    }

    /// <summary>The id, with a number after it if it is taken. It is then taken too.</summary>
    public static string Free(string wanted, HashSet<string> taken)
    {
        var id = wanted;
        for (var number = 2; !taken.Add(id); number++)
        {
            id = $"{wanted}_{number}";
        }

        return id;
    }

    [GeneratedRegex("[^a-z0-9]+")]
    private static partial Regex OtherCharacters();
}

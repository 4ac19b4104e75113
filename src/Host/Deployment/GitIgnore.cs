namespace Ferrule.Host;

/// <summary>Keeps what belongs to one site out of git: its variables and secrets, its state and its history.</summary>
internal static class GitIgnore
{
    private static readonly string[] Usual =
    [
        "site.env*", ".ferrule/", "*.alarms.json", "archives/", "ARCHIVES/", "*.db", "*.db-*",
        "*.saving", "*.journal", "*.replaced-*",
    ];

    /// <summary>Adds the patterns that a folder's file lacks.</summary>
    public static void Complete(string folder, IEnumerable<string> more)
    {
        var path = Path.Combine(folder, ".gitignore");
        var present = File.Exists(path) ? File.ReadAllLines(path) : [];
        var missing = Usual.Union(more).Except(present.Select(line => line.Trim())).ToList();
        if (missing.Count > 0)
        {
            string[] gap = present.Length > 0 ? [""] : [];
            File.AppendAllLines(path, [.. gap, "# This site's own values, state and history", .. missing]);
        }
    }
}

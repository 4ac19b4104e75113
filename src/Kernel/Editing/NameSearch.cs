using System.Text.RegularExpressions;

namespace Ferrule.Kernel;

/// <summary>
/// Finds the nodes that name another in their settings or rows. It goes by text, so it serves the nodes of any module, and misses
/// only names that are put together by a procedure or matched by a pattern. Hold the change lock.
/// </summary>
internal static class NameSearch
{
    /// <summary>What comes between two ids: <c>a.b</c>, <c>a/b</c>, <c>a["b"]</c> or <c>a.at("b")</c>.</summary>
    private const string Separator = """(?:["'][\])])?(?:[./]|\[["']|\.at\(["'])""";

    /// <summary>The nodes outside a target that name it or something in it, or that hold it in use.</summary>
    /// <param name="target">The node.</param>
    /// <param name="aliases">Further names of what it holds.</param>
    public static IEnumerable<Node> FindUsers(Node target, IEnumerable<string> aliases)
    {
        var station = target.Station;
        var name = PatternOf(target);
        var others = aliases.ToHashSet(StringComparer.OrdinalIgnoreCase);
        var holders = station.Leases.HoldersOf(target.Subtree()).Where(path => path.StartsWith('/')).Select(station.FindNode);
        return station.Subtree().Where(Names).Union(holders.OfType<Node>())
            .Where(node => !node.IsWithin(target) && node != station);

        bool Names(Node node) => target is User or UserGroup
            ? NamesAccount(node, target)
            : TextsOf(node).Any(text => name.IsMatch(text) || (others.Count > 0 && WordsOf(text).Any(others.Contains)));
    }

    /// <summary>What finds the node's address in a text: <c>ModBus.plc</c>, <c>/mod_ModBus/cntr_plc</c> and the like.</summary>
    private static Regex PatternOf(Node target)
    {
        var chain = target.Ancestors().Prepend(target).TakeWhile(node => node is not (Subsystem or Station)).Reverse().ToList();

        // Functions are also known by their library alone.
        if (chain.Count > 2 && chain.Exists(node => node is FunctionLibrary))
        {
            chain.RemoveAt(0);
        }

        var steps = chain.Select(node => $"(?:{Regex.Escape(node.Branch!.Prefix)})?{Regex.Escape(node.Id)}");
        var address = string.Join(Separator, steps);
        return target switch
        {
            FunctionLibrary or TemplateLibrary => new Regex($@"(?<!\w)(?:\w+_)?{Regex.Escape(target.Id)}[./]\w"),
            _ when chain.Count > 1 => new Regex($@"(?<!\w){address}(?!\w)"),
            _ => new Regex($@"(?<!\w){Regex.Escape(target.Branch!.Prefix + target.Id)}(?!\w)"),
        };
    }

    private static bool NamesAccount(Node node, Node account)
    {
        var word = account is User ? "user" : "group";
        return node.Settings.Any(setting => setting.Column.Contains(word, StringComparison.OrdinalIgnoreCase)
            && node is not UserGroup && setting.Read(node) == account.Id);
    }

    private static string[] WordsOf(string text) =>
        text.Split([';', '\n', ',', '"', '|'], StringSplitOptions.TrimEntries);

    private static IEnumerable<string> TextsOf(Node node)
    {
        var content = new StorageChanges(node.Station.Storage) { Listed = [], Address = node.StorageAddress };
        node.OnSave(content);
        return node.Settings.Where(setting => setting is { Type: FieldType.Text, Declared.Secret: false })
            .Where(setting => setting.Column is not ("NAME" or "DESCR" or "DESCRIPT"))
            .Select(setting => setting.Read(node))
            .Concat(content.Listed.SelectMany(row => row.Cells).Where(cell => !cell.IsKey).Select(cell => cell.Text));
    }
}

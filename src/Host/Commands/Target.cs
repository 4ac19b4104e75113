namespace Ferrule.Host;

/// <summary>What a user names on the command line: a tag, a node, or a field of a node.</summary>
/// <param name="Text">As it was typed.</param>
/// <param name="Node">The control path of the node; for a tag, of its parameter.</param>
/// <param name="Field">The field, if one is named.</param>
/// <param name="Tag">The tag's id, if one is named.</param>
internal sealed record Target(string Text, string Node, string? Field, string? Tag)
{
    public const string Help =
        "A tag (ModBus.plc.io.level, or an alias) or a field (DAQ/ModBus/plc:cntr/cfg/NODE, or its control path).";

    /// <summary>Parses the texts, and asks the station about those that can only be aliases.</summary>
    public static async Task<List<Target>> ResolveAsync(Remote remote, IEnumerable<string> texts, CancellationToken cancellation)
    {
        var targets = new List<Target>();
        foreach (var text in texts)
        {
            targets.Add(CanOnlyBeAlias(text)
                ? await FindAliasAsync(remote, text, cancellation)
                    ?? throw new FerruleException($"There is no tag or alias '{Terminal.OneLine(text)}'.")
                : Parse(text));
        }

        return targets;
    }

    public static async Task<Target?> FindAliasAsync(Remote remote, string alias, CancellationToken cancellation)
    {
        var request = Remote.Request("list", TagsCommand.Node, "/serv/tags", Listings.Items([alias]));
        var reply = await remote.SendAsync(request, cancellation);
        return (string?)reply.Attribute("rez") == "0" && (string?)reply.Element("el")?.Attribute("id") is { } address
            ? Parse(address) with { Text = alias }
            : null;
    }

    public static bool CanOnlyBeAlias(string text) =>
        text.AsSpan().IndexOfAny('/', ':', '%') < 0 && text.Count(c => c == '.') < 3;

    public static Target Parse(string text)
    {
        if (text.IndexOf("%2f", StringComparison.OrdinalIgnoreCase) is >= 0 and var escaped)
        {
            return new Target(text, text[..escaped].TrimEnd('/'), Uri.UnescapeDataString(text[escaped..]), null);
        }

        if (text.Split(':', 2) is [var node, var field])
        {
            return new Target(text, NodePath(node), $"/{field.TrimStart('/')}", null);
        }

        return text.Contains('/') || text.Count(c => c == '.') < 3
            ? throw new UsageException($"'{text}' names neither a tag nor a field. Expected: {Help}")
            : new Target(text, NodePath(text[..text.LastIndexOf('.')]), null, text[(text.LastIndexOf('.') + 1)..]);
    }

    /// <summary>A control path as it is, or the path of the controller or parameter at a dotted address.</summary>
    public static string NodePath(string text)
    {
        if (text.Contains('/') || !text.Contains('.'))
        {
            return $"/{text.Trim('/')}";
        }

        var ids = text.Split('.').SkipWhile((id, index) => index == 0 && id == "DAQ");
        return "/DAQ" + string.Concat(
            ids.Select((id, index) => $"/{index switch { 0 => "", 1 => "cntr_", _ => "prm_" }}{Uri.EscapeDataString(id)}"));
    }
}

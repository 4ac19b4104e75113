namespace Ferrule.Kernel;

/// <summary>Finds the line to correct for what a node says is wrong with it.</summary>
internal sealed class MistakeLocator(Node node)
{
    /// <summary>The rows that the node has read besides its own, such as links or catalogue entries, by id.</summary>
    private readonly ILookup<string, SourceLine> rows = (node.ContentReads?.Repeat(node.Station.Storage) ?? [])
        .Where(each => each.Row.Line.IsKnown).ToLookup(each => each.Row["ID"]?.Trim() ?? "", each => each.Row.Line);

    /// <summary>The line of the row whose id the message starts with; otherwise that of the node.</summary>
    public SourceLine Find(string message) => rows[message.Split(' ', 2)[0].TrimEnd(':')].FirstOrDefault(node.SourceLine);
}

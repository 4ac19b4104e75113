namespace Ferrule.Kernel;

/// <summary>What the nodes of a redundant controller pass to their twins on a standby, besides their tags.</summary>
internal static class ControllerState
{
    // They begin the id of a value from the state store, and its text.
    private const char StoredMark = '@';
    private const char Setting = 's';
    private const char Kept = 'k';
    private const char Removed = '-';

    public static IEnumerable<KeyValuePair<string, string>> Read(Node node)
    {
        // A node with a procedure shares its ports, which are fresher than the store.
        if (node is not IStateOwner || node.SharedState is not null)
        {
            return node.ShareState();
        }

        return node.ShareState().Concat(node.Station.State.ValuesOf(node)
            .Select(each => KeyValuePair.Create(StoredMark + each.Key, $"{MarkOf(each.Value)}{each.Value.Text}")));
    }

    public static void Write(Node node, string id, string text)
    {
        if (node is IStateOwner && node.SharedState is null && id.StartsWith(StoredMark) && text.Length > 0)
        {
            var value = StateValue.FromText(text[0] == Removed ? null : text[1..]);
            node.Station.State.Receive(node, id[1..], new StateValue(value, IsSetting: text[0] == Setting));
            return;
        }

        node.TakeSharedState(id, text);
    }

    private static char MarkOf(StateValue value) => value switch
    {
        { Exists: false } => Removed,
        { IsSetting: true } => Setting,
        _ => Kept,
    };
}

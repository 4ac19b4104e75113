namespace Ferrule.Kernel;

/// <summary>What the list of deletions shows of one.</summary>
/// <param name="Path">The node's path.</param>
/// <param name="Kind">What such a node is called.</param>
/// <param name="Title">Its name.</param>
/// <param name="User">Who deleted it.</param>
/// <param name="Time">When, in microseconds.</param>
/// <param name="Group">The user group that the node belonged to.</param>
/// <param name="Others">How many nodes and catalogue entries went with it.</param>
internal sealed record DeletionHeader(string Path, string Kind, string Title, string User, long Time, string Group, int Others);

/// <summary>All that it takes to undo a deletion.</summary>
/// <param name="Nodes">The nodes that were taken from their parents, in the order of starting.</param>
/// <param name="Rows">Their rows, and those of all inside them.</param>
/// <param name="State">Their values in the state store.</param>
/// <param name="Entries">Catalogue entries, as their columns.</param>
/// <param name="Groups">The groups that a user was in.</param>
internal sealed record Deletion(
    List<DeletedNode> Nodes, List<DeletedRow> Rows, List<DeletedValue> State, List<Dictionary<string, string>> Entries,
    List<string> Groups);

internal sealed record DeletedNode(
    string Parent, string Prefix, string Id, string Kind, string Table, string? SharedStorage, bool WasEnabled, bool WasRunning);

internal sealed record DeletedRow(string Storage, StoredTable Table, List<DeletedCell> Cells);

internal sealed record DeletedCell(string Column, string Text, DataType Type, bool IsKey);

internal sealed record DeletedValue(string Path, string Name, string Text, string? Default, bool IsSetting);

namespace Ferrule.Kernel;

/// <summary>One point of a device.</summary>
/// <param name="Id">The id of its tag: letters, digits and underscores.</param>
/// <param name="Name">The name of its tag, on one line.</param>
/// <param name="Cells">Its cells by <see cref="PointColumn.Id"/>, each trimmed and on one line.</param>
public sealed record PointRow(string Id, string Name, IReadOnlyDictionary<string, string> Cells)
{
    /// <summary>A cell; empty if it is absent.</summary>
    public string this[string column] => Cells.GetValueOrDefault(column) ?? "";
}

/// <summary>Something that a device has: a folder, a point, or both.</summary>
/// <param name="Name">What the device calls it.</param>
/// <param name="Folder">What to browse for the items inside it; null if it has none.</param>
/// <param name="Cells">The <see cref="PointList.FormColumns"/> that read it; null if it has no value.</param>
public sealed record BrowsedItem(string Name, string? Folder, IReadOnlyDictionary<string, string>? Cells);

/// <summary>A device as a form describes it, before anything is added to the station.</summary>
/// <param name="Controller">A controller with the form's settings. It is not in the tree, and is never enabled.</param>
/// <param name="Transport">Its line, if it has one. A new one is not in the tree, so <c>ADDR</c> does not name it.</param>
public sealed record DeviceDraft(Controller Controller, OutputTransport? Transport);

/// <summary>What came of testing a connection.</summary>
/// <param name="IsConnected">Whether the device answered as it should.</param>
/// <param name="Text">What answered, or what went wrong.</param>
public sealed record ConnectionTest(bool IsConnected, string Text)
{
    /// <summary>A remedy that the user may accept, such as trusting a certificate.</summary>
    public ConnectionOffer? Offer { get; init; }
}

/// <summary>A button that fills one field of the connection, and tests again.</summary>
/// <param name="Label">What the button says.</param>
/// <param name="Field">The <see cref="PointColumn.Id"/> of the field.</param>
/// <param name="Value">What it is filled with.</param>
public sealed record ConnectionOffer(string Label, string Field, string Value);

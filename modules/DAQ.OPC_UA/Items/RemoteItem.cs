namespace Ferrule.Modules.OpcUa;

/// <summary>One line of a parameter's list, and the tag that shows it.</summary>
internal sealed class RemoteItem(ItemLine line)
{
    public ItemLine Line => line;

    /// <summary>For a line without an id, null until a server has once said what the variable is.</summary>
    public Tag? Tag { get; set; }

    /// <summary>Null while the server does not serve it.</summary>
    public ItemFeed? Feed { get; set; }

    /// <summary>Whether its parameter has been disabled since it was made.</summary>
    public bool IsDropped { get; set; }
}

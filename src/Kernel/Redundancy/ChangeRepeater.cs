namespace Ferrule.Kernel;

/// <summary>Has the other stations of the group repeat the changes that users make to this one's project.</summary>
internal sealed class ChangeRepeater(Station station, PeerGroup group) : IChangeObserver
{
    /// <summary>Marks a request as a repetition, which is not repeated again.</summary>
    private const string Repeated = "rdRepeat";

    public Action? BeforeChange(Node node, string field, Request request)
    {
        if (!group.Settings.RepeatsChanges || group.All.Count == 0)
        {
            return null;
        }

        // A password travels with the state.
        var isPassword = node is User && field == User.PasswordField;
        if (isPassword || IsLocal(node, field) || request.Caller.IsAutomatic || request[Repeated].Length > 0)
        {
            return null;
        }

        var copy = new XElement(request.Xml);
        copy.SetAttributeValue("path", $"{node.Path}/{ControlPath.Escape(field)}");
        copy.SetAttributeValue(Repeated, 1);
        return () => Send(copy);
    }

    /// <summary>A station's own settings, and how it reaches the others, are meant to differ from theirs.</summary>
    private bool IsLocal(Node node, string field) =>
        (node == station && field != "/obj") || (node == station.Transports && field == "/sub/ehost");

    private void Send(XElement change)
    {
        foreach (var peer in group.All)
        {
            peer.Changes.Add(change);
        }
    }
}

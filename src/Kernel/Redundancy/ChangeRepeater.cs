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

        var copy = Addressed(new XElement(request.Xml), node, field);
        return () => Send(copy);
    }

    public void AfterDirectChange(Node node, string field, IEnumerable<XElement> requests, Caller caller)
    {
        if (!group.Settings.RepeatsChanges || group.All.Count == 0 || caller.IsAutomatic)
        {
            return;
        }

        foreach (var request in requests)
        {
            Send(Addressed(request, node, field));
        }
    }

    private static XElement Addressed(XElement request, Node node, string field)
    {
        request.SetAttributeValue("path", $"{node.Path}/{ControlPath.Escape(field)}");
        request.SetAttributeValue(Repeated, 1);
        return request;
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

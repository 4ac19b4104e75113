namespace Ferrule.Kernel;

/// <summary>
/// Gives redundant stations the same state. In a redundant controller the station that runs it decides. Outside controllers any
/// station may change a value, such as a password, and the latest change stands.
/// </summary>
internal sealed class StateExchange(Station station, PeerGroup group) : NodeExtension, IStateReplicator
{
    public const string Field = "/serv/state";

    public bool HasPeers => group.All.Count > 0;

    public static XElement Item(string kind, string path, string id, string text) =>
        new(kind, new XAttribute("node", path), new XAttribute("id", id), text);

    public static string PathOf(XElement item) => (string?)item.Attribute("node") ?? "";

    public static string IdOf(XElement item) => (string?)item.Attribute("id") ?? "";

    public async Task ReplicateAsync(Node node)
    {
        if (!HasPeers)
        {
            return;
        }

        if (ControllerOf(node) is not { } controller)
        {
            await Task.WhenAll(group.All.Select(peer => peer.State.SendChangesAsync()));
        }
        else if (controller is { Followers.Length: > 0, IsStandby: false })
        {
            await Task.WhenAll(group.All.Select(peer => peer.State.SendNodeAsync(node)));

            // A fetch may have overtaken this, or it may not have arrived.
            foreach (var follower in controller.Followers.OfType<Follower>())
            {
                follower.SendAgain(node);
            }
        }
    }

    [Service("set", Field, Writes = true)]
    public void Take(Request request)
    {
        // What caused the changes was audited on the other station.
        station.Security.Demand(request.Caller, SecuritySubsystem.Root);
        request.IsAudited = true;
        List<XElement> unknown = [];
        foreach (var item in request.Xml.Elements("el"))
        {
            if (station.FindNode(PathOf(item)) is { } node && ControllerOf(node) is null)
            {
                station.State.Receive(node, IdOf(item), ValueOf(item));
            }
            else if (item.Attribute("removed") is null)
            {
                unknown.Add(Item("unknown", PathOf(item), IdOf(item), ""));
            }
        }

        foreach (var items in request.Xml.Elements("state").GroupBy(PathOf))
        {
            if (station.FindNode(items.Key) is { } node && ControllerOf(node) is { IsStandby: true })
            {
                items.ToList().ForEach(item => ControllerState.Write(node, IdOf(item), item.Value));
                station.State.Collect(node);
            }
        }

        request.Xml.ReplaceNodes(unknown);
        station.State.File.TryFlushAsync().GetAwaiter().GetResult();
    }

    private static Controller? ControllerOf(Node node) => node.Ancestors().Prepend(node).OfType<Controller>().FirstOrDefault();

    private static StateValue ValueOf(XElement item)
    {
        var stamp = Request.Number(item, "stamp");
        if (stamp is <= 0 or > UnixTime.Max || !System.Buffers.Text.Base64.IsValid(item.Value))
        {
            throw new FerruleException("A value of the state has a stamp, and a text in Base64.");
        }

        var isRemoved = item.Attribute("removed") is not null;
        return new StateValue(isRemoved ? default : ScriptValue.FromBytes(Convert.FromBase64String(item.Value)), Stamp: stamp);
    }
}

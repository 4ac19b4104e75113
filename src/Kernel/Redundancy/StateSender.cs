namespace Ferrule.Kernel;

/// <summary>Sends this station's state to another: all of it when they meet, and then each change.</summary>
internal sealed class StateSender(Station station, Peer peer)
{
    private const int MaxPerRequest = 1000;
    private const int MaxCharactersPerRequest = 1 << 20;

    /// <summary>How often values are sent again whose nodes the other station lacked.</summary>
    private static readonly TimeSpan RetryPause = TimeSpan.FromSeconds(5);

    private readonly SemaphoreSlim turn = new(1);
    private readonly HashSet<(string Path, string Name)> unplaced = [];
    private long knownToken;
    private long sentVersion;
    private long retriedAt;
    private bool isRefused;

    private StateTable Table => station.State.Table;

    /// <summary>Sends what has changed outside controllers.</summary>
    public Task SendChangesAsync() => SendAsync(async cancellation =>
    {
        // The changes of the project go first, since they may add or delete the very nodes.
        while (peer.Report is { } report && peer.Changes.IsEmpty)
        {
            var (items, version) = NextItems(report.Token);
            if (items.Count == 0)
            {
                return;
            }

            var reply = await AskAsync(items, cancellation);
            sentVersion = version;
            unplaced.UnionWith(reply.Elements("unknown").Select(item => (StateExchange.PathOf(item), StateExchange.IdOf(item))));
        }
    });

    /// <summary>Sends the state of a node of a redundant controller, ahead of the standby's next fetch.</summary>
    public Task SendNodeAsync(Node node) => SendAsync(cancellation =>
    {
        var items = ControllerState.Read(node).Select(each => StateExchange.Item("state", node.Path, each.Key, each.Value));
        return AskAsync([.. items], cancellation);
    });

    /// <summary>
    /// It throws nothing and waits no longer than for any answer: a station that is away catches up when it is back.
    /// </summary>
    private async Task SendAsync(Func<CancellationToken, Task> send)
    {
        if (peer.Report is null)
        {
            return;
        }

        using var deadline = new CancellationTokenSource(peer.Patience);
        try
        {
            await turn.WaitAsync(deadline.Token);
            try
            {
                await send(deadline.Token);
            }
            finally
            {
                turn.Release();
            }
        }
        catch (Exception error)
        {
            station.LogIfUnexpected(error);
        }
    }

    private async Task<XElement> AskAsync(List<XElement> items, CancellationToken cancellation)
    {
        var request = new XElement("set", new XAttribute("path", $"/{ControlPath.Escape(StateExchange.Field)}"), items);
        await peer.Lane("state")(request, cancellation);
        if (FarRequests.Succeeded(request))
        {
            isRefused = false;
            return request;
        }

        if (!isRefused)
        {
            isRefused = true;
            station.Log(Severity.Error, $"The redundant station {peer.Id} does not take this one's state. {request.Value}");
        }

        throw new FerruleException(request.Value);
    }

    private (List<XElement> Items, long Version) NextItems(long token)
    {
        if (token != knownToken)
        {
            knownToken = token;
            sentVersion = 0;
            unplaced.Clear();
        }

        List<XElement> items = [];
        var version = sentVersion;
        var characters = 0;
        lock (Table.Gate)
        {
            if (unplaced.Count > 0 && station.Clock.GetElapsedTime(retriedAt) >= RetryPause)
            {
                retriedAt = station.Clock.GetTimestamp();
                unplaced.RemoveWhere(each => Table.Find(each.Path, each.Name) is not { Current: { Exists: true, Stamp: > 0 } });
                items.AddRange(unplaced.Take(MaxPerRequest).Select(each => ItemOf(Table.Find(each.Path, each.Name)!)));
            }

            foreach (var (entry, changedAt) in Table.SharedAfter(sentVersion).Take(MaxPerRequest))
            {
                items.Add(ItemOf(entry));
                version = changedAt;
                characters += entry.Current.Exists ? entry.Current.Value.Length : 0;
                if (characters > MaxCharactersPerRequest)
                {
                    break;
                }
            }
        }

        return (items, version);
    }

    private static XElement ItemOf(StateEntry entry)
    {
        // Base64, since XML cannot carry every text.
        var value = entry.Current;
        var text = value.Exists ? Convert.ToBase64String(value.Value.ToArray()) : "";
        var item = StateExchange.Item("el", entry.Path, entry.Name, text);
        item.SetAttributeValue("stamp", value.Stamp);
        item.SetAttributeValue("removed", value.Exists ? null : 1);
        return item;
    }
}

using System.Collections.Concurrent;

namespace Ferrule.Modules.OpcUa;

/// <summary>An endpoint while it runs.</summary>
internal sealed class UaServer : IDisposable
{
    private readonly ConcurrentDictionary<ServerConnection, bool> connections = [];
    private readonly ITimer housekeeping;
    private volatile bool isClosed;
    private uint lastId = (uint)RandomNumberGenerator.GetInt32(int.MaxValue);

    public UaServer(Endpoint endpoint, Certificate certificate)
    {
        Endpoint = endpoint;
        Certificate = certificate;
        Started = UaTime.Now(Clock);
        Sessions = new SessionTable(this);
        Events = new AlarmEvents(this);
        var second = TimeSpan.FromSeconds(1);
        housekeeping = Clock.CreateTimer(_ => Sessions.CloseExpired(), null, second, second);
    }

    public Endpoint Endpoint { get; }

    public Certificate Certificate { get; }

    public UaTime Started { get; }

    public SessionTable Sessions { get; }

    public AlarmEvents Events { get; }

    /// <summary>Guards the sessions and all their subscriptions. Nothing waits while it is held.</summary>
    public Lock Gate { get; } = new();

    public Station Station => Endpoint.Station;

    public TimeProvider Clock => Station.Clock;

    public int ItemCount { get; private set; }

    public string Status => $"Running. Connections: {connections.Count}, sessions: {Sessions.All.Count}, items: {ItemCount}.";

    public string ApplicationUri => Certificate.ApplicationUri ?? OwnCertificate.UriOf(Station, Endpoint.Id);

    private long QueueRoom { get; set; } = Limits.QueuedValues;

    /// <summary>Ids begin at random, so that a client of an earlier run cannot meet its old ones.</summary>
    public uint NewId() => Interlocked.Increment(ref lastId);

    /// <summary>Counts items and places in queues that come or go, and throws if there is no room for them.</summary>
    public void Reserve(int items, int places)
    {
        if ((items > 0 && ItemCount + items > Limits.MonitoredItems) || places > QueueRoom)
        {
            throw new UaException(BadTooManyMonitoredItems);
        }

        ItemCount += items;
        QueueRoom -= places;
    }

    public void Attach(ServerConnection connection)
    {
        connections[connection] = true;
        if (isClosed)
        {
            connection.Close();
        }
    }

    public void Detach(ServerConnection connection) => connections.TryRemove(connection, out _);

    public void DropUntrusted()
    {
        foreach (var connection in connections.Keys.Where(each => each.Channel.Peer is not null))
        {
            try
            {
                Endpoint.Trust.Check(connection.Channel.Peer!, Clock);
            }
            catch (UaException)
            {
                connection.Close();
            }
        }
    }

    /// <param name="url">How the client has reached the server, which is how it can again.</param>
    public ApplicationDescription Describe(string url) =>
        new(ApplicationUri, OwnCertificate.Product, new(Station.Title), ApplicationType.Server, null, null, [url]);

    public EndpointDescription[] DescribeEndpoints(string url) => Array.ConvertAll(Endpoint.Offers, offer =>
    {
        UserTokenPolicy user = new("user", TokenType.UserName, null, null, PasswordPolicy(offer.Policy).Uri);
        UserTokenPolicy anonymous = new("anonymous", TokenType.Anonymous, null, null, null);
        UserTokenPolicy[] tokens = Endpoint.AnonymousUser.Length > 0 ? [user, anonymous] : [user];
        return new EndpointDescription(
            url, Describe(url), Certificate.Bytes, offer.Mode, offer.Policy.Uri, tokens, EndpointDescription.BinaryTransport,
            (byte)(offer.Mode - 1));
    });

    /// <summary>A password is encrypted even on a channel without security.</summary>
    public static SecurityPolicy PasswordPolicy(SecurityPolicy ofChannel) =>
        ofChannel.IsNone ? SecurityPolicy.Basic256Sha256 : ofChannel;

    public void Dispose()
    {
        isClosed = true;
        housekeeping.Dispose();
        Events.Dispose();
        connections.Keys.ToList().ForEach(connection => connection.Close());
        Sessions.All.ToList().ForEach(Sessions.Close);
    }
}

namespace Ferrule.Modules.OpcUa;

/// <summary>A client's session. It outlives its connection for a while, so that the client can come back to it.</summary>
internal sealed class Session
{
    private readonly SemaphoreSlim writing = new(1);
    private volatile AddressSpace? space;

    public Session(UaServer server, ServerConnection connection, string name, TimeSpan timeout)
    {
        Server = server;
        Connection = connection;
        Name = name;
        Timeout = timeout;
        UsedAt = server.Clock.GetTimestamp();
        Publisher = new Publisher(this);
    }

    public UaServer Server { get; }

    public string Name { get; }

    public TimeSpan Timeout { get; }

    /// <summary>The secret with which requests name the session.</summary>
    public NodeId Token { get; } = new(1, 0, new OpaqueId(RandomNumberGenerator.GetBytes(32)));

    public Publisher Publisher { get; }

    public Continuations<ReferenceDescription> Browses { get; } = new(EncodedSize.Of);

    public Continuations<(DataValue Value, ModificationInfo? Change)> Histories { get; } =
        new(entry => EncodedSize.Of(entry.Value) + EncodedSize.Of(entry.Change));

    public ServerConnection Connection { get; set; }

    public byte[] Nonce { get; set; } = RandomNumberGenerator.GetBytes(32);

    /// <summary>Null until the session is activated.</summary>
    public Caller? Caller => space?.Caller;

    /// <summary>What the session's user sees. It is replaced at each activation, which may bring another user.</summary>
    public AddressSpace Space => space ?? throw new UaException(BadSessionNotActivated);

    /// <summary>Whether the user who activated it may still use it.</summary>
    public Func<bool> IsUserValid { get; set; } = () => true;

    public long UsedAt { get; set; }

    public void ActAs(Caller caller)
    {
        if (caller.User != Caller?.User)
        {
            Browses.Clear();
            Histories.Clear();
        }

        space = new AddressSpace(Server, caller);
    }

    /// <summary>
    /// Runs writes in the order in which they came, although the client need not wait for one to send the next.
    /// </summary>
    public async Task<T> InOrderAsync<T>(Func<Task<T>> write)
    {
        await writing.WaitAsync();
        try
        {
            return await write();
        }
        finally
        {
            writing.Release();
        }
    }
}

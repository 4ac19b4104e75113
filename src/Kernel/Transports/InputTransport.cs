namespace Ferrule.Kernel;

/// <summary>A transport that waits for clients and hands each to a protocol. It starts last, when the station is whole.</summary>
public abstract class InputTransport : Transport
{
    private static readonly TimeSpan FirstBytesTimeout = TimeSpan.FromSeconds(30);

    private DatagramHub? datagrams;

    /// <summary>The protocol modules that serve clients, with <c>;</c> between them.</summary>
    [Setting("PROT", "Protocol", Suggestions = nameof(ProtocolChoices))]
    public string Protocol { get; set; } = "";

    /// <summary>How many clients are being served.</summary>
    public int Clients => CountClients(null);

    /// <inheritdoc/>
    public override string Status =>
        IsEnabled ? $"Listening. Clients: {Clients}. {TrafficSummary}{ClientList.Summary}" : base.Status;

    /// <summary>Whether a chosen protocol wants whole datagrams, which <see cref="ServeDatagrams"/> gives it.</summary>
    protected bool ProtocolTakesDatagrams => Protocols.Any(each => Find(each)?.Module.TakesDatagrams == true);

    internal override bool RetriesStart => true;

    private ClientList ClientList => LazyInitializer.EnsureInitialized(ref field, () => new ClientList(this));

    private string[] Protocols => Protocol.Split(';', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);

    /// <summary>How many clients from an origin are being served; from anywhere, for null.</summary>
    protected int CountClients(string? origin) => ClientList.Count(origin);

    /// <summary>Serves a client until it leaves or the transport stops, then closes the connection. Never throws.</summary>
    protected Task ServeAsync(Connection connection)
    {
        if (ClientList.TryAdd(connection))
        {
            return RunAsync(connection);
        }

        connection.Dispose();
        return Task.CompletedTask;
    }

    /// <summary>
    /// Begins to serve a client that has called in, or closes it and returns false if the transport is full. Until it has logged
    /// in, a client of a protocol with a <see cref="ProtocolModule.LoginTimeout"/> has that deadline, and gives way to others.
    /// </summary>
    /// <param name="connection">The client.</param>
    /// <param name="maxClients">The most clients at once.</param>
    /// <param name="maxClientsPerHost">The most from one origin; 0 is no limit.</param>
    protected bool TryServe(Connection connection, int maxClients, int maxClientsPerHost = 0)
    {
        var loginTimeout = FindProtocols().Max(each => each.Module.LoginTimeout(each.Option));
        if (ClientList.TryAdd(connection, new ClientLimits(maxClients, maxClientsPerHost), loginTimeout))
        {
            _ = RunAsync(connection);
            return true;
        }

        connection.Dispose();
        return false;
    }

    /// <summary>
    /// Serves a socket's datagrams until the transport stops, and then closes it. Call it from <c>OnEnable</c>, if
    /// <see cref="ProtocolTakesDatagrams"/>.
    /// </summary>
    protected void ServeDatagrams(IDatagramSocket socket)
    {
        var protocols = Protocols;
        if (Array.Find(protocols, each => Find(each)?.Module.TakesDatagrams == false) is { } forStreams)
        {
            socket.Dispose();
            throw new FerruleException($"Protocol {forStreams} reads streams, and cannot share a port with one for datagrams.");
        }

        // A queue for each protocol, so that a slow one holds up no other.
        datagrams = new DatagramHub(this, socket);
        foreach (var protocol in protocols.Distinct())
        {
            var channel = datagrams.TryAdd(datagram => ChooseProtocol(protocols, datagram) == protocol)!;
            _ = Task.Run(new DatagramServer(channel, () => Find(protocol)).RunAsync);
        }

        datagrams.Start();
    }

    /// <inheritdoc/>
    protected internal override IEnumerable<string> Check() => Protocols.Length == 0 ? ["No protocol is chosen."] : [];

    private protected override void OnEnabling()
    {
        if (!Protocols.Any(each => Find(each) is not null))
        {
            throw new FerruleException(
                Protocols.Length == 0 ? "No protocol is chosen." : $"There is no protocol module '{Protocol}'.");
        }

        ClientList.Open();
    }

    private protected override void OnDisabling()
    {
        ClientList.CloseAll();
        datagrams?.Close($"Transport {TransportId} has stopped.");
    }

    private async Task RunAsync(Connection connection)
    {
        try
        {
            // Off the caller's thread, so that a client with data ready cannot keep it from accepting others.
            await Task.Yield();
            connection.Transport = this;
            if (await ChooseProtocolAsync(connection) is var (module, option))
            {
                if (module.LoginTimeout(option) is { } timeout)
                {
                    ClientList.SetLoginTimeout(connection, timeout);
                }
                else
                {
                    connection.NoteLogin();
                }

                await module.ServeAsync(connection, option);
            }
        }
        catch (Exception error) when (error is IOException or OperationCanceledException)
        {
            Log(Severity.Debug, $"{connection.Origin}: {error.Message}");
        }
        catch (Exception error)
        {
            LogIfUnexpected(error);
            Log(Severity.Warning, $"Client {connection.Origin} is disconnected: {error.Message}");
        }
        finally
        {
            ClientList.Remove(connection);
            connection.Dispose();
        }
    }

    private List<(ProtocolModule Module, string Option)> FindProtocols() =>
        [.. Protocols.Select(Find).OfType<(ProtocolModule, string)>()];

    private IEnumerable<Choice> ProtocolChoices() => Station.Protocols.Modules.Select(module => new Choice(module.Id));

    private (ProtocolModule Module, string Option)? Find(string protocol)
    {
        var parts = protocol.Split('.', 2);
        return Station.Protocols.Modules.Find(parts[0]) is { } module ? (module, parts.ElementAtOrDefault(1) ?? "") : null;
    }

    private string? ChooseProtocol(string[] protocols, Datagram datagram) => protocols.Length == 1
        ? protocols[0]
        : Array.Find(protocols, each => Find(each)?.Module.Recognises(datagram.Data.Span) == true);

    private async ValueTask<(ProtocolModule, string)?> ChooseProtocolAsync(Connection connection)
    {
        var candidates = FindProtocols();
        if (candidates.Count <= 1)
        {
            return candidates.Count == 0 ? null : candidates[0];
        }

        // Until a protocol is known, so is not whether the bytes are a login.
        connection.IsConfidential = true;
        var spoke = await connection.ReceiveAsync(FirstBytesTimeout);
        connection.IsConfidential = false;
        return spoke && candidates.FindIndex(each => each.Module.Recognises(connection.Received)) is >= 0 and var index
            ? candidates[index]
            : null;
    }
}

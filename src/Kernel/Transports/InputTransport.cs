namespace Ferrule.Kernel;

/// <summary>A transport that waits for clients and hands each to a protocol. It starts last, when the station is whole.</summary>
public abstract class InputTransport : Transport
{
    private static readonly TimeSpan FirstBytesTimeout = TimeSpan.FromSeconds(30);

    private readonly HashSet<Connection> connections = [];
    private bool isAccepting;
    private DatagramHub? datagrams;

    /// <summary>The protocol modules that serve clients, with <c>;</c> between them.</summary>
    [Setting("PROT", "Protocol", Suggestions = nameof(ProtocolChoices))]
    public string Protocol { get; set; } = "";

    /// <summary>How many clients are being served.</summary>
    public int Clients => CountClients(null);

    /// <inheritdoc/>
    public override string Status => IsEnabled ? $"Listening. Clients: {Clients}. {TrafficSummary}" : base.Status;

    /// <summary>Whether a chosen protocol wants whole datagrams, which <see cref="ServeDatagrams"/> gives it.</summary>
    protected bool ProtocolTakesDatagrams => Protocols.Any(each => Find(each)?.Module.TakesDatagrams == true);

    internal override bool RetriesStart => true;

    private string[] Protocols => Protocol.Split(';', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);

    /// <summary>How many clients from an origin are being served; from anywhere, for null.</summary>
    protected int CountClients(string? origin)
    {
        lock (connections)
        {
            return origin is null ? connections.Count : connections.Count(each => each.Origin == origin);
        }
    }

    /// <summary>Serves a client until it leaves or the transport stops, then closes the connection. Never throws.</summary>
    protected async Task ServeAsync(Connection connection)
    {
        try
        {
            lock (connections)
            {
                if (!isAccepting)
                {
                    return;
                }

                connections.Add(connection);
            }

            // Off the caller's thread, so that a client with data ready cannot keep it from accepting others.
            await Task.Yield();
            connection.Transport = this;
            if (await ChooseProtocolAsync(connection) is var (module, option))
            {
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
            lock (connections)
            {
                connections.Remove(connection);
            }

            connection.Dispose();
        }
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

        lock (connections)
        {
            isAccepting = true;
        }
    }

    private protected override void OnDisabling()
    {
        Connection[] open;
        lock (connections)
        {
            isAccepting = false;
            open = [.. connections];
        }

        Array.ForEach(open, connection => connection.Dispose());
        datagrams?.Close($"Transport {TransportId} has stopped.");
    }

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
        var candidates = Protocols.Select(Find).OfType<(ProtocolModule Module, string Option)>().ToList();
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

namespace Ferrule.Modules.OpcUa;

/// <summary>A session with a server.</summary>
internal sealed class UaClient
{
    private const int UsualBatch = 1000;

    /// <summary>The age of a value that lets a server answer from its cache, without asking its device.</summary>
    private const double AnyAge = int.MaxValue;

    private readonly ClientChannel channel;
    private readonly ClientOptions options;
    private SessionTicket? activated;
    private string?[] namespaces = [];
    private int batchSize = UsualBatch;

    private UaClient(ClientChannel channel, ClientOptions options)
    {
        this.channel = channel;
        this.options = options;
    }

    /// <summary>The longest request that the server takes. Many servers keep their responses within it too.</summary>
    public int MessageLimit => channel.RequestLimit;

    /// <summary>Throws the cause once the connection has failed.</summary>
    public Task Failure => channel.Failure;

    public static async Task<UaClient> ConnectAsync(ClientOptions options, CancellationToken cancellation)
    {
        var login = await SessionLogin.DiscoverAsync(options, cancellation);
        var channel = await ClientChannel.OpenAsync(options, options.Policy, login.Server, cancellation);
        var client = new UaClient(channel, options);
        try
        {
            await client.CloseAbandonedAsync(login, cancellation);
            var session = await login.CreateSessionAsync(channel, cancellation);
            client.activated = await login.ActivateAsync(channel, session, cancellation);
            await client.ReadTraitsAsync(cancellation);
            return client;
        }
        catch
        {
            await client.CloseAsync();
            throw;
        }
    }

    public Task<T> RequestAsync<T>(IRequest<T> request, CancellationToken cancellation, TimeSpan? patience = null) =>
        channel.RequestAsync(request, cancellation, patience);

    /// <summary>Whether the server has turned down one request, and the session goes on.</summary>
    public bool IsRefusal(UaException error) => !channel.HasFailed && error.Code is not (BadSessionIdInvalid or BadSessionClosed
        or BadSessionNotActivated or BadSecureChannelIdInvalid or BadShutdown or BadServerHalted);

    /// <summary>
    /// Sends operations in as many requests as the server needs, and returns a result for each. A request that is refused for
    /// its size or its content is halved, until only the operations at fault get a result from <paramref name="failure"/>.
    /// </summary>
    public async Task<List<TResult>> InBatchesAsync<T, TResult>(
        IEnumerable<T> operations, Func<T[], Task<TResult[]>> send, Func<StatusCode, TResult> failure)
    {
        var results = new List<TResult>();
        foreach (var batch in operations.Chunk(batchSize))
        {
            await SendAsync(batch);
        }

        return results;

        async Task SendAsync(T[] batch)
        {
            try
            {
                var answered = await send(batch);
                if (answered.Length != batch.Length)
                {
                    throw new UaException(BadUnknownResponse);
                }

                results.AddRange(answered);
            }
            catch (UaException error) when (IsRefusal(error) && MayBeDueToOneOperation(error.Code))
            {
                if (batch.Length == 1)
                {
                    results.Add(failure(error.Code));
                    return;
                }

                await SendAsync(batch[..(batch.Length / 2)]);
                await SendAsync(batch[(batch.Length / 2)..]);
            }
        }
    }

    public Task<List<DataValue>> ReadAsync(
        IEnumerable<ReadValueId> nodes, CancellationToken cancellation, TimeSpan? patience = null) => InBatchesAsync(
        nodes,
        async batch => (await RequestAsync(new ReadRequest(AnyAge, Timestamps.Neither, batch), cancellation, patience)).Results,
        DataValue.Failure);

    /// <summary>Reads the server's namespaces, which may grow while it runs, and its limits.</summary>
    public async Task ReadTraitsAsync(CancellationToken cancellation)
    {
        var traits = await ReadAsync([new(Ids.NamespaceArray), new(Ids.MaxNodesPerRead), new(Ids.MaxItemsPerCall)], cancellation);
        namespaces = traits[0].Value.Value as string?[] ?? [];
        var limits = traits.Select(each => each.Value.Value).OfType<uint>().Where(most => most > 0);
        batchSize = (int)limits.Append((uint)UsualBatch).Min();
    }

    /// <summary>A node's id in this session. If the server lacks its namespace, it is one that no server has.</summary>
    public NodeId Resolve(ExpandedNodeId id) =>
        id.NamespaceUri is null ? id.Id : id.Id with { Namespace = (ushort)Array.IndexOf(namespaces, id.NamespaceUri) };

    /// <summary>A node's id by its namespace's URI, since the index may differ after the server's next start.</summary>
    public string Spell(ExpandedNodeId id) =>
        id.Id.ToString(id.NamespaceUri ?? (id.Id.Namespace == 0 ? null : namespaces.ElementAtOrDefault(id.Id.Namespace)));

    /// <summary>Ends the session if the server still answers, and otherwise leaves that to the next connection.</summary>
    public async Task CloseAsync()
    {
        Task closing = RequestAsync(new CloseSessionRequest(DeleteSubscriptions: true), default, TimeSpan.FromSeconds(1));
        await closing.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

        // A token that is a plain number may be another client's once the server has restarted.
        if (closing.IsFaulted && activated is { Token.Key: not null })
        {
            options.Abandoned.Enqueue(activated);
        }

        await channel.CloseAsync();
    }

    private static bool MayBeDueToOneOperation(StatusCode status) => status is BadEncodingLimitsExceeded or BadRequestTooLarge
        or BadResponseTooLarge or BadTcpMessageTooLarge or BadTooManyOperations or BadTooManyMonitoredItems or BadOutOfMemory
        or BadEncodingError or BadDecodingError or BadNodeIdInvalid or BadNodeIdUnknown or BadInternalError or BadUnexpectedError;

    /// <summary>Their subscriptions would count against the server's limits until they time out.</summary>
    private async Task CloseAbandonedAsync(SessionLogin login, CancellationToken cancellation)
    {
        while (options.Abandoned.TryDequeue(out var session))
        {
            try
            {
                await login.ActivateAsync(channel, session, cancellation);
                await RequestAsync(new CloseSessionRequest(DeleteSubscriptions: true), cancellation);
            }
            catch (UaException) when (!channel.HasFailed)
            {
                // The server has dropped it already.
            }

            channel.Session = default;
        }
    }
}

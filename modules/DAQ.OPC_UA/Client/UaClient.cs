using System.Text;

namespace Ferrule.Modules.OpcUa;

/// <summary>How to reach a server and log in to it.</summary>
internal sealed record ClientOptions(string Url, SecurityPolicy Policy, SecurityMode Mode, Certificate Own, TrustList Trust)
{
    /// <summary>Empty is anonymous.</summary>
    public string User { get; init; } = "";

    /// <summary>Not a property, so that printing the record cannot show it.</summary>
    public Func<string> Password { get; init; } = () => "";

    public TimeSpan Timeout { get; init; } = TimeSpan.FromSeconds(10);

    public uint TokenMilliseconds { get; init; } = 3_600_000;

    public TimeProvider Clock { get; init; } = TimeProvider.System;
}

/// <summary>A session with a server.</summary>
internal sealed class UaClient
{
    private const double SessionMilliseconds = 60_000;
    private const int UsualBatch = 1000;

    private readonly ClientChannel channel;
    private string?[] namespaces = [];

    private UaClient(ClientChannel channel) => this.channel = channel;

    /// <summary>How many operations the server takes in one request.</summary>
    public int BatchSize { get; private set; } = UsualBatch;

    public static async Task<UaClient> ConnectAsync(ClientOptions options, CancellationToken cancellation)
    {
        var endpoint = await DiscoverAsync(options, cancellation);
        var type = options.User.Length > 0 ? TokenType.UserName : TokenType.Anonymous;
        var tokens = endpoint.Tokens.Where(each => each.Type == type).ToList();
        var token = tokens.Find(each => PolicyOf(each, options) is { IsNone: false, IsObsolete: false })
            ?? tokens.FirstOrDefault()
            ?? throw new FerruleException(
                type == TokenType.Anonymous ? "The server asks for a user." : "The server takes no passwords.");

        // Whoever has the certificate's key gets the password, so it is checked even on a channel without security.
        var needsCertificate = !options.Policy.IsNone || (type == TokenType.UserName && !PolicyOf(token, options).IsNone);
        var server = needsCertificate ? Certificate.FromChain(endpoint.Certificate) : null;
        if (server is not null)
        {
            options.Trust.Check(server, options.Clock, ClientChannel.AddressOf(options.Url).IdnHost);
            (options.Policy.IsNone ? PolicyOf(token, options) : options.Policy).CheckKey(server);
        }

        var client = new UaClient(await ClientChannel.OpenAsync(options, options.Policy, server, cancellation));
        try
        {
            await client.LogInAsync(options, server, token, cancellation);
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

    /// <summary>Sends operations in as many requests as the server needs, and returns a result for each.</summary>
    public async Task<List<TResult>> InBatchesAsync<T, TResult>(IEnumerable<T> operations, Func<T[], Task<TResult[]>> send)
    {
        var results = new List<TResult>();
        foreach (var batch in operations.Chunk(BatchSize))
        {
            var answered = await send(batch);
            results.AddRange(answered.Length == batch.Length ? answered : throw new UaException(BadUnknownResponse));
        }

        return results;
    }

    public Task<List<DataValue>> ReadAsync(IEnumerable<ReadValueId> nodes, CancellationToken cancellation) =>
        InBatchesAsync(
            nodes, async batch => (await RequestAsync(new ReadRequest(0, Timestamps.Neither, batch), cancellation)).Results);

    /// <summary>A node's id in this session. If the server lacks its namespace, it is one that no server has.</summary>
    public NodeId Resolve(ExpandedNodeId id) =>
        id.NamespaceUri is null ? id.Id : id.Id with { Namespace = (ushort)Array.IndexOf(namespaces, id.NamespaceUri) };

    /// <summary>A node's id by its namespace's URI, since the index may differ after the server's next start.</summary>
    public string Spell(ExpandedNodeId id) =>
        id.Id.ToString(id.NamespaceUri ?? (id.Id.Namespace == 0 ? null : namespaces.ElementAtOrDefault(id.Id.Namespace)));

    /// <summary>Ends the session if the server still answers. It throws nothing.</summary>
    public async Task CloseAsync()
    {
        await ((Task)RequestAsync(new CloseSessionRequest(DeleteSubscriptions: true), default, TimeSpan.FromSeconds(1)))
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await channel.CloseAsync();
    }

    private static SecurityPolicy PolicyOf(UserTokenPolicy token, ClientOptions options) =>
        string.IsNullOrEmpty(token.SecurityPolicy) ? options.Policy : SecurityPolicy.Find(token.SecurityPolicy)
            ?? SecurityPolicy.None;

    private static async Task<EndpointDescription> DiscoverAsync(ClientOptions options, CancellationToken cancellation)
    {
        using var plain = await ClientChannel.OpenAsync(options, SecurityPolicy.None, null, cancellation);
        var offered = (await plain.RequestAsync(new GetEndpointsRequest(options.Url, [], []), cancellation)).Endpoints;
        await plain.CloseAsync();
        var names = offered.Select(each => $"{each.Policy?.Split('#')[^1]} ({each.Mode})").Distinct();
        return Array.Find(
            offered, each => each.Policy == options.Policy.Uri && (options.Policy.IsNone || each.Mode == options.Mode))
            ?? throw new FerruleException(
                $"The server does not offer {options.Policy.Name}, but {PeerText.Printable(string.Join(", ", names))}.");
    }

    private static UserNameToken Credentials(ClientOptions options, Certificate? server, UserTokenPolicy token, byte[] nonce)
    {
        var (policy, password) = (PolicyOf(token, options), Encoding.UTF8.GetBytes(options.Password()));
        if (!policy.IsNone)
        {
            byte[] secret = [.. BitConverter.GetBytes(password.Length + nonce.Length), .. password, .. nonce];
            return new UserNameToken(token.Id, options.User, policy.Encrypt(server!, secret), policy.EncryptionUri);
        }

        // What a server offers is learnt without security, so an eavesdropper could have asked for this.
        return options.Policy.IsNone || options.Mode == SecurityMode.SignAndEncrypt
            ? new UserNameToken(token.Id, options.User, password, null)
            : throw new FerruleException("The server wants the password in the clear. Use a mode that encrypts.");
    }

    private async Task LogInAsync(
        ClientOptions options, Certificate? server, UserTokenPolicy token, CancellationToken cancellation)
    {
        var nonce = RandomNumberGenerator.GetBytes(32);
        var own = new ApplicationDescription(
            options.Own.ApplicationUri, OwnCertificate.Product, new("Ferrule"), ApplicationType.Client, null, null, []);
        var certificate = options.Policy.IsNone ? null : options.Own.Bytes;
        var created = await RequestAsync(
            new CreateSessionRequest(own, null, options.Url, "Ferrule", nonce, certificate, SessionMilliseconds, 0),
                cancellation);
        channel.Session = created.Token;
        options.Policy.CheckProof(server, options.Own, nonce, created.Signature);
        object user = token.Type == TokenType.Anonymous ? new AnonymousToken(token.Id)
            : Credentials(options, server, token, created.Nonce ?? []);
        var proof = options.Policy.Prove(options.Own, server?.Bytes, created.Nonce);
        await RequestAsync(new ActivateSessionRequest(proof, [], [], ExtensionObject.Of(user), new(null, null)), cancellation);
    }

    private async Task ReadTraitsAsync(CancellationToken cancellation)
    {
        var traits = await ReadAsync([new(Ids.NamespaceArray), new(Ids.MaxNodesPerRead), new(Ids.MaxItemsPerCall)], cancellation);
        namespaces = traits[0].Value.Value as string?[] ?? [];
        BatchSize = (int)traits.Select(each => each.Value.Value).OfType<uint>().Where(most => most > 0).Append((uint)UsualBatch)
            .Min();
    }
}

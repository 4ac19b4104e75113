namespace Ferrule.Modules.OpcUa;

/// <summary>One client's secure channel. Whatever is wrong with it closes this channel and nothing else.</summary>
internal sealed class ServerConnection
{
    public static readonly TimeSpan LoginPatience = TimeSpan.FromSeconds(60);

    private const int MaxBytesBeforeLogin = 128 << 10;
    private const int MaxUnderWay = 32;
    private const uint LeastLifetime = 1000;
    private const uint LongestLifetime = 3_600_000;

    private readonly UaServer server;
    private readonly Connection connection;
    private readonly Hello hello;
    private readonly SemaphoreSlim room = new(MaxUnderWay);
    private readonly long began;
    private bool hasLoggedIn;

    /// <summary>The share of the budget for the message that is being received, until its request takes it over.</summary>
    private RequestBudget.Share? incomingShare;

    public ServerConnection(UaServer server, Connection connection, Hello hello)
    {
        (this.server, this.connection, this.hello) = (server, connection, hello);
        began = server.Clock.GetTimestamp();
        Channel = new SecureChannel(connection, server.Certificate, isServer: true)
        {
            Admit = Admit,
            OnLargeMessage = ReserveAsync,
            ReceiveLimit = MaxBytesBeforeLogin,
        };
    }

    public SecureChannel Channel { get; }

    public string Origin => connection.Origin;

    public bool IsClosed => connection.IsClosed;

    /// <summary>Whether the endpoint offers this channel's security. Any client may ask, without it, what is offered.</summary>
    public bool IsOffered => server.Endpoint.Offers.Contains(new Offer(Channel.Policy, Channel.Mode));

    public string UrlFor(string? asked) =>
        new[] { asked, hello.Url, server.Endpoint.Url }.FirstOrDefault(url => url is { Length: > 0 and < 4096 }) ?? "";

    public void NoteLogin()
    {
        connection.NoteLogin();
        hasLoggedIn = true;
        Channel.ReceiveLimit = SecureChannel.MaxMessageBytes;
    }

    public void Close() => connection.Dispose();

    public async Task RunAsync()
    {
        await connection.SendAsync(Frames.Make(FrameType.Acknowledge, Channel.Agree(hello.Sizes)));
        server.Attach(this);
        try
        {
            while (await Channel.ReceiveAsync(Patience()) is { Type: not FrameType.Close } message)
            {
                await (message.Type == FrameType.Open ? OpenAsync(message) : message.Abort is null ? BeginAsync(message)
                    : Task.CompletedTask);
                TakeShare()?.Dispose();
            }
        }
        catch (UaException error)
        {
            var isRefusal = error.Code.Name().StartsWith("BadCertificate", StringComparison.Ordinal);
            server.Endpoint.Log(isRefusal ? Severity.Warning : Severity.Debug, $"{Origin}: {error.Message}");

            // A stranger is not told which of the checks it has failed.
            await Channel.SendErrorAsync(isRefusal ? new UaException(BadSecurityChecksFailed) : error);
        }
        finally
        {
            TakeShare()?.Dispose();
            server.Detach(this);
        }
    }

    private TimeSpan Patience() => hasLoggedIn ? Channel.Token!.Remaining : LoginPatience - server.Clock.GetElapsedTime(began);

    private async Task ReserveAsync()
    {
        // Before a login, messages are small enough, and a stranger must not hold up users.
        if (!hasLoggedIn)
        {
            return;
        }

        try
        {
            incomingShare = await server.Endpoint.Station.Protocols.Budget.ReserveAsync(Origin, SecureChannel.MaxMessageBytes);
        }
        catch (TimeoutException busy)
        {
            throw new UaException(BadTcpNotEnoughResources, busy.Message);
        }
    }

    private RequestBudget.Share? TakeShare() => Interlocked.Exchange(ref incomingShare, null);

    private void Admit(SecurityPolicy policy, Certificate? peer)
    {
        if (peer is null)
        {
            return;
        }

        if (!Array.Exists(server.Endpoint.Offers, offer => offer.Policy == policy))
        {
            throw new UaException(BadSecurityPolicyRejected, $"{policy.Name} is not offered.");
        }

        policy.CheckKey(peer);
        server.Endpoint.Trust.Check(peer, server.Clock);
    }

    private async Task OpenAsync(Incoming message)
    {
        var type = message.Body.NodeId();
        var header = message.Body.Read<RequestHeader>();
        var request = type == Codec.EncodingOf(typeof(OpenChannelRequest))
            ? message.Body.Read<OpenChannelRequest>()
            : throw new UaException(BadTcpMessageTypeInvalid, "A channel is opened with OpenSecureChannel.");
        var isFirst = Channel.Token is null;
        if (isFirst != (request.IsRenewal == 0))
        {
            throw new UaException(BadRequestTypeInvalid, "A channel is opened once, and renewed from then on.");
        }

        (Channel.Id, Channel.Mode) = isFirst ? (server.NewId(), request.Mode) : (Channel.Id, Channel.Mode);
        if (request.Mode != Channel.Mode || (Channel.Policy.IsNone ? request.Mode != SecurityMode.None : !IsOffered))
        {
            throw new UaException(BadSecurityModeRejected, "That mode of security is not offered.");
        }

        var nonce = Channel.Policy.NewNonce();
        var lifetime = request.Lifetime == 0 ? LongestLifetime : Math.Clamp(request.Lifetime, LeastLifetime, LongestLifetime);
        var token = new SecurityToken((Channel.Token?.Id ?? 0) + 1, lifetime, Channel.Policy, nonce, request.Nonce, server.Clock);
        var response = new OpenChannelResponse(0, Channel.Id, token.Id, UaTime.Now(server.Clock), lifetime, nonce);

        // In the turn of the response, so that no message under the new token overtakes it.
        await Channel.SendAsync(FrameType.Open, message.RequestId, () =>
        {
            Channel.Install(token);
            return Encode(header, Good, response);
        });
    }

    /// <summary>Starts a request. Those that wait for a device or a disk go on beside the next, up to a number.</summary>
    private async Task BeginAsync(Incoming message)
    {
        incomingShare?.ReduceTo(message.Body.Rest.Length);
        var type = message.Body.NodeId();
        var header = message.Body.Read<RequestHeader>();
        var service = Services.Find(type);
        message.Body.MaxOperations = Limits.Operations;
        object? request;
        try
        {
            request = service is null ? null : Codec.For(service.RequestType).Read(message.Body);
        }
        catch (UaException error) when (error.Code == BadTooManyOperations)
        {
            await Channel.SendAsync(FrameType.Message, message.RequestId, () => Encode(header, error.Code, new ServiceFault()));
            return;
        }

        await room.WaitAsync();
        _ = AnswerAsync(message.RequestId, header, service, request, TakeShare());
    }

    private async Task AnswerAsync(
        uint requestId, RequestHeader header, Service? service, object? request, RequestBudget.Share? share)
    {
        var (status, response) = (Good, (object)new ServiceFault());
        try
        {
            using var checking = request is ActivateSessionRequest ? connection.BeginLogin() : null;
            var running = service?.Run(new Call(server, this, header), request!) ?? throw new UaException(BadServiceUnsupported);
            response = await (request is PublishRequest ? OutsideRoomAsync(running) : running);
        }
        catch (Exception error)
        {
            status = Limits.StatusOf(error, BadInternalError);
            if (status == BadInternalError)
            {
                server.Endpoint.Log(Severity.Error, $"{service?.RequestType.Name} failed: {error}");
            }
        }

        try
        {
            await Channel.SendAsync(FrameType.Message, requestId, () => Encode(header, status, response));
        }
        catch (IOException)
        {
            Close();
        }
        finally
        {
            share?.Dispose();
            room.Release();
        }
    }

    /// <summary>A Publish is meant to wait, and has a limit of its own.</summary>
    private async Task<object> OutsideRoomAsync(Task<object> running)
    {
        room.Release();
        await ((Task)running).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (!room.Wait(0))
        {
            await room.WaitAsync();
        }

        return await running;
    }

    private ReadOnlyMemory<byte> Encode(RequestHeader request, StatusCode status, object response)
    {
        var header = new ResponseHeader(UaTime.Now(server.Clock), request.Handle, status, default, [], ExtensionObject.Null);
        try
        {
            return SecureChannel.Encode(header, response, Channel.SendLimit);
        }
        catch (UaException)
        {
            return SecureChannel.Encode(header with { Result = BadResponseTooLarge }, new ServiceFault(), int.MaxValue);
        }
    }
}

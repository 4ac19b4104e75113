using System.Collections.Concurrent;
using System.Net.Sockets;

namespace Ferrule.Modules.OpcUa;

/// <summary>A secure channel to a server, which renews itself. Once it has failed, every request fails with the cause.</summary>
internal sealed class ClientChannel : IDisposable
{
    private const int UsualPort = 4840;

    private readonly ConcurrentDictionary<uint, TaskCompletionSource<Incoming>> pending = [];
    private readonly CancellationTokenSource ending = new();
    private readonly TaskCompletionSource failed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Connection connection;
    private readonly ClientOptions options;
    private volatile Exception? failure;
    private byte[] nonce = [];
    private uint lastRequest;
    private uint lifetime;

    private ClientChannel(Connection connection, ClientOptions options, SecurityPolicy policy, Certificate? server)
    {
        this.connection = connection;
        this.options = options;
        Channel = new SecureChannel(connection, options.Own, isServer: false)
        {
            Policy = policy,
            Mode = policy.IsNone ? SecurityMode.None : options.Mode,
            Peer = policy.IsNone ? null : server,
        };
    }

    public SecureChannel Channel { get; }

    /// <summary>The secret of the session that requests belong to.</summary>
    public NodeId Session { get; set; }

    /// <summary>The longest request that the session takes; 0 is no limit of its own.</summary>
    public uint SessionLimit { get; set; }

    /// <summary>Servers differ in whether headers and padding count towards their limit, so some room is left for them.</summary>
    public int RequestLimit => (int)(Math.Min(Channel.SendLimit, SessionLimit == 0 ? uint.MaxValue : SessionLimit) * 15 / 16);

    public bool HasFailed => failure is not null;

    /// <summary>Throws the cause once the channel has failed.</summary>
    public Task Failure => failed.Task;

    public static Uri AddressOf(string url) =>
        Uri.TryCreate(url.Trim(), UriKind.Absolute, out var address) && address is { Scheme: "opc.tcp", Host.Length: > 0 }
            ? address
            : throw new FerruleException($"'{PeerText.Printable(url)}' is not an address such as opc.tcp://plc:4840.");

    public static async Task<ClientChannel> OpenAsync(
        ClientOptions options, SecurityPolicy policy, Certificate? server, CancellationToken cancellation)
    {
        var channel = new ClientChannel(await ConnectAsync(options, cancellation), options, policy, server);
        try
        {
            using var abandon = cancellation.Register(channel.Dispose);
            await channel.GreetAsync();
            _ = channel.ReceiveAllAsync();
            await channel.RequestTokenAsync();
            _ = channel.RenewAsync();
            return channel;
        }
        catch
        {
            channel.Dispose();
            throw;
        }
    }

    public Task<T> RequestAsync<T>(IRequest<T> request, CancellationToken cancellation, TimeSpan? patience = null) =>
        ExchangeAsync(FrameType.Message, request, patience ?? options.Timeout, cancellation);

    /// <summary>Says goodbye, without waiting for an answer, since there is none.</summary>
    public async Task CloseAsync()
    {
        await SendAsync(FrameType.Close, Interlocked.Increment(ref lastRequest), new CloseChannelRequest(), options.Timeout)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        Dispose();
    }

    public void Dispose() => Fail(new IOException("The connection has been closed."));

    private static async Task<Connection> ConnectAsync(ClientOptions options, CancellationToken cancellation)
    {
        var address = AddressOf(options.Url);
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(options.Timeout);
        try
        {
            await socket.ConnectAsync(address.IdnHost, address.Port > 0 ? address.Port : UsualPort, deadline.Token);
            return new Connection(new NetworkStream(socket, ownsSocket: true), address.Host);
        }
        catch (Exception error) when (error is SocketException or OperationCanceledException)
        {
            socket.Dispose();
            cancellation.ThrowIfCancellationRequested();
            throw new IOException(
                $"Cannot connect to {address.Authority}: {(error is SocketException ? error.Message : "no answer")}.");
        }
    }

    private async Task GreetAsync()
    {
        const int maxGreetingBytes = 8192;
        await connection.SendAsync(Frames.Make(FrameType.Hello, new Hello(SecureChannel.OwnSizes, options.Url)));
        var frame = await Frames.ReceiveAsync(connection, maxGreetingBytes, options.Timeout);
        Channel.Agree(Frames.TypeOf(frame) == FrameType.Acknowledge
            ? Frames.BodyOf(frame).Read<BufferSizes>()
            : throw new UaException(BadTcpMessageTypeInvalid, "The server does not answer the greeting."));
    }

    private Task<OpenChannelResponse> RequestTokenAsync()
    {
        nonce = Channel.Policy.NewNonce();
        var request = new OpenChannelRequest(0, Channel.Token is null ? 0 : 1, Channel.Mode, nonce, options.TokenMilliseconds);
        return ExchangeAsync(FrameType.Open, request, options.Timeout, default);
    }

    private async Task RenewAsync()
    {
        try
        {
            while (true)
            {
                await Task.Delay(TimeSpan.FromMilliseconds(Math.Max(100, lifetime * 0.75)), ending.Token);
                await RequestTokenAsync();
            }
        }
        catch (Exception error)
        {
            Fail(error);
        }
    }

    private async Task ReceiveAllAsync()
    {
        try
        {
            while (true)
            {
                var message = await Channel.ReceiveAsync(TimeSpan.FromDays(1));

                // Here and not where it is awaited, since the very next message may use the new keys.
                if (message.Type == FrameType.Open)
                {
                    var opened = Decode<OpenChannelResponse>(message with { Body = new UaReader(message.Body.Rest) });
                    Channel.Id = opened.Channel;
                    lifetime = Math.Min(opened.Lifetime, int.MaxValue);
                    Channel.Install(
                        new SecurityToken(opened.Token, lifetime, Channel.Policy, nonce, opened.Nonce, TimeProvider.System));
                }

                pending.GetValueOrDefault(message.RequestId)?.TrySetResult(message);
            }
        }
        catch (Exception error)
        {
            Fail(error);
        }
    }

    private static T Decode<T>(Incoming message)
    {
        if (message.Abort is { } abort)
        {
            throw abort.ToException();
        }

        var type = message.Body.NodeId();
        message.Body.Read<ResponseHeader>().Result.ThrowIfBad();
        return type == Codec.EncodingOf(typeof(T)) ? message.Body.Read<T>() : throw new UaException(BadUnknownResponse);
    }

    private async Task<T> ExchangeAsync<T>(FrameType type, IRequest<T> request, TimeSpan patience, CancellationToken cancellation)
    {
        var id = Interlocked.Increment(ref lastRequest);
        var answer = pending[id] = new(TaskCreationOptions.RunContinuationsAsynchronously);
        try
        {
            if (failure is { } cause)
            {
                throw cause;
            }

            await SendAsync(type, id, request, patience).WaitAsync(patience, cancellation);
            return Decode<T>(await answer.Task.WaitAsync(patience, cancellation));
        }
        catch (TimeoutException)
        {
            throw new IOException($"The server has not answered in {patience.TotalSeconds:0.#} s.");
        }
        finally
        {
            pending.TryRemove(id, out _);
        }
    }

    private Task SendAsync(FrameType type, uint id, object request, TimeSpan patience)
    {
        var session = type == FrameType.Message ? Session : default;
        var timeoutHint = patience == Timeout.InfiniteTimeSpan ? 0 : (uint)patience.TotalMilliseconds;
        var header = new RequestHeader(session, UaTime.Now(options.Clock), id, 0, null, timeoutHint, ExtensionObject.Null);
        return Channel.SendAsync(type, id, () => SecureChannel.Encode(header, request, RequestLimit));
    }

    private void Fail(Exception cause)
    {
        var reported = cause is UaException or IOException ? cause : new IOException(cause.Message, cause);
        Interlocked.CompareExchange(ref failure, reported, null);
        connection.Dispose();
        ending.Cancel();
        failed.TrySetException(failure!);
        foreach (var waiting in pending.Values)
        {
            waiting.TrySetException(failure!);
        }
    }
}

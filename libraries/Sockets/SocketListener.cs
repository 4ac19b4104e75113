using System.Net.Sockets;

namespace Ferrule.Sockets;

/// <summary>An input transport on a socket: its limits, and the accepting or dialling of clients.</summary>
public abstract class SocketListener : InputTransport
{
    private const int LeastBacklog = 128;
    private static readonly TimeSpan DialPause = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan DialTimeout = TimeSpan.FromSeconds(10);

    private CancellationTokenSource? stopping;
    private Socket? listener;
    private long refused;

    /// <inheritdoc/>
    public override string Status => refused == 0 ? base.Status : $"{base.Status} Refused over the limits: {refused}.";

    [Setting("MaxClients", "Most clients", Field = "clMax", Place = SettingPlace.Option, Min = 1, Max = 10_000, Live = true)]
    private int MaxClients { get; set; } = 20;

    [Setting("MaxClientsPerHost", "Most clients from one host", Field = "clMaxPerHost", Place = SettingPlace.Option,
        Min = 0, Max = 10_000, Live = true, Help = "0 is no limit.")]
    private int MaxClientsPerHost { get; set; }

    [Setting("MaxQueue", "Queue of connections", Field = "qLn", Place = SettingPlace.Option, Min = 1, Max = 10_000, Live = true,
        Help = "At least 128 connections can wait to be accepted, whatever is set here.")]
    private int MaxQueue { get; set; } = 10;

    [Setting("BufLen", "Input buffer, kB", Field = "bfLn", Place = SettingPlace.Option, Min = 1, Max = 10_240, Live = true,
        Help = "Kept for OpenSCADA. The buffer grows with the request.")]
    private int BufferKilobytes { get; set; } = 5;

    [Setting("KeepAliveReqs", "Requests for each connection", Field = "keepAliveReqs", Place = SettingPlace.Option,
        Min = 0, Live = true, Help = "0 is no limit.")]
    private int KeepAliveRequests { get; set; }

    [Setting("KeepAliveTm", "Close when idle for, s", Field = "keepAliveTm", Place = SettingPlace.Option, Min = 0,
        Max = 86400, Live = true, Help = "0 is never.")]
    private int KeepAliveSeconds { get; set; } = 60;

    private TimeSpan IdleTimeout => KeepAliveSeconds == 0 ? Timeout.InfiniteTimeSpan : TimeSpan.FromSeconds(KeepAliveSeconds);

    /// <inheritdoc/>
    protected override IEnumerable<string> Check() => Address.Length == 0 ? ["ADDR is empty."] : base.Check();

    /// <summary>Begins to serve an address, or throws with the cause. Call it from <c>OnEnable</c>.</summary>
    protected void Listen(SocketAddressText address)
    {
        listener = address.Mode == InputMode.DialOut ? null : address.Bind(Station, Math.Max(MaxQueue, LeastBacklog));
        stopping = new CancellationTokenSource();
        var (socket, stopped) = (listener, stopping.Token);
        _ = Task.Run(() => socket is null ? DialAsync(address, stopped) : AcceptAsync(socket, address, stopped));
    }

    /// <summary>What carries a client's bytes over its socket.</summary>
    protected virtual Stream Open(Socket client) => new NetworkStream(client, ownsSocket: true);

    private protected void CountRefused() => refused++;

    /// <inheritdoc/>
    protected override void OnDisable()
    {
        stopping?.Cancel();
        listener?.Dispose();
    }

    private protected bool Admits(string origin)
    {
        if (Clients < MaxClients && (MaxClientsPerHost == 0 || CountClients(origin) < MaxClientsPerHost))
        {
            return true;
        }

        if (long.IsPow2(++refused))
        {
            Log(Severity.Warning, $"Client {origin} is refused: the limit of clients is reached. Refused so far: {refused}.");
        }

        return false;
    }

    private protected virtual async Task AcceptAsync(Socket socket, SocketAddressText address, CancellationToken stopped)
    {
        var maxRequests = address.Mode == InputMode.CloseAfterReply ? 1 : (int?)null;
        while (!stopped.IsCancellationRequested)
        {
            Socket? client = null;
            try
            {
                client = await socket.AcceptAsync(stopped);
                if (Admits(SocketConnection.OriginOf(client.RemoteEndPoint)))
                {
                    var requests = maxRequests ?? KeepAliveRequests;
                    _ = ServeAsync(
                        new SocketConnection(client, Open(client)) { IdleTimeout = IdleTimeout, MaxRequests = requests });
                    client = null;
                }
            }
            catch (Exception error)
            {
                await PauseAfterAsync(error, stopped);
            }

            client?.Dispose();
        }
    }

    private async Task DialAsync(SocketAddressText address, CancellationToken stopped)
    {
        string? lastFailure = null;
        while (!stopped.IsCancellationRequested)
        {
            try
            {
                var socket = await address.ConnectAsync(Station, DialTimeout, stopped);
                await ServeAsync(new SocketConnection(socket, Open(socket)) { IdleTimeout = IdleTimeout });
                lastFailure = null;
            }
            catch (Exception error)
            {
                if (!stopped.IsCancellationRequested && error.Message != lastFailure)
                {
                    Log(Severity.Warning, error.Message);
                }

                lastFailure = error.Message;
            }

            await Task.Delay(DialPause, stopped).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    /// <summary>Running out of file handles, say, must neither end the listener nor make it spin.</summary>
    private protected async Task PauseAfterAsync(Exception error, CancellationToken stopped)
    {
        if (!stopped.IsCancellationRequested)
        {
            Log(Severity.Warning, $"A client could not be accepted: {error.Message}");
            await Task.Delay(200, stopped).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}

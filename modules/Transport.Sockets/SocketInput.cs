using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Threading.Channels;

namespace Ferrule.Modules.Sockets;

internal sealed class SocketInput : InputTransport
{
    private const int DatagramsPerClient = 64;
    private const int LeastBacklog = 128;
    private static readonly TimeSpan DialPause = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan DialTimeout = TimeSpan.FromSeconds(10);

    private CancellationTokenSource? stopping;
    private Socket? listener;
    private long refused;

    [Setting("ADDR", "Address", Help = "TCP:host:port:mode, UDP:host:port or UNIX:file:mode. An empty host is every interface. "
        + "Mode 0 closes after a reply, 1 keeps the connection, and 2 dials out and then serves.")]
    public override string Address
    {
        get;
        set => field = SocketAddressText.Checked(value);
    } = "";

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

    [Setting("KeepAliveReqs", "Requests for each connection", Field = "keepAliveReqs", Place = SettingPlace.Option, Min = 0, Live = true,
        Help = "0 is no limit.")]
    private int KeepAliveRequests { get; set; }

    [Setting("KeepAliveTm", "Close when idle for, s", Field = "keepAliveTm", Place = SettingPlace.Option, Min = 0, Max = 86400, Live = true,
        Help = "0 is never.")]
    private int KeepAliveSeconds { get; set; } = 60;

    private TimeSpan IdleTimeout => KeepAliveSeconds == 0 ? Timeout.InfiniteTimeSpan : TimeSpan.FromSeconds(KeepAliveSeconds);

    protected override IEnumerable<string> Check() => Address.Length == 0 ? ["ADDR is empty."] : base.Check();

    protected override void OnEnable()
    {
        var address = SocketAddressText.Parse(Address);
        listener = address.Mode == InputMode.DialOut ? null : Bind(address);
        stopping = new CancellationTokenSource();
        var (socket, stopped) = (listener, stopping.Token);
        _ = Task.Run(() => socket is null ? DialAsync(address, stopped)
            : address.Kind == SocketKind.Udp ? ReceiveDatagramsAsync(socket, stopped)
            : AcceptAsync(socket, address, stopped));
    }

    protected override void OnDisable()
    {
        stopping?.Cancel();
        listener?.Dispose();
    }

    /// <summary>Removes a socket file that a crash left behind, but neither one that is in use nor any other file.</summary>
    private static void RemoveStaleFile(SocketAddressText address, EndPoint endPoint, string path)
    {
        if (new FileInfo(path) is { Exists: true, Length: 0 })
        {
            try
            {
                using var probe = address.NewSocket(endPoint);
                probe.Connect(endPoint);
            }
            catch (SocketException error) when (error.SocketErrorCode == SocketError.ConnectionRefused)
            {
                File.Delete(path);
            }
        }
    }

    private Socket Bind(SocketAddressText address)
    {
        Socket? socket = null;
        try
        {
            var endPoint = address.ToListen(Station);
            if (address.Kind == SocketKind.Unix)
            {
                RemoveStaleFile(address, endPoint, Station.ResolvePath(address.Host));
            }

            socket = address.NewSocket(endPoint);
            socket.Bind(endPoint);
            if (address.Kind != SocketKind.Udp)
            {
                socket.Listen(Math.Max(MaxQueue, LeastBacklog));
            }

            return socket;
        }
        catch (Exception error) when (error is SocketException or ArgumentException)
        {
            socket?.Dispose();
            throw new FerruleException($"Cannot listen on {address}: {error.Message}.", error);
        }
    }

    private bool Admits(string origin)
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

    private async Task AcceptAsync(Socket socket, SocketAddressText address, CancellationToken stopped)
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
                    _ = ServeAsync(new SocketConnection(client) { IdleTimeout = IdleTimeout, MaxRequests = maxRequests ?? KeepAliveRequests });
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
                await ServeAsync(new SocketConnection(await address.ConnectAsync(Station, DialTimeout, stopped)) { IdleTimeout = IdleTimeout });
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

    /// <summary>Treats each sender as a client with a connection of its own, which ends when it has been idle.</summary>
    private async Task ReceiveDatagramsAsync(Socket socket, CancellationToken stopped)
    {
        var clients = new ConcurrentDictionary<EndPoint, Channel<ReadOnlyMemory<byte>>>();
        var buffer = new byte[DatagramStream.MaxDatagram];
        while (!stopped.IsCancellationRequested)
        {
            try
            {
                var datagram = await socket.ReceiveFromAsync(buffer, socket.LocalEndPoint!, stopped);
                var sender = datagram.RemoteEndPoint;
                if (!clients.TryGetValue(sender, out var inbox) && Admits(SocketConnection.OriginOf(sender)))
                {
                    inbox = Channel.CreateBounded<ReadOnlyMemory<byte>>(DatagramsPerClient);
                    clients[sender] = inbox;
                    var stream = new DatagramStream(
                        inbox.Reader.ReadAsync, (data, token) => socket.SendToAsync(data, sender, token), () => clients.TryRemove(sender, out _));

                    // Senders never say goodbye and often use a new port each time, so they are forgotten quickly.
                    _ = ServeAsync(new Connection(stream, SocketConnection.OriginOf(sender)) { IdleTimeout = TimeSpan.FromSeconds(1) });
                }

                refused += inbox?.Writer.TryWrite(buffer.AsSpan(0, datagram.ReceivedBytes).ToArray()) == false ? 1 : 0;
            }
            catch (Exception error)
            {
                await PauseAfterAsync(error, stopped);
            }
        }
    }

    /// <summary>Running out of file handles, say, must neither end the listener nor make it spin.</summary>
    private async Task PauseAfterAsync(Exception error, CancellationToken stopped)
    {
        if (!stopped.IsCancellationRequested)
        {
            Log(Severity.Warning, $"A client could not be accepted: {error.Message}");
            await Task.Delay(200, stopped).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}

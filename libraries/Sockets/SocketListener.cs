using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Threading.Channels;

namespace Ferrule.Sockets;

/// <summary>An input transport on a socket: its limits, and the accepting or dialling of clients.</summary>
public abstract class SocketListener : InputTransport
{
    private const int LeastBacklog = 128;
    private const int DatagramsPerClient = 64;
    private static readonly TimeSpan DialPause = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan DialTimeout = TimeSpan.FromSeconds(10);

    private CancellationTokenSource? stopping;
    private Socket? listener;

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
        stopping = new CancellationTokenSource();
        var stopped = stopping.Token;
        if (address.Mode == InputMode.DialOut)
        {
            _ = Task.Run(() => DialAsync(address, stopped));
            return;
        }

        if (address.Kind == SocketKind.Unix)
        {
            RemoveStaleFile(address);
        }

        var socket = address.Bind(Station, Math.Max(MaxQueue, LeastBacklog));
        listener = socket;
        if (address.Kind != SocketKind.Udp)
        {
            _ = Task.Run(() => AcceptAsync(socket, address, stopped));
        }
        else if (ProtocolTakesDatagrams)
        {
            ServeDatagrams(new UdpSocket(socket, peer: null));
        }
        else
        {
            _ = Task.Run(() => ServeSendersAsync(socket, stopped));
        }
    }

    /// <summary>What carries a client's bytes over its socket.</summary>
    protected virtual Stream Open(Socket client) => new NetworkStream(client, ownsSocket: true);

    /// <inheritdoc/>
    protected override void OnDisable()
    {
        stopping?.Cancel();
        listener?.Dispose();
    }

    private bool TryServe(Connection connection) => TryServe(connection, MaxClients, MaxClientsPerHost);

    private async Task AcceptAsync(Socket socket, SocketAddressText address, CancellationToken stopped)
    {
        var maxRequests = address.Mode == InputMode.CloseAfterReply ? 1 : (int?)null;
        while (!stopped.IsCancellationRequested)
        {
            Socket? client = null;
            try
            {
                client = await socket.AcceptAsync(stopped);
                var requests = maxRequests ?? KeepAliveRequests;
                TryServe(new SocketConnection(client, Open(client)) { IdleTimeout = IdleTimeout, MaxRequests = requests });
                client = null;
            }
            catch (Exception error)
            {
                await PauseAfterAsync(error, stopped);
            }

            client?.Dispose();
        }
    }

    /// <summary>Removes a socket file that a crash left behind, but neither one that is in use nor any other file.</summary>
    private void RemoveStaleFile(SocketAddressText address)
    {
        var path = Station.ResolvePath(address.Host);
        if (new FileInfo(path) is { Exists: true, Length: 0 })
        {
            try
            {
                var endPoint = address.ToListen(Station);
                using var probe = address.NewSocket(endPoint);
                probe.Connect(endPoint);
            }
            catch (SocketException error) when (error.SocketErrorCode == SocketError.ConnectionRefused)
            {
                File.Delete(path);
            }
            catch (Exception error) when (error is SocketException or ArgumentException)
            {
                // Binding fails too, and says why.
            }
        }
    }

    /// <summary>Treats each sender as a client with a connection of its own, which ends when it has been idle.</summary>
    private async Task ServeSendersAsync(Socket socket, CancellationToken stopped)
    {
        var clients = new ConcurrentDictionary<EndPoint, Channel<ReadOnlyMemory<byte>>>();
        var buffer = new byte[DatagramStream.MaxDatagram];
        while (!stopped.IsCancellationRequested)
        {
            try
            {
                var datagram = await socket.ReceiveFromAsync(buffer, socket.LocalEndPoint!, stopped);
                var sender = datagram.RemoteEndPoint;
                if (!clients.TryGetValue(sender, out var inbox))
                {
                    inbox = Channel.CreateBounded<ReadOnlyMemory<byte>>(DatagramsPerClient);
                    clients[sender] = inbox;
                    var stream = new DatagramStream(
                        inbox.Reader.ReadAsync,
                        (data, token) => socket.SendToAsync(data, sender, token),
                        () => clients.TryRemove(sender, out _));

                    // Senders never say goodbye and often use a new port each time, so they are forgotten quickly.
                    var origin = SocketConnection.OriginOf(sender);
                    if (!TryServe(new Connection(stream, origin) { IdleTimeout = TimeSpan.FromSeconds(1) }))
                    {
                        inbox = null;
                    }
                }

                if (inbox is null || !inbox.Writer.TryWrite(buffer.AsSpan(0, datagram.ReceivedBytes).ToArray()))
                {
                    CountDroppedDatagram();
                }
            }
            catch (Exception error)
            {
                await PauseAfterAsync(error, stopped);
            }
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
    private async Task PauseAfterAsync(Exception error, CancellationToken stopped)
    {
        if (!stopped.IsCancellationRequested)
        {
            Log(Severity.Warning, $"A client could not be accepted: {error.Message}");
            await Task.Delay(200, stopped).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}

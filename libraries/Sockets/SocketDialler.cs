using System.Net;
using System.Net.Sockets;

namespace Ferrule.Sockets;

/// <summary>An output transport on a socket, with its timings. It dials, or waits for the other side to.</summary>
public abstract class SocketDialler : OutputTransport
{
    /// <summary>The help for a setting that holds <see cref="TimingsText"/>.</summary>
    protected const string TimingsHelp =
        "first:next[:gap], which are the wait for a reply, the wait for its rest, and the least gap between requests.";

    private TimeSpan[] timings = [TimeSpan.FromSeconds(5), TimeSpan.FromSeconds(1), TimeSpan.Zero];
    private IPNetwork[] callers = [];
    private volatile Switchboard? switchboard;

    /// <inheritdoc/>
    public override string Status => switchboard is { } open ? $"{base.Status} {open.Status}" : base.Status;

    /// <inheritdoc/>
    public override TimeSpan ReplyTimeout => timings[0];

    /// <inheritdoc/>
    public override TimeSpan ContinuationTimeout => timings[1];

    /// <inheritdoc/>
    public override TimeSpan RequestGap => timings[2];

    /// <summary>The timings, as <c>first:next[:gap]</c> in seconds. A module stores them in a setting of its own.</summary>
    protected string TimingsText
    {
        get;
        set
        {
            var parts = value.Split(':');
            timings = [Seconds(parts, 0, 5), Seconds(parts, 1, 1), Seconds(parts, 2, 0)];
            field = value;
        }
    } = "5:1";

    /// <summary>Where to dial or, if the other side dials in, to listen.</summary>
    protected abstract SocketAddressText SocketAddress { get; }

    /// <inheritdoc/>
    protected override bool EnablesAtStart => TakesCalls || base.EnablesAtStart;

    /// <summary>Whether the other side dials in.</summary>
    [Setting("DialIn", "The other side dials in", Place = SettingPlace.Option,
        Help = "The address is then where this transport listens, for one station or device.")]
    protected bool TakesCalls { get; private set; }

    [Setting("Callers", "Who may dial in", Place = SettingPlace.Option,
        Help = "Addresses or networks, such as 10.8.0.7;192.168.4.0/24. Empty is anyone.")]
    private string CallerList
    {
        get;
        set
        {
            callers = Array.ConvertAll(value.Split([';', ',', ' '], StringSplitOptions.RemoveEmptyEntries), Network);
            field = value;
        }
    } = "";

    /// <inheritdoc/>
    protected override IEnumerable<string> Check() => Address.Length == 0 ? ["ADDR is empty."] : [];

    /// <inheritdoc/>
    protected override void OnEnable() =>
        switchboard = TakesCalls ? new Switchboard(Station, SocketAddress, callers, AdoptAsync) : null;

    /// <inheritdoc/>
    protected override void OnDisable() => Interlocked.Exchange(ref switchboard, null)?.Dispose();

    /// <summary>Makes a connection of a socket, whichever side has dialled. If it throws, the socket is closed.</summary>
    protected abstract Task<Connection> AdoptAsync(Socket socket, CancellationToken cancellation);

    /// <summary>Opens a UDP socket whose peer is <see cref="SocketAddress"/>, and which may also talk to others.</summary>
    /// <param name="local">Where it receives; null lets the system pick a port.</param>
    /// <param name="cancellation">Gives up looking for the host.</param>
    protected async Task<IDatagramSocket> OpenUdpAsync(SocketAddressText? local, CancellationToken cancellation)
    {
        var peer = await SocketAddress.FindPeerAsync(Station, ReplyTimeout, cancellation);
        var own = (local ?? AnyPortFor(peer)) with { Kind = SocketKind.Udp };

        // A local host's name is looked up, which blocks.
        return await Workers.RunAsync(() => new UdpSocket(own.Bind(Station, backlog: 0), peer));
    }

    /// <inheritdoc/>
    protected sealed override async ValueTask<Connection> OpenAsync(CancellationToken cancellation)
    {
        if (TakesCalls)
        {
            var open = switchboard ?? throw new IOException($"Transport {TransportId} takes no calls. {Status}");
            return await open.TakeAsync(ReplyTimeout, cancellation);
        }

        var socket = await SocketAddress.ConnectAsync(Station, ReplyTimeout, cancellation);
        try
        {
            return await AdoptAsync(socket, cancellation);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    // A transport to this machine has no business being open to the network.
    private static SocketAddressText AnyPortFor(IPEndPoint peer)
    {
        var loopback = peer.AddressFamily == AddressFamily.InterNetwork ? IPAddress.Loopback : IPAddress.IPv6Loopback;
        return new SocketAddressText(SocketKind.Udp, IPAddress.IsLoopback(peer.Address) ? $"{loopback}" : "", 0, InputMode.Keep);
    }

    private static IPNetwork Network(string text) =>
        IPNetwork.TryParse(text, out var network) ? network
        : IPAddress.TryParse(text, out var address) ? new IPNetwork(address, address.GetAddressBytes().Length * 8)
        : throw new FerruleException($"'{text}' is neither an address such as 10.8.0.7 nor a network such as 10.8.0.0/24.");

    private static TimeSpan Seconds(string[] parts, int index, double byDefault)
    {
        var seconds = string.IsNullOrWhiteSpace(parts.ElementAtOrDefault(index)) ? 0 : ((Value)parts[index]).AsReal();
        return seconds is >= 0 and <= 3600
            ? TimeSpan.FromSeconds(seconds == 0 ? byDefault : seconds)
            : throw new FerruleException($"'{string.Join(':', parts)}' is not timings such as 5:1, each from 0 to 3600 s.");
    }
}

using System.Net;
using System.Net.Sockets;

namespace Ferrule.Sockets;

/// <summary>The kind of socket that an address names.</summary>
public enum SocketKind
{
    /// <summary>A TCP connection.</summary>
    Tcp,

    /// <summary>UDP datagrams.</summary>
    Udp,

    /// <summary>A connection through a socket file.</summary>
    Unix,
}

/// <summary>What an input transport does with a connection.</summary>
public enum InputMode
{
    /// <summary>Closes it after one reply.</summary>
    CloseAfterReply,

    /// <summary>Keeps it until the client leaves or is idle.</summary>
    Keep,

    /// <summary>Dials the address itself, and then serves.</summary>
    DialOut,
}

/// <summary>A transport's address: <c>TCP:host:port[:mode]</c>, <c>UDP:host:port</c> or <c>UNIX:file[:mode]</c>.</summary>
public sealed record SocketAddressText(SocketKind Kind, string Host, int Port, InputMode Mode)
{
    /// <summary>Reads an address, or throws a <see cref="FerruleException"/> that says what is wrong with it.</summary>
    public static SocketAddressText Parse(string text)
    {
        var rest = text.Trim();
        var (kind, prefix) = rest.Split(':')[0].ToUpperInvariant() switch
        {
            "TCP" => (SocketKind.Tcp, "TCP:"),
            "UDP" => (SocketKind.Udp, "UDP:"),
            "UNIX" => (SocketKind.Unix, "UNIX:"),
            "RAWCAN" => throw new FerruleException("CAN sockets are not supported."),
            _ => (SocketKind.Tcp, ""),
        };
        rest = rest[Math.Min(prefix.Length, rest.Length)..];
        var hostEnd = rest.StartsWith('[') ? rest.IndexOf(']') + 1 : (rest + ':').IndexOf(':');
        var host = rest[..hostEnd].Trim('[', ']', ' ');
        var fields = rest[hostEnd..].Split(':', StringSplitOptions.TrimEntries)[1..];
        if (kind == SocketKind.Unix)
        {
            return host.Length > 0 ? new(kind, host, 0, ParseMode(fields, 0, text)) : throw Bad(text, "it names no file");
        }

        return ushort.TryParse(fields.ElementAtOrDefault(0), CultureInfo.InvariantCulture, out var port) && port > 0
            ? new(kind, host, port, ParseMode(fields, 1, text))
            : throw Bad(text, "the port has to be from 1 to 65535");
    }

    /// <summary>Accepts a valid address, or none while the transport is being set up.</summary>
    public static string Checked(string text)
    {
        if (text.Trim().Length > 0)
        {
            Parse(text);
        }

        return text.Trim();
    }

    internal Socket NewSocket(EndPoint endPoint)
    {
        var type = Kind == SocketKind.Udp ? SocketType.Dgram : SocketType.Stream;

        // Only a socket that is declared as TCP may bind a port that the connections of the last run still linger on.
        var socket =
            new Socket(endPoint.AddressFamily, type, Kind == SocketKind.Tcp ? ProtocolType.Tcp : ProtocolType.Unspecified);
        if (endPoint is IPEndPoint { Address: var address } && address.Equals(IPAddress.IPv6Any))
        {
            socket.DualMode = true;
        }

        return socket;
    }

    /// <summary>Where to listen. Of a name's addresses, IPv4 is what OpenSCADA's clients expect.</summary>
    internal EndPoint ToListen(Station station)
    {
        if (Kind == SocketKind.Unix)
        {
            return new UnixDomainSocketEndPoint(station.ResolvePath(Host));
        }

        var any = Socket.OSSupportsIPv6 ? IPAddress.IPv6Any : IPAddress.Any;
        var address = Host is "" or "*" ? any
            : IPAddress.TryParse(Host, out var literal) ? literal
            : Prefer(Dns.GetHostAddresses(Host)).First();
        return new IPEndPoint(address, Port);
    }

    /// <summary>Begins to listen, or throws with the cause.</summary>
    internal Socket Bind(Station station, int backlog)
    {
        Socket? socket = null;
        try
        {
            var endPoint = ToListen(station);
            socket = NewSocket(endPoint);
            socket.Bind(endPoint);
            if (Kind != SocketKind.Udp)
            {
                socket.Listen(backlog);
            }

            return socket;
        }
        catch (Exception error) when (error is SocketException or ArgumentException)
        {
            socket?.Dispose();
            throw new FerruleException($"Cannot listen on {this}: {error.Message}.", error);
        }
    }

    /// <summary>
    /// Connects to each of the host's addresses in turn. A failure is an <see cref="IOException"/> that names the cause.
    /// </summary>
    internal async Task<Socket> ConnectAsync(Station station, TimeSpan timeout, CancellationToken cancellation)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(timeout);
        try
        {
            var endPoints = await ResolveAsync(station, deadline.Token);
            for (var index = 0; ; index++)
            {
                try
                {
                    return await ConnectAsync(endPoints[index], deadline.Token);
                }
                catch (SocketException) when (index + 1 < endPoints.Length)
                {
                    // The next address may answer.
                }
            }
        }
        catch (Exception error)
            when (error is SocketException or OperationCanceledException && !cancellation.IsCancellationRequested)
        {
            var cause = error is SocketException ? error.Message : $"no answer within {timeout.TotalSeconds} s";
            throw new IOException($"Cannot connect to {this}: {cause}.", error);
        }
    }

    /// <summary>Looks the host up. A failure is an <see cref="IOException"/> that names the cause.</summary>
    internal async Task<IPEndPoint> FindPeerAsync(Station station, TimeSpan timeout, CancellationToken cancellation)
    {
        try
        {
            var endPoints = await ResolveAsync(station, cancellation).WaitAsync(timeout, cancellation);
            return endPoints.OfType<IPEndPoint>().FirstOrDefault() ?? throw new IOException($"{this} has no IP address.");
        }
        catch (Exception error) when (error is SocketException or TimeoutException)
        {
            throw new IOException($"Cannot find {this}: {error.Message.TrimEnd('.')}.", error);
        }
    }

    /// <summary>The host and port, or the file.</summary>
    public override string ToString() => Kind == SocketKind.Unix ? Host : $"{(Host.Contains(':') ? $"[{Host}]" : Host)}:{Port}";

    private static IEnumerable<IPAddress> Prefer(IPAddress[] addresses) =>
        addresses.OrderBy(address => address.AddressFamily != AddressFamily.InterNetwork);

    private static InputMode ParseMode(string[] fields, int index, string text) => fields.ElementAtOrDefault(index) switch
    {
        "0" => InputMode.CloseAfterReply,
        null or "" or "1" => InputMode.Keep,
        "2" => InputMode.DialOut,
        _ => throw Bad(text, "the mode is 0, 1 or 2"),
    };

    private static FerruleException Bad(string text, string why) =>
        new($"'{text}' is not an address such as TCP:127.0.0.1:502: {why}.");

    private async Task<EndPoint[]> ResolveAsync(Station station, CancellationToken cancellation)
    {
        if (Kind == SocketKind.Unix)
        {
            return [ToListen(station)];
        }

        var addresses = Host.Length == 0 ? [IPAddress.Loopback]
            : IPAddress.TryParse(Host, out var literal) ? [literal]
            : await Dns.GetHostAddressesAsync(Host, cancellation);
        return [.. Prefer(addresses).Select(address => new IPEndPoint(address, Port))];
    }

    private async Task<Socket> ConnectAsync(EndPoint endPoint, CancellationToken cancellation)
    {
        var socket = NewSocket(endPoint);
        try
        {
            await socket.ConnectAsync(endPoint, cancellation);
            return socket;
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }
}

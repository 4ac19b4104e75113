using System.Buffers;
using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;

namespace Ferrule.Client;

/// <summary>
/// Control requests over SelfSystem, to Ferrule or to OpenSCADA. Requests take turns, and it connects when it has to.
/// </summary>
/// <param name="host">The station's name or address.</param>
/// <param name="port">The port of its SelfSystem transport.</param>
/// <param name="user">The user.</param>
/// <param name="password">The password, which cannot hold a space.</param>
public sealed class SelfSystemConnection(string host, int port, string user, string password) : IDisposable
{
    private const int LoginRefused = 1;

    private readonly SemaphoreSlim turn = new(1);
    private Socket? socket;
    private Stream? stream;

    /// <summary>How long a request may take, with connecting.</summary>
    public TimeSpan Timeout { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>Whether the station's transport is an SSL one.</summary>
    public bool UseTls { get; init; }

    /// <summary>A PEM file of certificates that are trusted in place of the system's authorities.</summary>
    public string? TrustedCertificates { get; init; }

    /// <summary>Sends a request once and returns the reply, whose <c>rez</c> is 2 for an error.</summary>
    /// <exception cref="StationException">The login was refused, or the station could not be reached.</exception>
    public async Task<XElement> RequestAsync(XElement request, CancellationToken cancellation = default)
    {
        if (user.Length == 0 || password.Length == 0 || $"{user}{password}".Any(char.IsWhiteSpace))
        {
            throw new StationException("A user and a password are needed, and neither can hold a space.");
        }

        var (body, frame) = (new ArrayBufferWriter<byte>(), new ArrayBufferWriter<byte>());
        WireXml.Write(request, body);
        SelfSystemWire.WriteFrame(frame, $"REQDIR {user} {password}", body.WrittenSpan, level: 0, packAbove: 0);
        await turn.WaitAsync(cancellation).ConfigureAwait(false);
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(Timeout);
        var isSent = false;
        try
        {
            var open = await OpenAsync(deadline.Token).ConfigureAwait(false);
            isSent = true;
            await open.WriteAsync(frame.WrittenMemory, deadline.Token).ConfigureAwait(false);
            return await ReadReplyAsync(open, deadline.Token).ConfigureAwait(false);
        }
        catch (Exception error)
        {
            // The two sides may be out of step.
            Dispose();
            if (error is FormatException or AuthenticationException || Link.IsLoss(error, cancellation))
            {
                throw new StationUnreachableException($"{host}:{port}: {Link.Explain(error)}.", isSent, error);
            }

            throw;
        }
        finally
        {
            turn.Release();
        }
    }

    /// <summary>Closes the connection.</summary>
    public void Dispose() => Interlocked.Exchange(ref stream, null)?.Dispose();

    private static async Task<XElement> ReadReplyAsync(Stream open, CancellationToken cancellation)
    {
        var line = new byte[SelfSystemWire.MaxHeader];
        var length = 0;
        do
        {
            await open.ReadExactlyAsync(line.AsMemory(length, 1), cancellation).ConfigureAwait(false);
        }
        while (line[length] != '\n' && ++length < line.Length);

        var (code, detail) = SelfSystemWire.ReadStatus(line.AsSpan(0, length));
        if (code != 0)
        {
            throw new StationException(detail, code == LoginRefused ? HttpStatusCode.Unauthorized : HttpStatusCode.BadRequest);
        }

        if (!int.TryParse(detail, CultureInfo.InvariantCulture, out var size) || Math.Abs((long)size) > SelfSystemWire.MaxReply)
        {
            throw new FormatException("The reply does not give a size within the limit.");
        }

        var body = new byte[Math.Abs(size)];
        await open.ReadExactlyAsync(body, cancellation).ConfigureAwait(false);
        return SelfSystemWire.ReadBody(body, size < 0, SelfSystemWire.MaxReply);
    }

    private async Task<Stream> OpenAsync(CancellationToken cancellation)
    {
        // Between requests a station sends nothing, so anything to read is its farewell.
        if (stream is { } open && !socket!.Poll(0, SelectMode.SelectRead))
        {
            return open;
        }

        Dispose();
        var plain = await Link.ConnectAsync(new DnsEndPoint(host, port), Timeout, cancellation).ConfigureAwait(false);
        socket = ((NetworkStream)plain).Socket;
        var made = stream = UseTls ? new SslStream(plain) : plain;
        if (made is SslStream secure)
        {
            var options = Tls.Options(TrustedCertificates);
            options.TargetHost = host;
            await secure.AuthenticateAsClientAsync(options, cancellation).ConfigureAwait(false);
        }

        return made;
    }
}

using System.Formats.Asn1;
using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;

namespace Ferrule.Modules.Ldap;

/// <summary>
/// A TLS connection to a server, which the LDAP library reaches through a port on loopback. On Linux that library has no timeout
/// for connecting or binding, lets ldap.conf turn the check of certificates off, and never says what is wrong with one.
/// </summary>
internal sealed class TlsTunnel : IAsyncDisposable
{
    private const int LdapsPort = 636;
    private const int MaxStartTlsReply = 4096;

    private readonly TcpListener listener = new(IPAddress.Loopback, 0);
    private readonly CancellationTokenSource closing = new();
    private readonly SslStream server;
    private readonly Task relaying;

    private TlsTunnel(SslStream server, CancellationToken deadline)
    {
        this.server = server;
        listener.Start();
        relaying = RelayAsync(deadline);
    }

    public int Port => ((IPEndPoint)listener.LocalEndpoint).Port;

    /// <summary>Connects and checks the certificate. At the deadline the tunnel breaks under the library.</summary>
    public static async Task<TlsTunnel> OpenAsync(Uri address, X509ChainPolicy trust, CancellationToken deadline)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        TlsTunnel? tunnel = null;
        try
        {
            await socket.ConnectAsync(address.IdnHost, address.Port > 0 ? address.Port : LdapsPort, deadline);
            var plain = new NetworkStream(socket, ownsSocket: true);
            if (address.Scheme == "ldap")
            {
                await StartTlsAsync(plain, deadline);
            }

            var secure = new SslStream(plain);
            var options = new SslClientAuthenticationOptions { TargetHost = address.IdnHost, CertificateChainPolicy = trust };
            await secure.AuthenticateAsClientAsync(options, deadline);
            tunnel = new TlsTunnel(secure, deadline);
            return tunnel;
        }
        catch (Exception error) when (error is SocketException or AuthenticationException or AsnContentException)
        {
            throw new IOException($"{error.Message.TrimEnd('.')}.", error);
        }
        finally
        {
            if (tunnel is null)
            {
                socket.Dispose();
            }
        }
    }

    public async ValueTask DisposeAsync()
    {
        await closing.CancelAsync();
        await relaying.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await server.DisposeAsync();
        listener.Dispose();
        closing.Dispose();
    }

    /// <summary>The extended operation of RFC 4511, section 4.14.</summary>
    private static async Task StartTlsAsync(Stream stream, CancellationToken deadline)
    {
        var request = new AsnWriter(AsnEncodingRules.BER);
        using (request.PushSequence())
        {
            request.WriteInteger(1);
            using (request.PushSequence(new Asn1Tag(TagClass.Application, 23)))
            {
                request.WriteOctetString("1.3.6.1.4.1.1466.20037"u8, new Asn1Tag(TagClass.ContextSpecific, 0));
            }
        }

        await stream.WriteAsync(request.Encode(), deadline);
        var reply = new byte[MaxStartTlsReply];
        var length = 0;
        while (!AsnDecoder.TryReadEncodedValue(reply.AsSpan(0, length), AsnEncodingRules.BER, out _, out _, out _, out _))
        {
            var read = length < reply.Length ? await stream.ReadAsync(reply.AsMemory(length), deadline) : 0;
            length += read > 0 ? read : throw new IOException("It does not answer StartTLS as an LDAP server does.");
        }

        var message = new AsnReader(reply.AsMemory(0, length), AsnEncodingRules.BER).ReadSequence();
        message.ReadInteger();
        if (message.ReadSequence(new Asn1Tag(TagClass.Application, 24)).ReadEnumeratedBytes().Span is not [0])
        {
            throw new IOException("It refuses StartTLS, and passwords are never sent without TLS.");
        }
    }

    private async Task RelayAsync(CancellationToken deadline)
    {
        using (var ending = CancellationTokenSource.CreateLinkedTokenSource(deadline, closing.Token))
        using (var client = await listener.AcceptTcpClientAsync(closing.Token))
        {
            client.NoDelay = true;
            var library = client.GetStream();
            Task[] copies = [library.CopyToAsync(server, ending.Token), server.CopyToAsync(library, ending.Token)];
            await Task.WhenAny(copies);
            await ending.CancelAsync();
            await Task.WhenAll(copies).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        // The port stays ours while the library may connect again, so that no other program can be sent a password.
        while (true)
        {
            (await listener.AcceptTcpClientAsync(closing.Token)).Dispose();
        }
    }
}

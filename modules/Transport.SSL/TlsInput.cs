using System.Net.Sockets;
using System.Security.Authentication;

namespace Ferrule.Modules.Ssl;

internal sealed class TlsInput : SocketListener
{
    private static readonly TimeSpan HandshakeTimeout = TimeSpan.FromSeconds(10);

    private SslStreamCertificateContext? identity;
    private SslProtocols versions;
    private Trust trust = new("");
    private long failedHandshakes;

    [Setting("ADDR", "Address", Help = "host:port[:version]. The host * is every interface, and the version TLSv1_2 or TLSv1_3.")]
    public override string Address
    {
        get;
        set => field = TlsAddress.Checked(value);
    } = "";

    public override string Status =>
        failedHandshakes == 0 ? base.Status : $"{base.Status} Failed handshakes: {failedHandshakes}.";

    [Setting("CertKey", "Certificates and private key", Field = "certKey", Place = SettingPlace.OptionElement, Multiline = true,
        Secret = true, Help = Identity.TextHelp)]
    private string CertificateText { get; set; } = "";

    [Setting("CertKeyFile", "File of certificates and key", Field = "certKeyFile", Place = SettingPlace.Option,
        Help = Identity.FileHelp)]
    private string CertificateFile { get; set; } = "";

    [Setting("PKeyPass", "Password of the key", Field = "pkey_pass", Place = SettingPlace.Option, Secret = true)]
    private string KeyPassword { get; set; } = "";

    [Setting("TrustedCerts", "Trusted certificates", Place = SettingPlace.OptionElement, Multiline = true,
        Help = "In PEM. If there are any, a client has to show one of them, or one that they signed.")]
    private string Trusted
    {
        get => trust.Text;
        set => trust = new Trust(value);
    }

    [Setting("DialOut", "Dial out, then serve", Place = SettingPlace.Option,
        Help = "The address is then that of an output transport which takes calls. This side stays the server of TLS.")]
    private bool DialsOut { get; set; }

    private bool HasCertificate => !string.IsNullOrWhiteSpace(CertificateText + CertificateFile);

    protected override IEnumerable<string> Check() =>
        HasCertificate ? base.Check() : base.Check().Append("There is no certificate.");

    protected override void Describe(Page page)
    {
        base.Describe(page);
        page.Add(
            Field.Of("/prm/st/cert", "Certificate", () => identity is { } own ? Identity.Describe(own.TargetCertificate) : ""));
        page.Add(Field.Of(
            "/prm/st/certPem", "Certificate for clients to trust", () => identity?.TargetCertificate.ExportCertificatePem()) with
        {
            Multiline = true,
        });
        if (!HasCertificate)
        {
            page.Add(new CommandField("/prm/cfg/makeCert", "Make a self-signed certificate", _ => MakeCertificate()));
        }
    }

    protected override void OnEnable()
    {
        var address = TlsAddress.Parse(Address);
        versions = address.Versions;
        identity = Identity.Load(Station, CertificateText, CertificateFile, KeyPassword)
            ?? throw new FerruleException("There is no certificate. Give one, or have a self-signed one made.");
        if (identity.TargetCertificate.NotAfter.ToUniversalTime() < Station.Clock.GetUtcNow().AddDays(30))
        {
            Log(Severity.Warning, $"The certificate has expired or soon will: {Identity.Describe(identity.TargetCertificate)}.");
        }

        Listen(DialsOut ? address.Socket with { Mode = InputMode.DialOut } : address.Socket);
    }

    protected override Stream Open(Socket client)
    {
        var origin = SocketConnection.OriginOf(client.RemoteEndPoint);
        return new AcceptedStream(base.Open(client), stream => ShakeHandsAsync(stream, origin));
    }

    private void MakeCertificate()
    {
        var host = Address.Length > 0 && !DialsOut ? TlsAddress.Parse(Address).Socket.Host : "";
        SetSetting("CertKey", Identity.MakeSelfSigned(host, Station.Clock.GetUtcNow()));
    }

    private async Task ShakeHandsAsync(SslStream stream, string origin)
    {
        var (believed, refusal) = (trust, (string?)null);
        var options = new SslServerAuthenticationOptions { ServerCertificateContext = identity, EnabledSslProtocols = versions };
        if (believed.IsListed)
        {
            options.ClientCertificateRequired = true;
            options.CertificateChainPolicy = believed.NewPolicy();
            options.RemoteCertificateValidationCallback = (_, peer, chain, errors) =>
                (refusal = believed.Judge(peer, chain, errors)) is null;
        }

        try
        {
            using var deadline = new CancellationTokenSource(HandshakeTimeout);
            await stream.AuthenticateAsServerAsync(options, deadline.Token);
        }
        catch (Exception error)
        {
            var why = refusal ?? error.GetBaseException().Message;

            // A client that merely hangs up is no news.
            if (error is AuthenticationException && Interlocked.Increment(ref failedHandshakes) is var count
                && long.IsPow2(count))
            {
                Log(Severity.Warning, $"No TLS with client {origin}: {why.TrimEnd('.')}. Failed so far: {count}.");
            }

            throw new IOException(why, error);
        }
    }

    /// <summary>A client counts against the limits from the start, so its handshake is made by its first read or write.</summary>
    private sealed class AcceptedStream(Stream inner, Func<SslStream, Task> shakeHands) : SslStream(inner)
    {
        private Task? handshake;
        private object? gate;

        private Task Handshake =>
            LazyInitializer.EnsureInitialized(ref handshake, ref gate, () => Task.Run(() => shakeHands(this)));

        public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
        {
            await Handshake.WaitAsync(cancellationToken);
            return await base.ReadAsync(buffer, cancellationToken);
        }

        public override async ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
        {
            await Handshake.WaitAsync(cancellationToken);
            await base.WriteAsync(buffer, cancellationToken);
        }
    }
}

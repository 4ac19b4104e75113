using System.Net.Sockets;

namespace Ferrule.Modules.Ssl;

internal sealed class TlsOutput : SocketDialler
{
    private Trust trust = new("");

    [Setting("ADDR", "Address", Help = "host:port[:version], where the version is TLSv1_2 or TLSv1_3.")]
    public override string Address
    {
        get;
        set => field = TlsAddress.Checked(value);
    } = "";

    [Setting("TrustedCerts", "Trusted certificates", Place = SettingPlace.OptionElement, Multiline = true,
        Help = "In PEM: the server's own certificate, or the authority that signed it. If empty, the system's authorities.")]
    private string Trusted
    {
        get => trust.Text;
        set => trust = new Trust(value);
    }

    [Setting("CertKey", "Client certificate and private key", Field = "certKey", Place = SettingPlace.OptionElement,
        Multiline = true, Secret = true, Help = $"For a server that asks for one. {Identity.TextHelp}")]
    private string CertificateText { get; set; } = "";

    [Setting("CertKeyFile", "File of certificates and key", Field = "certKeyFile", Place = SettingPlace.Option,
        Help = Identity.FileHelp)]
    private string CertificateFile { get; set; } = "";

    [Setting("PKeyPass", "Password of the key", Field = "pkey_pass", Place = SettingPlace.Option, Secret = true)]
    private string KeyPassword { get; set; } = "";

    [Setting("TMS", "Timings, s", Place = SettingPlace.Option, Live = true, Help = TimingsHelp)]
    private string Timings
    {
        get => TimingsText;
        set => TimingsText = value;
    }

    // Reading a key and checking a chain take too long for the scheduler's thread or the sockets'.
    protected override ValueTask<Connection> OpenAsync(CancellationToken cancellation) =>
        new(Task.Run(() => ConnectSecurelyAsync(cancellation), cancellation));

    private async Task<Connection> ConnectSecurelyAsync(CancellationToken cancellation)
    {
        var (address, believed, refusal) = (TlsAddress.Parse(Address), trust, (string?)null);
        var options = new SslClientAuthenticationOptions
        {
            TargetHost = address.Socket.Host.Length > 0 ? address.Socket.Host : "localhost",
            EnabledSslProtocols = address.Versions,
            ClientCertificateContext = Identity.Load(Station, CertificateText, CertificateFile, KeyPassword),
            CertificateChainPolicy = believed.NewPolicy(),
            RemoteCertificateValidationCallback = (_, peer, chain, errors) =>
                (refusal = believed.Judge(peer, chain, errors)) is null,
        };
        var socket = await address.Socket.ConnectAsync(Station, ReplyTimeout, cancellation);
        var stream = new SslStream(new NetworkStream(socket, ownsSocket: true));
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(ReplyTimeout);
        try
        {
            var connection = new SocketConnection(socket, stream);
            await stream.AuthenticateAsClientAsync(options, deadline.Token);
            return connection;
        }
        catch (Exception error)
        {
            await stream.DisposeAsync();
            cancellation.ThrowIfCancellationRequested();
            var why = refusal ?? (deadline.IsCancellationRequested ? "no handshake in time" : error.GetBaseException().Message);
            throw new IOException($"No TLS with {address.Socket}: {why.TrimEnd('.')}.", error);
        }
    }
}

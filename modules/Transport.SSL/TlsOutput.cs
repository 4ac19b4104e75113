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

    [Setting("PeerName", "Name in the peer's certificate", Place = SettingPlace.Option,
        Help = "Empty is the host of the address. A certificate that is itself trusted may bear any name.")]
    private string PeerName { get; set; } = "";

    protected override SocketAddressText SocketAddress => TlsAddress.Parse(Address).Socket;

    // This side is the client of TLS even if it was dialled, so it always checks the other before it sends anything.
    // Reading a key and checking a chain take too long for the scheduler's thread or the sockets'.
    protected override Task<Connection> AdoptAsync(Socket socket, CancellationToken cancellation) =>
        Task.Run(() => SecureAsync(socket, cancellation), cancellation);

    private async Task<Connection> SecureAsync(Socket socket, CancellationToken cancellation)
    {
        var (address, believed, refusal) = (TlsAddress.Parse(Address), trust, (string?)null);
        var options = new SslClientAuthenticationOptions
        {
            TargetHost = PeerName.Length > 0 ? PeerName : address.Socket.Host is "" or "*" ? "localhost" : address.Socket.Host,
            EnabledSslProtocols = address.Versions,
            ClientCertificateContext = Identity.Load(Station, CertificateText, CertificateFile, KeyPassword),
            CertificateChainPolicy = believed.NewPolicy(),
            RemoteCertificateValidationCallback = (_, peer, chain, errors) =>
                (refusal = believed.Judge(peer, chain, errors)) is null,
        };
        var peerText = TakesCalls ? SocketConnection.OriginOf(socket.RemoteEndPoint) : address.Socket.ToString();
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
            throw new IOException($"No TLS with {peerText}: {why.TrimEnd('.')}.", error);
        }
    }
}

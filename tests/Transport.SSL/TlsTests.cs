using System.Diagnostics;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Ferrule.Tests.Ssl;

/// <summary>The station calls itself: an output transport sends SelfSystem requests to an input transport.</summary>
public sealed class TlsTests : IDisposable
{
    private const string In = "/Transport/SSL/in_secure";
    private const string Out = "/Transport/SSL/out_peer";

    private readonly int port = Sandbox.FreePort();
    private readonly X509Certificate2 authority = Certificate("Plant CA", null);
    private readonly WebStation web;

    public TlsTests()
    {
        var options = new XElement(
            "prms", new XAttribute("MaxClients", 5), new XElement("CertKey", Pem(Certificate("localhost", authority))));
        web = new WebStation(Project.Node(
            "Transport",
            Project.Table(
                "Transport_in",
                new
                {
                    ID = "secure",
                    MODULE = "SSL",
                    ADDR = $"127.0.0.1:{port}:SSLv23",
                    PROT = "HTTP;SelfSystem",
                    START = 1,
                    A_PRMS = $"{options}"
                }),
            Project.Table("Transport_out", new { ID = "peer", MODULE = "SSL", ADDR = $"localhost:{port}:TLSv1_2" })));
    }

    public void Dispose() => web.Dispose();

    [Fact]
    public async Task A_server_has_to_be_signed_by_a_trusted_authority_for_its_name()
    {
        Assert.Contains("is not trusted", await RefusalAsync());
        Set(Out, "TrustedCerts", Certificate("Plant CA", null).ExportCertificatePem());
        Assert.Contains("is not trusted", await RefusalAsync());
        Set(Out, "TrustedCerts", authority.ExportCertificatePem());
        Assert.Equal("St", await AskAsync());
        Set(Out, "ADDR", $"127.0.0.1:{port}");
        Assert.Contains("is for another name", await RefusalAsync());
    }

    [Fact]
    public async Task A_listed_certificate_is_trusted_under_any_name_but_not_past_its_date()
    {
        Serve(Certificate("elsewhere", authority));
        Assert.Equal("St", await AskAsync());
        Serve(Certificate("localhost", authority, days: -1));
        Assert.Contains("is out of date", await RefusalAsync());
    }

    [Fact]
    public async Task A_server_that_lists_certificates_lets_in_only_their_holders()
    {
        Set(Out, "TrustedCerts", authority.ExportCertificatePem());
        Set(In, "TrustedCerts", authority.ExportCertificatePem());
        await RefusalAsync();
        Set(Out, "certKey", Pem(Certificate("gateway", Certificate("Another CA", null))));
        await RefusalAsync();
        Set(Out, "certKey", Pem(Certificate("gateway", authority)));
        Assert.Equal("St", await AskAsync());
        Sandbox.Until(() => web.Test.Get($"{In}:/prm/st/status").Contains("Failed handshakes"));
    }

    [Theory]
    [InlineData("ec", "-des3")]
    [InlineData("ec", "-aes256")]
    [InlineData("pkcs8", "-topk8")]
    public async Task A_key_that_OpenSSL_encrypted_is_read_with_its_password(string command, string cipher)
    {
        var own = Certificate("localhost", authority);
        using var openssl = Process.Start(new ProcessStartInfo("openssl", [command, cipher, "-passout", "pass:Key-word"])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        })!;
        openssl.StandardInput.WriteLine(own.GetECDsaPrivateKey()!.ExportPkcs8PrivateKeyPem());
        openssl.StandardInput.Close();
        File.WriteAllText(
            Path.Combine(web.Test.Folder, "own.pem"), $"{own.ExportCertificatePem()}\n{openssl.StandardOutput.ReadToEnd()}");

        Assert.Contains("password", web.Test.Refused("set", $"{In}:/prm/cfg/certKeyFile", "own.pem"));
        Set(In, "pkey_pass", "Key-word");
        Set(In, "certKeyFile", "own.pem");
        Set(Out, "TrustedCerts", own.ExportCertificatePem());
        Assert.Equal("St", await AskAsync());
    }

    [Fact]
    public async Task A_self_signed_certificate_is_made_saved_and_never_shown_with_its_key()
    {
        web.Test.Set($"{In}:/prm/st/st", 0);
        Set(In, "certKey", "");
        Assert.Contains("no certificate", web.Test.Refused("set", $"{In}:/prm/st/st", "1"));
        Set(In, "makeCert", "");
        web.Test.Station.Save();
        web.Test.Restart();
        Set(Out, "TrustedCerts", web.Test.Get($"{In}:/prm/st/certPem"));
        Assert.Equal("St", await AskAsync());
        Assert.Equal(Field.Mask, web.Test.Get($"{In}:/prm/cfg/certKey"));
        Assert.DoesNotContain(web.Test.Messages, message => message.Text.Contains("PRIVATE"));
    }

    [Fact]
    public async Task A_closed_connection_is_opened_again_without_a_failed_request()
    {
        Set(Out, "TrustedCerts", authority.ExportCertificatePem());
        await AskAsync();
        web.Test.Set($"{In}:/prm/st/st", 0);
        web.Test.Set($"{In}:/prm/st/st", 1);
        Assert.Equal("St", await AskAsync());
    }

    [Fact]
    public async Task A_read_that_timed_out_leaves_the_connection_usable()
    {
        Set(Out, "TrustedCerts", authority.ExportCertificatePem());
        using var turn = await web.Test.Station.Transports.GetOutput("SSL.peer").TakeTurnAsync(urgent: false, default);
        var connection = await turn.ConnectAsync(default);
        Assert.False(await connection.ReceiveAsync(TimeSpan.FromMilliseconds(50)));
        await connection.SendAsync("SES_CLOSE 1\n"u8.ToArray());
        Assert.True(await connection.ReceiveAsync(TimeSpan.FromMinutes(1)));
        Assert.Equal("REZ 0\n"u8, connection.Received);
    }

    [Fact]
    public async Task Browsers_get_a_secure_cookie_while_other_clients_stay_silent_or_speak_plainly()
    {
        using var silent = new TcpClient("127.0.0.1", port);
        await Assert.ThrowsAsync<HttpRequestException>(() => web.Anonymous().GetAsync($"http://127.0.0.1:{port}/healthz"));

        var policy =
            new X509ChainPolicy { TrustMode = X509ChainTrustMode.CustomRootTrust, RevocationMode = X509RevocationMode.NoCheck };
        policy.CustomTrustStore.Add(authority);
        var options = new SslClientAuthenticationOptions { CertificateChainPolicy = policy };
        using var browser = new HttpClient(new SocketsHttpHandler { SslOptions = options, UseProxy = false });
        using var login = await browser.CallAsync(
            $"POST https://localhost:{port}/api/v1/session", new { user = "op", password = WebStation.Password });
        Assert.Contains("; secure;", Assert.Single(login.Headers.GetValues("Set-Cookie")));
    }

    [Theory]
    [InlineData("ADDR", "localhost", "port from 1 to 65535")]
    [InlineData("ADDR", "localhost:10045:DTLSv1", "not a supported version")]
    [InlineData("TrustedCerts", "everyone", "in PEM")]
    public void A_bad_setting_is_refused(string field, string value, string error) =>
        Assert.Contains(error, web.Test.Refused("set", $"{Out}:/prm/cfg/{field}", value));

    /// <summary>Makes an authority if no issuer is given.</summary>
    private static X509Certificate2 Certificate(string name, X509Certificate2? issuer, int days = 100)
    {
        var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(issuer is null, false, 0, true));
        var now = DateTimeOffset.UtcNow;
        return issuer is null
            ? request.CreateSelfSigned(now.AddDays(-10), now.AddDays(365))
            : request.Create(issuer, now.AddDays(-5), now.AddDays(days), RandomNumberGenerator.GetBytes(8))
                .CopyWithPrivateKey(key);
    }

    private static string Pem(X509Certificate2 own) =>
        $"{own.ExportCertificatePem()}\n{own.GetECDsaPrivateKey()!.ExportPkcs8PrivateKeyPem()}";

    private void Set(string node, string field, string value) => web.Test.Set($"{node}:/prm/cfg/{field}", value);

    private void Serve(X509Certificate2 own)
    {
        Set(In, "certKey", Pem(own));
        Set(Out, "TrustedCerts", own.ExportCertificatePem());
    }

    private async Task<string> RefusalAsync() => (await Assert.ThrowsAnyAsync<IOException>(AskAsync)).Message;

    private async Task<string> AskAsync()
    {
        var request = XElement.Parse($"""<get path="/%2fgen%2fid" rqUser="root" rqPass="{TestStation.RootPassword}"/>""");
        var station = web.Test.Station;
        await station.Protocols.Modules.Find(
            "SelfSystem")!.RequestAsync(request, station.Transports.GetOutput("SSL.peer"), default);
        return request.Value;
    }
}

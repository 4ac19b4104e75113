using System.Security.Cryptography;

namespace Ferrule.Modules.Ssl;

/// <summary>Reads a transport's own certificate, the chain behind it, and its private key.</summary>
internal static class Identity
{
    public const string TextHelp = "In PEM: the certificate, any that signed it, and the private key.";
    public const string FileHelp = "A PEM file with the same content, used in place of the text.";

    private const int MaxFileBytes = 1 << 20;

    /// <summary>Null if neither text nor file is given.</summary>
    public static SslStreamCertificateContext? Load(Station station, string text, string file, string password)
    {
        var pem = file.Length > 0 ? ReadFile(station.ResolvePath(file)) : text;
        if (string.IsNullOrWhiteSpace(pem))
        {
            return null;
        }

        try
        {
            pem = LegacyKey.Decrypt(pem, password);
            var own = pem.Contains("BEGIN ENCRYPTED PRIVATE KEY", StringComparison.Ordinal)
                ? X509Certificate2.CreateFromEncryptedPem(pem, pem, password)
                : X509Certificate2.CreateFromPem(pem, pem);
            var chain = new X509Certificate2Collection();
            chain.ImportFromPem(pem);
            chain.RemoveAt(0);
            return SslStreamCertificateContext.Create(own, chain, offline: true);
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException or FormatException)
        {
            throw new FerruleException(
                "The certificate and key cannot be used. They have to be PEM and belong together, "
                    + "and the key's password has to be right.",
                error);
        }
    }

    public static string Describe(X509Certificate2 certificate) => string.Create(
        CultureInfo.InvariantCulture,
        $"{certificate.Subject}, valid until {certificate.NotAfter.ToUniversalTime():yyyy-MM-dd}, "
            + $"SHA-256 {certificate.GetCertHashString(HashAlgorithmName.SHA256)}");

    /// <summary>Makes a key and a certificate that signs itself, for this machine's names and the given one.</summary>
    public static string MakeSelfSigned(string host, DateTimeOffset now)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var subject = new X500DistinguishedNameBuilder();
        subject.AddCommonName(Environment.MachineName);
        var request = new CertificateRequest(subject.Build(), key, HashAlgorithmName.SHA256);
        var names = new SubjectAlternativeNameBuilder();
        foreach (var name in new[] { Environment.MachineName, "localhost", "127.0.0.1", host }.Distinct())
        {
            if (System.Net.IPAddress.TryParse(name, out var address))
            {
                names.AddIpAddress(address);
            }
            else if (Uri.CheckHostName(name) == UriHostNameType.Dns)
            {
                names.AddDnsName(name);
            }
        }

        request.CertificateExtensions.Add(names.Build());
        using var certificate = request.CreateSelfSigned(now.AddDays(-1), now.AddYears(10));
        return $"{certificate.ExportCertificatePem()}\n{key.ExportPkcs8PrivateKeyPem()}\n";
    }

    private static string ReadFile(string path) => new FileInfo(path) is { Exists: true, Length: > 0 and <= MaxFileBytes }
        ? File.ReadAllText(path)
        : throw new FerruleException($"{path} is missing, empty or larger than 1 MiB.");
}

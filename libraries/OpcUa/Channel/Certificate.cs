using System.Formats.Asn1;
using System.Net;

namespace Ferrule.Modules.OpcUa;

/// <summary>The certificate of an application, with its private key if it is our own.</summary>
internal sealed class Certificate
{
    public const int MaxChainBytes = 32 << 10;

    private const string AlternativeNames = "2.5.29.17";
    private static readonly Asn1Tag UriName = new(TagClass.ContextSpecific, 6);

    public Certificate(X509Certificate2 x509)
    {
        X509 = x509;
        Bytes = x509.RawData;
        Thumbprint = x509.GetCertHash();
        Fingerprint = x509.GetCertHashString(HashAlgorithmName.SHA256);
        using var key = x509.GetRSAPublicKey();
        KeyBytes = ((key?.KeySize ?? 0) + 7) / 8;
        ApplicationUri = FindUri(x509);
        Subject = PeerText.Printable(x509.Subject);
        Validity = new TimeRange(UnixTime.From(x509.NotBefore.ToUniversalTime()), UnixTime.From(x509.NotAfter.ToUniversalTime()));
    }

    public X509Certificate2 X509 { get; }

    public byte[] Bytes { get; }

    /// <summary>The SHA-1 hash, by which the protocol and most other programs name a certificate.</summary>
    public byte[] Thumbprint { get; }

    /// <summary>The SHA-256 hash, by which trust is decided.</summary>
    public string Fingerprint { get; }

    public int KeyBytes { get; }

    public string? ApplicationUri { get; }

    public string Subject { get; }

    public TimeRange Validity { get; }

    /// <summary>The certificates that the peer sent after its own.</summary>
    public X509Certificate2[] Issuers { get; private init; } = [];

    /// <summary>Reads a peer's certificate, which those of its issuers may follow.</summary>
    public static Certificate FromChain(ReadOnlySpan<byte> encoded)
    {
        if (encoded.Length is 0 or > MaxChainBytes)
        {
            throw new UaException(BadCertificateInvalid, "The certificate is missing or too large.");
        }

        try
        {
            var chain = new List<X509Certificate2>();
            while (!encoded.IsEmpty)
            {
                AsnDecoder.ReadEncodedValue(encoded, AsnEncodingRules.BER, out _, out _, out var length);
                chain.Add(X509CertificateLoader.LoadCertificate(encoded[..length]));
                encoded = encoded[length..];
            }

            return new Certificate(chain[0]) { Issuers = [.. chain.Skip(1)] };
        }
        catch (Exception error) when (error is CryptographicException or AsnContentException or ArgumentException)
        {
            throw new UaException(BadCertificateInvalid, "The certificate cannot be read.");
        }
    }

    /// <summary>Makes a key and a certificate that signs itself, in PEM.</summary>
    public static string Generate(string name, string uri, IEnumerable<string> hosts, DateTimeOffset now)
    {
        var alternatives = new SubjectAlternativeNameBuilder();
        alternatives.AddUri(new Uri(uri));
        foreach (var host in hosts.Distinct().Where(each => Uri.CheckHostName(each) != UriHostNameType.Unknown))
        {
            if (IPAddress.TryParse(host, out var numeric))
            {
                alternatives.AddIpAddress(numeric);
            }
            else
            {
                alternatives.AddDnsName(host);
            }
        }

        var subject = new X500DistinguishedNameBuilder();
        subject.AddCommonName(name[..Math.Min(name.Length, 64)]);
        subject.AddOrganizationName("Ferrule");
        using var key = RSA.Create(2048);
        var request = new CertificateRequest(subject.Build(), key, HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1);
        var keyId = new X509SubjectKeyIdentifierExtension(request.PublicKey, critical: false);
        const X509KeyUsageFlags usage = X509KeyUsageFlags.DigitalSignature | X509KeyUsageFlags.NonRepudiation
            | X509KeyUsageFlags.KeyEncipherment | X509KeyUsageFlags.DataEncipherment | X509KeyUsageFlags.KeyCertSign;
        X509Extension[] extensions =
        [
            alternatives.Build(),
            keyId,
            X509AuthorityKeyIdentifierExtension.CreateFromSubjectKeyIdentifier(keyId),
            X509BasicConstraintsExtension.CreateForEndEntity(critical: true),
            new X509KeyUsageExtension(usage, critical: true),
            new X509EnhancedKeyUsageExtension([new Oid("1.3.6.1.5.5.7.3.1"), new Oid("1.3.6.1.5.5.7.3.2")], critical: false),
        ];
        Array.ForEach(extensions, request.CertificateExtensions.Add);
        using var made = request.CreateSelfSigned(now.AddDays(-1), now.AddYears(10));
        return string.Join('\n', made.ExportCertificatePem(), key.ExportPkcs8PrivateKeyPem(), "");
    }

    /// <summary>Whether these bytes are this certificate, alone or at the head of a chain.</summary>
    public bool Heads(ReadOnlySpan<byte> chain) => chain.StartsWith(Bytes);

    private static string? FindUri(X509Certificate2 x509)
    {
        var extension = x509.Extensions[AlternativeNames];
        var names = extension is null ? null : new AsnReader(extension.RawData, AsnEncodingRules.BER).ReadSequence();
        while (names is { HasData: true })
        {
            if (names.PeekTag() == UriName)
            {
                return System.Text.Encoding.UTF8.GetString(names.PeekContentBytes().Span);
            }

            names.ReadEncodedValue();
        }

        return null;
    }
}

internal static class PeerText
{
    /// <summary>What a peer wrote, made fit for a message or a page.</summary>
    public static string Printable(string? text) =>
        string.Concat((text ?? "").Take(300).Select(c => char.IsControl(c) ? ' ' : c));
}

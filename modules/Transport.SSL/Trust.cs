using System.Security.Cryptography;

namespace Ferrule.Modules.Ssl;

/// <summary>
/// Whom a transport believes: the system's authorities, or only the listed certificates and those that they signed.
/// A peer whose very certificate is listed may go by any name. Nothing is fetched from the network.
/// </summary>
internal sealed class Trust
{
    private readonly X509Certificate2Collection listed = [];

    public Trust(string pem)
    {
        Text = pem;
        if (string.IsNullOrWhiteSpace(pem))
        {
            return;
        }

        try
        {
            listed.ImportFromPem(pem);
        }
        catch (CryptographicException)
        {
            listed.Clear();
        }

        // Anyone may read this setting.
        if (listed.Count == 0 || pem.Contains("PRIVATE KEY", StringComparison.Ordinal))
        {
            throw new FerruleException(
                "Trusted certificates are given in PEM, each from -----BEGIN CERTIFICATE-----, and without keys.");
        }
    }

    public string Text { get; }

    public bool IsListed => listed.Count > 0;

    public X509ChainPolicy NewPolicy()
    {
        var policy = new X509ChainPolicy
        {
            RevocationMode = X509RevocationMode.NoCheck,
            DisableCertificateDownloads = true,
            TrustMode = IsListed ? X509ChainTrustMode.CustomRootTrust : X509ChainTrustMode.System,
        };
        policy.CustomTrustStore.AddRange(listed);
        return policy;
    }

    /// <summary>Why a peer is not believed; null if it is.</summary>
    public string? Judge(X509Certificate? certificate, X509Chain? chain, SslPolicyErrors errors)
    {
        if (certificate is not X509Certificate2 peer)
        {
            return "it showed no certificate";
        }

        var reason = errors switch
        {
            SslPolicyErrors.None => null,
            _ when chain?.ChainStatus.Any(each => each.Status == X509ChainStatusFlags.NotTimeValid) == true => "is out of date",
            _ when listed.Any(each => each.RawDataMemory.Span.SequenceEqual(peer.RawDataMemory.Span)) => null,
            SslPolicyErrors.RemoteCertificateNameMismatch => "is for another name",
            _ => "is not trusted; add it or its authority to the trusted certificates",
        };
        return reason is null ? null : $"its certificate ({Identity.Describe(peer)}) {reason}";
    }
}

using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Ferrule.Client;

internal static class Tls
{
    /// <summary>
    /// Trusts the system's authorities, or only the certificates in a PEM file. Names and dates are always checked.
    /// </summary>
    public static SslClientAuthenticationOptions Options(string? trustedFile)
    {
        if (trustedFile is null)
        {
            return new();
        }

        var policy =
            new X509ChainPolicy { TrustMode = X509ChainTrustMode.CustomRootTrust, RevocationMode = X509RevocationMode.NoCheck };
        try
        {
            policy.CustomTrustStore.ImportFromPemFile(trustedFile);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or CryptographicException)
        {
            throw new StationException($"The certificates in {trustedFile} cannot be read: {error.Message}", cause: error);
        }

        return policy.CustomTrustStore.Count > 0
            ? new() { CertificateChainPolicy = policy }
            : throw new StationException($"{trustedFile} holds no certificate in PEM.");
    }
}

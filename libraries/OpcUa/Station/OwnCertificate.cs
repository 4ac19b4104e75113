using System.Formats.Asn1;
using System.Text;

namespace Ferrule.Modules.OpcUa;

/// <summary>The station's certificate as a server or a client: the one that the user gave, or one that is made once.</summary>
internal static class OwnCertificate
{
    public const string Product = "urn:ferrule";
    public const string Help = "In PEM. If this is empty, a certificate is made and kept in the project's folder opcua.";

    private static readonly Lock Making = new();

    /// <param name="station">The station.</param>
    /// <param name="role">Names the file, and is part of the application's URI.</param>
    /// <param name="certificate">A certificate in PEM, or nothing.</param>
    /// <param name="key">Its key in PEM.</param>
    /// <param name="hosts">Further names by which clients reach the station.</param>
    public static Certificate Load(Station station, string role, string certificate, string key, params IEnumerable<string> hosts)
    {
        var path = station.ResolvePath(Path.Combine("opcua", $"{role}.pem"));
        var isGiven = !string.IsNullOrWhiteSpace(certificate);
        try
        {
            var pem = isGiven ? $"{certificate}\n{key}" : Kept(station, role, path, hosts);
            var own = new Certificate(X509Certificate2.CreateFromPem(pem, pem));
            return own.KeyBytes > 0 ? own : throw new CryptographicException();
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException or AsnContentException)
        {
            throw new FerruleException(
                $"{(isGiven ? "The certificate" : path)} cannot be used: it needs its RSA key, in PEM and with no password.",
                error);
        }
    }

    public static string UriOf(Station station, string role) =>
        string.Join(':', new[] { "urn", Environment.MachineName, "ferrule", station.Id, role }.Select(Uri.EscapeDataString));

    private static string Kept(Station station, string role, string path, IEnumerable<string> hosts)
    {
        lock (Making)
        {
            if (!File.Exists(path))
            {
                string[] names = [Environment.MachineName, "localhost", "127.0.0.1", .. hosts];
                var pem =
                    Certificate.Generate($"Ferrule {station.Id} {role}", UriOf(station, role), names, station.Clock.GetUtcNow());
                Directory.CreateDirectory(Path.GetDirectoryName(path)!);
                DurableFile.Replace(path, Encoding.ASCII.GetBytes(pem));
            }

            return File.ReadAllText(path);
        }
    }
}

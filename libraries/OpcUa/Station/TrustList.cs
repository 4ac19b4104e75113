using System.Collections.Immutable;

namespace Ferrule.Modules.OpcUa;

/// <summary>The certificates that a node trusts, and the latest that it has refused, for a user to look at and accept.</summary>
internal sealed class TrustList
{
    public const string Column = "Trusted";

    private const int MaxRejected = 50;

    private volatile Certificate[] trusted = [];
    private ImmutableList<Certificate> rejected = [];

    /// <summary>The trusted certificates in PEM, as the node's setting holds them.</summary>
    public string Text
    {
        get => ToText(trusted);
        set => trusted = Parse(value);
    }

    public Certificate? LatestRefused => rejected.FirstOrDefault();

    /// <summary>Throws unless the certificate is in date and either is trusted or was issued by an authority that is.</summary>
    /// <param name="peer">The certificate.</param>
    /// <param name="clock">The station's.</param>
    /// <param name="host">For a server, the host that an authority has to have issued the certificate for.</param>
    public void Check(Certificate peer, TimeProvider clock, string? host = null)
    {
        if (!peer.Validity.Contains(clock.Now()))
        {
            throw new UaException(BadCertificateTimeInvalid, $"The certificate of '{peer.Subject}' is not valid at this time.");
        }

        var known = trusted;
        if (!Holds(known, peer) && !(IsIssuedBy(known, peer, clock) && (host is null || peer.X509.MatchesHostname(host))))
        {
            ImmutableInterlocked.Update(ref rejected, list => Holds(list, peer) ? list : [peer, .. list.Take(MaxRejected - 1)]);
            throw new UaException(BadCertificateUntrusted, $"The certificate of '{peer.Subject}' is not trusted yet.");
        }
    }

    /// <summary>Adds the tab on which a node's certificates are managed.</summary>
    public void Describe(Page page, Node owner, Func<Certificate?> own)
    {
        page.Area("/cert", "Certificates");
        page.Add(Field.Of("/cert/own", "Own certificate", () => own()?.X509.ExportCertificatePem() ?? "") with
        {
            Multiline = true,
            Help = "What the other side has to trust.",
        });
        page.Add(Field.Of("/cert/thumbprint", "Its SHA-1 thumbprint", () => own()?.X509.Thumbprint ?? ""));
        page.Add(Table("/cert/rejected", "Refused", () => [.. rejected.Where(each => !Holds(trusted, each))]) with
        {
            Help = "Compare the fingerprint with the one that the other side shows before you trust it.",
            RowCommands =
                new Dictionary<Choice, Action<Certificate>> { [new("trust", "Trust")] = each => Keep([.. trusted, each]) },
        });
        page.Add(Table("/cert/trusted", "Trusted", () => trusted) with
        {
            Delete = row => Keep(trusted.Where((_, index) => index != row)),
        });
        page.Add(new CommandField("/cert/add", "Trust a certificate", request => Keep([.. trusted, .. Given(request)]))
        {
            Arguments = [Field.Of("pem", "Certificate or authority, in PEM", () => "", _ => { }) with { Multiline = true }],
        });

        void Keep(IEnumerable<Certificate> certificates) => owner.SetSetting(Column, ToText(certificates));
    }

    private static Certificate[] Given(Request request) =>
        Parse(request.Argument("pem")) is { Length: > 0 } given ? given : throw new FerruleException("No certificate is given.");

    private static TableField<Certificate> Table(string path, string label, Func<IReadOnlyList<Certificate>> rows) =>
        new TableField<Certificate>(path, label, rows) { Key = "sha256" }
            .Column("subject", "Subject", each => each.Subject)
            .Column("uri", "Application", each => PeerText.Printable(each.ApplicationUri))
            .Column("until", "Valid until", each => UnixTime.ToMoment(each.Validity.To))
            .Column("sha1", "SHA-1", each => each.X509.Thumbprint)
            .Column("sha256", "SHA-256", each => each.Fingerprint);

    private static bool Holds(IEnumerable<Certificate> list, Certificate wanted) =>
        list.Any(each => each.Fingerprint == wanted.Fingerprint);

    private static string ToText(IEnumerable<Certificate> certificates) =>
        string.Join('\n', certificates.Select(each => each.X509.ExportCertificatePem()).Distinct());

    private static Certificate[] Parse(string text)
    {
        var found = new List<Certificate>();
        for (var rest = text.AsSpan(); PemEncoding.TryFind(rest, out var pem); rest = rest[pem.Location.End..])
        {
            found.Add(Certificate.FromChain(Convert.FromBase64String(rest[pem.Base64Data].ToString())));
        }

        return found.Count == text.AsSpan().Count("-----BEGIN") && (found.Count > 0 || string.IsNullOrWhiteSpace(text))
            ? [.. found]
            : throw new FerruleException("Certificates are given in PEM, each from -----BEGIN CERTIFICATE----- to its end line.");
    }

    private static bool IsIssuedBy(Certificate[] known, Certificate peer, TimeProvider clock)
    {
        // Many applications mark their own certificates as authorities, and trusting one must not let it vouch for others.
        X509Certificate2[] authorities = [.. known.Where(each => each.ApplicationUri is null).Select(each => each.X509)];
        if (authorities.Length == 0)
        {
            return false;
        }

        using var chain = new X509Chain();
        chain.ChainPolicy.TrustMode = X509ChainTrustMode.CustomRootTrust;
        chain.ChainPolicy.CustomTrustStore.AddRange(authorities);
        chain.ChainPolicy.ExtraStore.AddRange(peer.Issuers);
        chain.ChainPolicy.RevocationMode = X509RevocationMode.NoCheck;
        chain.ChainPolicy.DisableCertificateDownloads = true;
        chain.ChainPolicy.VerificationTime = clock.GetUtcNow().UtcDateTime;
        try
        {
            return chain.Build(peer.X509);
        }
        catch (CryptographicException)
        {
            return false;
        }
    }
}

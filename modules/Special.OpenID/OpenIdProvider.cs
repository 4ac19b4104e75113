using System.Text.Json;

namespace Ferrule.Modules.OpenId;

/// <summary>One identity provider: its settings, and how its claims describe a user.</summary>
internal sealed class OpenIdProvider : BrowserLoginProvider
{
    private const int MaxReply = 1 << 20;

    private static readonly TimeSpan RequestTimeout = TimeSpan.FromSeconds(10);

    [Setting("ISSUER", "Issuer", Live = true, Help = "Its https address, without /.well-known/openid-configuration.")]
    private string Issuer { get; set; } = "";

    [Setting("CLIENT_ID", "Client id", Live = true)]
    private string ClientId { get; set; } = "";

    [Setting("CLIENT_SECRET", "Client secret", Secret = true, Live = true, Help = "Empty for a public client.")]
    private string ClientSecret { get; set; } = "";

    [Setting("SCOPES", "Scopes", Live = true, Help = "Besides openid, with spaces between them.")]
    private string Scopes { get; set; } = "profile";

    [Setting("NAME_CLAIM", "Claim of the user's name", Live = true)]
    private string NameClaim { get; set; } = "preferred_username";

    [Setting("GROUPS_CLAIM", "Claim of her groups", Live = true, Help = "With dots for one inside another: realm_access.roles.")]
    private string GroupsClaim { get; set; } = "groups";

    [Setting("STATION_URL", "Address of this station", Live = true,
        Help = "As browsers reach it, if that is through a proxy. Empty takes it from the request.")]
    private string StationAddress { get; set; } = "";

    protected override IEnumerable<string> Check() => base.Check().Concat(FindProblems());

    protected override async Task<Uri> GetAddressAsync(BrowserLogin attempt, CancellationToken cancellation)
    {
        using var http = NewHttpClient();
        var flow = await BeginFlowAsync(http, attempt, cancellation);
        return flow.LoginAddress(Scopes);
    }

    protected override async Task<OutsideIdentity> IdentifyAsync(
        BrowserLogin attempt, IReadOnlyDictionary<string, string> answer, CancellationToken cancellation)
    {
        using var http = NewHttpClient();
        var flow = await BeginFlowAsync(http, attempt, cancellation);
        var tokens = await flow.RedeemAsync(answer, cancellation);
        List<JsonElement> claims = [await flow.ValidateAsync(tokens.IdToken, Station.Clock)];
        var subject = Texts(claims, "sub").FirstOrDefault() ?? throw new AccessDeniedException("The ID token has no subject.");

        // Many providers leave all but the subject out of the token.
        var isComplete = Find(claims[0], NameClaim) is not null && Find(claims[0], GroupsClaim) is not null;
        if (!isComplete && await flow.GetUserInfoAsync(tokens.AccessToken, cancellation) is { } more)
        {
            if (Texts([more], "sub").FirstOrDefault() != subject)
            {
                throw new AccessDeniedException("The user information is about another subject.");
            }

            claims.Add(more);
        }

        var name = Texts(claims, NameClaim).FirstOrDefault()
            ?? throw new AccessDeniedException($"There is no claim {NameClaim}.");
        var fullName = Texts(claims, "name").FirstOrDefault() ?? "";
        return new OutsideIdentity($"{Issuer.TrimEnd('/')} {subject}", name, fullName, [.. Texts(claims, GroupsClaim)]);
    }

    /// <summary>A claim that is a text or a list of texts, from the first set that has it.</summary>
    private static IEnumerable<string> Texts(List<JsonElement> sets, string name)
    {
        var claim = sets.Select(set => Find(set, name)).FirstOrDefault(found => found is not null) ?? default;
        List<JsonElement> items = claim.ValueKind == JsonValueKind.Array ? [.. claim.EnumerateArray()] : [claim];
        return items.Where(item => item.ValueKind == JsonValueKind.String).Select(item => item.GetString()!);
    }

    /// <summary>The whole name is tried first, as a claim's own name may be an address with dots.</summary>
    private static JsonElement? Find(JsonElement claims, string name)
    {
        if (claims.ValueKind != JsonValueKind.Object)
        {
            return null;
        }

        if (claims.TryGetProperty(name, out var claim))
        {
            return claim;
        }

        return name.Split('.', 2) is [var outer, var rest] && claims.TryGetProperty(outer, out var inner)
            ? Find(inner, rest)
            : null;
    }

    private IEnumerable<string> FindProblems()
    {
        if (!CodeFlow.IsSecure(Issuer))
        {
            yield return "ISSUER has to start with https://, unless it is on this machine.";
        }

        if (ClientId.Length == 0)
        {
            yield return "A provider needs CLIENT_ID.";
        }

        if (StationAddress.Length > 0
            && !(Uri.TryCreate(StationAddress, UriKind.Absolute, out var address) && address.Scheme is "http" or "https"))
        {
            yield return "STATION_URL has to start with https:// or http://.";
        }
    }

    private Task<CodeFlow> BeginFlowAsync(HttpClient http, BrowserLogin attempt, CancellationToken cancellation)
    {
        if (FindProblems().FirstOrDefault() is { } problem)
        {
            throw new FerruleException(problem);
        }

        if (StationAddress.Length > 0)
        {
            attempt = attempt with { ReturnAddress = new Uri(StationAddress.TrimEnd('/') + attempt.ReturnAddress.AbsolutePath) };
        }

        return CodeFlow.DiscoverAsync(http, new Registration(Issuer, ClientId, ClientSecret), attempt, cancellation);
    }

    private HttpClient NewHttpClient()
    {
        var handler = new SocketsHttpHandler
        {
            AllowAutoRedirect = false,
            UseProxy = !(Uri.TryCreate(Issuer, UriKind.Absolute, out var issuer) && issuer.IsLoopback),
            SslOptions = { CertificateChainPolicy = NewChainPolicy() },
        };
        return new HttpClient(handler) { Timeout = RequestTimeout, MaxResponseContentBufferSize = MaxReply };
    }
}

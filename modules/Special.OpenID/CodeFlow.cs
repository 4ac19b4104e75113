using System.Buffers.Text;
using System.Net;
using System.Net.Http.Headers;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Protocols.OpenIdConnect;
using Microsoft.IdentityModel.Tokens;

namespace Ferrule.Modules.OpenId;

/// <summary>How a provider knows this station.</summary>
internal sealed record Registration(string Issuer, string ClientId, string ClientSecret);

internal sealed record Tokens(string IdToken, string? AccessToken);

/// <summary>
/// The authorization code flow with PKCE, for one attempt. Logins are rare, so each reads the provider's settings and keys anew,
/// and a change of keys needs no care.
/// </summary>
internal sealed class CodeFlow(HttpClient http, Registration client, OpenIdConnectConfiguration provider, BrowserLogin attempt)
{
    private static readonly TimeSpan ClockSkew = TimeSpan.FromMinutes(5);

    private static readonly string[] Algorithms =
        ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512"];

    private string Nonce => Hash($"nonce:{attempt.Secret}");

    private string Verifier => Hash($"verifier:{attempt.Secret}");

    public static bool IsSecure(string? address) => Uri.TryCreate(address, UriKind.Absolute, out var uri)
        && (uri.Scheme == "https" || (uri.Scheme == "http" && uri.IsLoopback));

    public static async Task<CodeFlow> DiscoverAsync(
        HttpClient http, Registration client, BrowserLogin attempt, CancellationToken cancellation)
    {
        var issuer = client.Issuer.TrimEnd('/');
        var document = await GetAsync(http, $"{issuer}/.well-known/openid-configuration", null, cancellation);
        var provider = new OpenIdConnectConfiguration(document);
        if (provider.Issuer?.TrimEnd('/') != issuer)
        {
            throw new IOException($"The provider calls itself {provider.Issuer}, which is not ISSUER.");
        }

        DemandSecure(provider.AuthorizationEndpoint);
        return new CodeFlow(http, client, provider, attempt);
    }

    public Uri LoginAddress(string scopes)
    {
        var request = new OpenIdConnectMessage
        {
            IssuerAddress = provider.AuthorizationEndpoint,
            EnableTelemetryParameters = false,
            ResponseType = OpenIdConnectResponseType.Code,
            ClientId = client.ClientId,
            RedirectUri = attempt.ReturnAddress.AbsoluteUri,
            Scope = string.Join(' ', $"openid {scopes}".Split(' ', StringSplitOptions.RemoveEmptyEntries).Distinct()),
            State = attempt.State,
            Nonce = Nonce,
        };
        request.SetParameter("code_challenge", Hash(Verifier));
        request.SetParameter("code_challenge_method", "S256");
        return new Uri(request.CreateAuthenticationRequestUrl());
    }

    /// <summary>Exchanges the code that the browser has brought for tokens.</summary>
    public async Task<Tokens> RedeemAsync(IReadOnlyDictionary<string, string> answer, CancellationToken cancellation)
    {
        if (answer.TryGetValue("iss", out var issuer) && issuer != provider.Issuer)
        {
            throw new AccessDeniedException("The answer is from another issuer.");
        }

        if (!answer.TryGetValue("code", out var code))
        {
            throw new AccessDeniedException($"The provider says {ErrorName(answer.GetValueOrDefault("error"))}.");
        }

        using var request = TokenRequest(code);
        using var response = await SendAsync(http, request, cancellation);
        var text = await response.Content.ReadAsStringAsync(cancellation);
        if (response.StatusCode is HttpStatusCode.BadRequest or HttpStatusCode.Unauthorized)
        {
            throw new AccessDeniedException($"The provider refuses the code: {ErrorName(new OpenIdConnectMessage(text).Error)}.");
        }

        response.EnsureSuccessStatusCode();
        var reply = new OpenIdConnectMessage(text);
        provider.JsonWebKeySet = new JsonWebKeySet(await GetAsync(http, provider.JwksUri, null, cancellation));
        return new Tokens(reply.IdToken ?? throw new AccessDeniedException("The provider gave no ID token."), reply.AccessToken);
    }

    /// <summary>The claims of an ID token that the provider has signed for this station and this attempt.</summary>
    public async Task<JsonElement> ValidateAsync(string idToken, TimeProvider clock)
    {
        var now = clock.GetUtcNow().UtcDateTime;
        var result = await new JsonWebTokenHandler().ValidateTokenAsync(idToken, new TokenValidationParameters
        {
            ValidIssuer = provider.Issuer,
            ValidAudience = client.ClientId,
            ValidAlgorithms = Algorithms,
            IssuerSigningKeys = provider.JsonWebKeySet.GetSigningKeys(),
            LifetimeValidator = (from, until, _, _) => until > now - ClockSkew && !(from > now + ClockSkew),
        });
        if (!result.IsValid || result.SecurityToken is not JsonWebToken token)
        {
            throw new AccessDeniedException($"The ID token is not valid: {Explain(result.Exception)}.");
        }

        if (!token.TryGetPayloadValue<string>("nonce", out var nonce) || nonce != Nonce)
        {
            throw new AccessDeniedException("The ID token is for another login.");
        }

        if (token.Azp is { Length: > 0 } party ? party != client.ClientId : token.Audiences.Count() > 1)
        {
            throw new AccessDeniedException("The ID token is for another client.");
        }

        return JsonElement.Parse(Base64Url.DecodeFromChars(token.EncodedPayload));
    }

    public async Task<JsonElement?> GetUserInfoAsync(string? accessToken, CancellationToken cancellation) =>
        accessToken is null || string.IsNullOrEmpty(provider.UserInfoEndpoint)
            ? null
            : JsonElement.Parse(await GetAsync(http, provider.UserInfoEndpoint, accessToken, cancellation));

    private static string Hash(string text) => Base64Url.EncodeToString(SHA256.HashData(Encoding.UTF8.GetBytes(text)));

    /// <summary>Anyone can send a browser with any text, so only what looks like an error's name gets into the audit.</summary>
    private static string ErrorName(string? error) =>
        error is { Length: > 0 and < 50 } && error.All(c => char.IsAsciiLetter(c) || c == '_') ? error : "no";

    private static string Explain(Exception? error) => error switch
    {
        SecurityTokenInvalidLifetimeException => "it is out of date, or a clock is wrong",
        SecurityTokenInvalidAudienceException => "it is for another client",
        SecurityTokenInvalidIssuerException => "it is from another issuer",
        _ => "it is not signed with a key of the provider",
    };

    private static void DemandSecure(string? address)
    {
        if (!IsSecure(address))
        {
            throw new IOException($"The provider names the address '{address}', which is not https.");
        }
    }

    private static async Task<string> GetAsync(HttpClient http, string address, string? token, CancellationToken cancellation)
    {
        DemandSecure(address);
        using var request = new HttpRequestMessage(HttpMethod.Get, address);
        request.Headers.Authorization = token is null ? null : new AuthenticationHeaderValue("Bearer", token);
        using var response = await SendAsync(http, request, cancellation);
        return await response.EnsureSuccessStatusCode().Content.ReadAsStringAsync(cancellation);
    }

    private static async Task<HttpResponseMessage> SendAsync(
        HttpClient http, HttpRequestMessage request, CancellationToken cancellation)
    {
        try
        {
            return await http.SendAsync(request, cancellation);
        }
        catch (HttpRequestException error)
        {
            // What is wrong with a certificate is in the innermost.
            throw new IOException($"{request.RequestUri!.Authority}: {error.GetBaseException().Message}", error);
        }
    }

    private HttpRequestMessage TokenRequest(string code)
    {
        DemandSecure(provider.TokenEndpoint);
        var request = new HttpRequestMessage(HttpMethod.Post, provider.TokenEndpoint);
        var form = new Dictionary<string, string>
        {
            ["grant_type"] = "authorization_code",
            ["code"] = code,
            ["redirect_uri"] = attempt.ReturnAddress.AbsoluteUri,
            ["code_verifier"] = Verifier,
            ["client_id"] = client.ClientId,
        };
        var methods = provider.TokenEndpointAuthMethodsSupported;
        if (client.ClientSecret.Length > 0 && methods.Contains("client_secret_post") && !methods.Contains("client_secret_basic"))
        {
            form["client_secret"] = client.ClientSecret;
        }
        else if (client.ClientSecret.Length > 0)
        {
            var pair = $"{Uri.EscapeDataString(client.ClientId)}:{Uri.EscapeDataString(client.ClientSecret)}";
            var encoded = Convert.ToBase64String(Encoding.UTF8.GetBytes(pair));
            request.Headers.Authorization = new AuthenticationHeaderValue("Basic", encoded);
        }

        request.Content = new FormUrlEncodedContent(form);
        return request;
    }
}

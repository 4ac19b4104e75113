using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.DependencyInjection;

namespace Ferrule.Modules.Http;

/// <summary>Who is behind a request, and by what she was let in.</summary>
internal sealed class Visit
{
    public Caller? Caller { get; set; }

    public Session? Session { get; set; }

    public Token? Token { get; set; }
}

/// <summary>Marks the route by which even someone who has lost all her rights can log out.</summary>
internal sealed class EndsSession;

/// <summary>Stands before every route. Only one that says <c>AllowAnonymous</c> is reached without a login.</summary>
internal sealed class Gate(HttpModule module)
{
    private const string CsrfHeader = "X-CSRF-Token";

    /// <summary>Cookies are shared by all ports of a host, so each station's has a name of its own.</summary>
    public static string CookieName(HttpRequest request) => $"ferrule-{request.Host.Port ?? (request.IsHttps ? 443 : 80)}";

    public static AccessDeniedException NoRights(string user) =>
        new($"User '{user}' has no right to use this station over HTTP.");

    public async Task PassAsync(HttpContext context, RequestDelegate next)
    {
        var client = context.Features.GetRequiredFeature<Client>();
        if (!module.Serves(client.Origin, context.Request.Path.Value ?? "/"))
        {
            throw new AccessDeniedException("The station's rules do not let your host ask for this address.");
        }

        if (!IsReading(context.Request) && IsFromAnotherSite(context.Request))
        {
            throw new AccessDeniedException("A page of another site may not send this request.");
        }

        // The router's own refusals, of a method or a media type, are endpoints too, but no routes.
        if (context.GetEndpoint() is RouteEndpoint route && route.Metadata.GetMetadata<IAllowAnonymous>() is null)
        {
            var visit = context.RequestServices.GetRequiredService<Visit>();
            using var checking = client.BeginLogin();
            var (user, isValid) = await IdentifyAsync(context.Request, visit, client.Origin);
            var isLoggingOut = visit.Session is not null && route.Metadata.GetMetadata<EndsSession>() is not null;
            if (!isLoggingOut && !module.Admits(user))
            {
                throw NoRights(user);
            }

            visit.Caller = new Caller(user, client.Origin) { IsViewOnly = visit.Session?.Record.IsViewOnly == true };
            client.NoteLogin();
            client.IsStillAllowed = () => isValid() && module.Admits(user);
        }

        await next(context);
    }

    /// <summary>Turns a refused login into status 401.</summary>
    public static async Task<Login> AwaitLoginAsync(ValueTask<Login> attempt)
    {
        try
        {
            return await attempt;
        }
        catch (AccessDeniedException refusal)
        {
            throw new BadHttpRequestException(refusal.Message, StatusCodes.Status401Unauthorized, refusal);
        }
    }

    private static bool IsReading(HttpRequest request) => HttpMethods.IsGet(request.Method) || HttpMethods.IsHead(request.Method);

    // Browsers send the first header only to secure addresses. Programs send neither.
    private static bool IsFromAnotherSite(HttpRequest request) => request.Headers["Sec-Fetch-Site"] is [var site]
        ? site is not ("same-origin" or "none")
        : request.Headers.Origin is [{ } origin]
            && !origin.EndsWith($"://{request.Host.Value}", StringComparison.OrdinalIgnoreCase);

    private static (string User, string Password) ReadBasic(string encoded)
    {
        var bytes = new byte[encoded.Length];
        return Convert.TryFromBase64String(encoded, bytes, out var length)
            && Encoding.UTF8.GetString(bytes, 0, length).Split(':', 2) is [var user, var password]
            ? (user, password)
            : throw Problems.NotLoggedIn("Basic credentials are user:password in Base64.");
    }

    private async ValueTask<(string User, Func<bool> IsValid)> IdentifyAsync(HttpRequest request, Visit visit, string origin)
    {
        switch (request.Headers.Authorization.ToString().Split(' ', 2, StringSplitOptions.TrimEntries))
        {
            case [""]:
                return UseSession(request, visit);
            case [var scheme, var token] when scheme.Equals("Bearer", StringComparison.OrdinalIgnoreCase):
                return await UseTokenAsync(token, visit);
            case [var scheme, var encoded] when scheme.Equals("Basic", StringComparison.OrdinalIgnoreCase):
                var (user, password) = ReadBasic(encoded);
                if (Tokens.IsToken(password))
                {
                    return await UseTokenAsync(password, visit);
                }

                var login = await AwaitLoginAsync(module.Station.Security.LoginAsync(user, password, origin));
                return (login.Caller.User, () => login.IsValid);
            default:
                throw Problems.NotLoggedIn("The Authorization header is 'Bearer token' or 'Basic credentials'.");
        }
    }

    private (string, Func<bool>) UseSession(HttpRequest request, Visit visit)
    {
        var key = request.Cookies[CookieName(request)] ?? "";
        var session = module.Sessions.Find(key) ?? throw Problems.NotLoggedIn();
        var proof = Encoding.UTF8.GetBytes(request.Headers[CsrfHeader].ToString());
        if (!IsReading(request) && !CryptographicOperations.FixedTimeEquals(proof, Encoding.UTF8.GetBytes(Session.CsrfOf(key))))
        {
            throw new AccessDeniedException($"The header {CsrfHeader} has to hold the session's csrf value.");
        }

        visit.Session = session;
        return (session.Record.User, () => module.Sessions.Find(key) is not null);
    }

    private async ValueTask<(string, Func<bool>)> UseTokenAsync(string text, Visit visit)
    {
        var token = await module.Tokens.FindAsync(text)
            ?? throw Problems.NotLoggedIn("The token is unknown, revoked or expired.");
        visit.Token = token;
        return (token.User, () => module.Tokens.IsValid(token));
    }
}

using System.Security.Cryptography;
using Microsoft.AspNetCore.Http.Features;

namespace Ferrule.Modules.Http;

/// <summary>
/// Sends a browser to an identity provider and takes it back. What ties the two steps together is in a cookie, so strangers who
/// begin logins use up no memory, and nobody can finish a login in another's browser.
/// </summary>
internal sealed class ProviderRoutes(HttpModule module, SessionRoutes sessions)
{
    private const int SecretLength = 64;

    private static readonly TimeSpan AttemptLife = TimeSpan.FromMinutes(10);

    public void Map(IEndpointRouteBuilder api)
    {
        api.MapGet("/login/{provider}", BeginAsync).AllowAnonymous().WithSummary("Sends a browser to an identity provider");
        api.MapGet("/login/{provider}/return", FinishAsync).AllowAnonymous()
            .WithSummary("Where an identity provider sends the browser back to");
    }

    private static string CookieName(HttpRequest request) => $"{Gate.CookieName(request)}-login";

    // Lax, since the browser comes back from another site.
    private static CookieOptions CookieOptions(HttpRequest request) =>
        new() { HttpOnly = true, SameSite = SameSiteMode.Lax, Secure = request.IsHttps, Path = "/" };

    private static BrowserLogin AttemptOf(HttpRequest request, LoginProvider provider, string cookie)
    {
        var address = $"{request.Scheme}://{request.Host}/api/v1/login/{Uri.EscapeDataString(provider.Id)}/return";
        if (!Uri.TryCreate(address, UriKind.Absolute, out var returnAddress))
        {
            throw new FerruleException("The request names no host.");
        }

        // An answer that is meant for one provider is no good at another.
        var secret = $"{provider.Id}:{cookie}";
        return new BrowserLogin(returnAddress, Session.DigestOf($"state:{secret}"), secret);
    }

    /// <summary>The form has a text for each reason, so that no link can put words there.</summary>
    private static IResult BackToForm(string root, string reason) => Results.Redirect($"{root}?login={reason}");

    private BrowserLoginProvider Find(string id) =>
        module.Station.Security.Providers.OfType<BrowserLoginProvider>().FirstOrDefault(each => each.Id == id)
        ?? throw new BadHttpRequestException("There is no such identity provider.", StatusCodes.Status404NotFound);

    private async Task<IResult> BeginAsync(string provider, HttpContext context, bool keep = false, bool viewOnly = false)
    {
        const string Root = "../../../";
        var chosen = Find(provider);
        var cookie = $"{RandomNumberGenerator.GetHexString(SecretLength)}{(keep ? 'k' : '-')}{(viewOnly ? 'v' : '-')}";
        try
        {
            var address = await chosen.BeginLoginAsync(AttemptOf(context.Request, chosen, cookie));
            var options = CookieOptions(context.Request);
            options.MaxAge = AttemptLife;
            context.Response.Cookies.Append(CookieName(context.Request), cookie, options);
            return Results.Redirect(address.AbsoluteUri);
        }
        catch (IOException)
        {
            return BackToForm(Root, "unavailable");
        }
    }

    private async Task<IResult> FinishAsync(string provider, HttpContext context)
    {
        const string Root = "../../../../";
        var chosen = Find(provider);
        var request = context.Request;
        var cookie = request.Cookies[CookieName(request)] ?? "";
        var attempt = AttemptOf(request, chosen, cookie);
        if (cookie.Length != SecretLength + 2 || request.Query["state"] != attempt.State)
        {
            return BackToForm(Root, "expired");
        }

        context.Response.Cookies.Delete(CookieName(request), CookieOptions(request));
        try
        {
            var answer = request.Query.ToDictionary(each => each.Key, each => each.Value.ToString());
            var client = context.Features.GetRequiredFeature<Client>();
            using var checking = client.BeginLogin();
            var login = await chosen.FinishLoginAsync(attempt, answer, client.Origin);
            var options = new SessionOptions(IsKept: cookie[^2] == 'k', IsViewOnly: cookie[^1] == 'v');
            await sessions.OpenAsync(login, options, context);
            return Results.Redirect(Root);
        }
        catch (AccessDeniedException)
        {
            return BackToForm(Root, "refused");
        }
        catch (IOException)
        {
            return BackToForm(Root, "unavailable");
        }
    }
}

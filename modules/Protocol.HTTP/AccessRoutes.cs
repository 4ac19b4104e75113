using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Mvc;

namespace Ferrule.Modules.Http;

internal sealed record Credentials(string User, string Password);

/// <summary>Who is logged in to which station. Only a session has a <c>csrf</c> value.</summary>
internal sealed record Identity(
    string User, string FullName, string[] Groups, string Station, string StationName, string Zone, string? Csrf);

internal sealed record TokenRequest(string Name, int? Days = null);

internal sealed record IssuedToken(string Id, string Name, DateTimeOffset? Expires, string Token);

/// <summary>The routes by which sessions and tokens begin and end.</summary>
internal sealed class AccessRoutes(HttpModule module)
{
    private const int MaxLoginBody = 4096;
    private const int MaxNameLength = 100;
    private const int MaxDays = 36_500;

    private Station Station => module.Station;

    public void Map(IEndpointRouteBuilder routes)
    {
        var api = routes.MapGroup("/api/v1").WithTags("Access");
        api.MapPost("/session", LogInAsync).AllowAnonymous().WithMetadata(new RequestSizeLimitAttribute(MaxLoginBody))
            .WithSummary("Logs in and sets the session's cookie");
        api.MapGet("/session", (Caller caller, Visit visit) => Describe(caller.User, visit.Session))
            .WithSummary("Says who is logged in");
        api.MapDelete("/session", LogOut).WithSummary("Logs out");
        api.MapGet("/tokens", (Caller caller) => Workers.RunAsync(() => TokensOf(caller)))
            .WithSummary("Lists the user's API tokens; everyone's for group Security");
        api.MapPost("/tokens", IssueAsync).WithSummary("Makes an API token, whose text is shown only this once");
        api.MapDelete("/tokens/{id}", (string id, Caller caller) => Workers.RunAsync(() => Revoke(id, caller)))
            .WithSummary("Revokes an API token");
    }

    private static CookieOptions CookieOptions(HttpRequest request) =>
        new() { HttpOnly = true, SameSite = SameSiteMode.Strict, Secure = request.IsHttps, Path = "/" };

    private async Task<Identity> LogInAsync(Credentials credentials, HttpContext context)
    {
        var origin = context.Features.GetRequiredFeature<Client>().Origin;
        var login = await Gate.LoginAsync(Station, credentials.User, credentials.Password, origin);
        var session = module.Admits(login.Caller.User) ? module.Sessions.Open(login) : throw Gate.NoRights(login.Caller.User);
        context.Response.Cookies.Append(Gate.CookieName(context.Request), session.Key, CookieOptions(context.Request));
        Station.Messages.Audit(login.Caller, module, "login");
        return Describe(login.Caller.User, session);
    }

    private void LogOut(Caller caller, Visit visit, HttpContext context)
    {
        if (visit.Session is { } session)
        {
            module.Sessions.Close(session);
            context.Response.Cookies.Delete(Gate.CookieName(context.Request), CookieOptions(context.Request));
            Station.Messages.Audit(caller, module, "logout");
        }
    }

    private Identity Describe(string user, Session? session)
    {
        var zone = Station.History.Zone.Id;
        string[] groups = [.. Station.Security.Groups.Where(group => group.Contains(user)).Select(group => group.Id)];
        return new Identity(
            user, Station.Security.Users.Find(user)?.FullName ?? "", groups, Station.Id, Station.Title, zone, session?.Csrf);
    }

    private Token[] TokensOf(Caller caller) =>
        [.. module.Tokens.All.Where(token => Station.Security.Allows(caller, module.Group, token.User))];

    private async Task<IssuedToken> IssueAsync(TokenRequest wanted, Caller caller, Visit visit)
    {
        // Or revoking a leaked token would not be the end of it.
        if (visit.Token is not null)
        {
            throw new AccessDeniedException("A token cannot make another. Log in with the password.");
        }

        if (wanted.Name is not { Length: > 0 and <= MaxNameLength } name || name.Any(char.IsControl)
            || wanted.Days is < 1 or > MaxDays)
        {
            throw new FerruleException(
                $"A token has a name of 1 to {MaxNameLength} characters, and 1 to {MaxDays} days or none.");
        }

        var (token, text) = await Workers.RunAsync(() => module.Tokens.Issue(caller.User, name, wanted.Days));
        Station.Messages.Audit(caller, module, $"issue token {token.Id} '{name}'");
        return new IssuedToken(token.Id, name, token.Expires, text);
    }

    private void Revoke(string id, Caller caller)
    {
        module.Tokens.Revoke(Array.Find(TokensOf(caller), token => token.Id == id)
            ?? throw new BadHttpRequestException("You have no token with this id.", StatusCodes.Status404NotFound));
        Station.Messages.Audit(caller, module, $"revoke token {id}");
    }
}

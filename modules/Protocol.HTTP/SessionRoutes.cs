using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Mvc;

namespace Ferrule.Modules.Http;

internal sealed record Credentials(string User, string Password, string Code = "", bool Keep = false, bool ViewOnly = false);

/// <summary>Who is logged in to which station. Only a session has a <c>csrf</c> value.</summary>
internal sealed record Identity(
    string User,
    string FullName,
    IReadOnlyList<string> Groups,
    string Station,
    string StationName,
    string Zone,
    string? Csrf,
    string? Provider,
    bool ViewOnly,
    bool Kept,
    bool HasCodes,
    bool CanHaveCodes);

internal sealed record ProviderButton(string Id, string Title);

/// <summary>What a login form can offer.</summary>
internal sealed record LoginChoices(ProviderButton[] Providers, bool CanKeep);

internal sealed record OpenSession(
    string Id,
    string User,
    string Origin,
    string Browser,
    DateTimeOffset Created,
    DateTimeOffset LastUsed,
    bool Kept,
    bool ViewOnly,
    bool Current);

/// <summary>The routes by which sessions begin and end.</summary>
internal sealed class SessionRoutes(HttpModule module)
{
    public const int MaxLoginBody = 4096;

    /// <summary>The longest that browsers keep a cookie.</summary>
    private static readonly TimeSpan CookieLife = TimeSpan.FromDays(400);

    private Station Station => module.Station;

    public void Map(IEndpointRouteBuilder api)
    {
        api.MapPost("/session", LogInAsync).AllowAnonymous().WithMetadata(new RequestSizeLimitAttribute(MaxLoginBody))
            .WithSummary("Logs in and sets the session's cookie");
        api.MapGet("/session", DescribeCurrent).WithSummary("Says who is logged in");
        api.MapDelete("/session", LogOutAsync).WithMetadata(new EndsSession()).WithSummary("Logs out");
        api.MapGet("/session/choices", ListChoices).AllowAnonymous().WithSummary("Says what a login form can offer");
        api.MapGet("/sessions", List).WithSummary("Lists the user's sessions; everyone's for group Security");
        api.MapDelete("/sessions/{id}", EndAsync).WithSummary("Ends a session");
    }

    /// <summary>Opens a session for someone who has proved who she is, and sets its cookie.</summary>
    public async Task<Identity> OpenAsync(Login login, SessionOptions options, HttpContext context)
    {
        if (!module.Admits(login.Caller.User))
        {
            throw Gate.NoRights(login.Caller.User);
        }

        context.Features.GetRequiredFeature<Client>().NoteLogin();
        var (session, key) = await module.Sessions.OpenAsync(login, options, context.Request.Headers.UserAgent.ToString());
        SetCookie(context, session, key);
        var how = (session.IsKept ? ", kept" : "") + (options.IsViewOnly ? ", view only" : "");
        Station.Messages.Audit(login.Caller, module, $"login{how}");
        return Describe(login.Caller.User, session, key);
    }

    private static CookieOptions CookieOptions(HttpRequest request) =>
        new() { HttpOnly = true, SameSite = SameSiteMode.Strict, Secure = request.IsHttps, Path = "/" };

    private void SetCookie(HttpContext context, Session session, string key)
    {
        var options = CookieOptions(context.Request);
        options.MaxAge = session.IsKept ? CookieLife : null;
        context.Response.Cookies.Append(Gate.CookieName(context.Request), key, options);
        session.CookieSent = Station.Clock.GetUtcNow();
    }

    private async Task<Identity> LogInAsync(Credentials given, HttpContext context)
    {
        var client = context.Features.GetRequiredFeature<Client>();
        var origin = client.Origin;
        using var checking = client.BeginLogin();
        var login = await Gate.AwaitLoginAsync(Station.Security.LoginAsync(given.User, given.Password, given.Code, origin));
        return await OpenAsync(login, new SessionOptions(given.Keep, given.ViewOnly), context);
    }

    private async Task LogOutAsync(Caller caller, Visit visit, HttpContext context)
    {
        if (visit.Session is { } session)
        {
            await module.Sessions.CloseAsync(session);
            context.Response.Cookies.Delete(Gate.CookieName(context.Request), CookieOptions(context.Request));
            Station.Messages.Audit(caller, module, "logout");
        }
    }

    private Identity DescribeCurrent(Caller caller, Visit visit, HttpContext context)
    {
        var key = context.Request.Cookies[Gate.CookieName(context.Request)] ?? "";
        if (visit.Session is { IsKept: true } session && (Station.Clock.GetUtcNow() - session.CookieSent).TotalDays > 1)
        {
            SetCookie(context, session, key);
        }

        return Describe(caller.User, visit.Session, key);
    }

    private Identity Describe(string user, Session? session, string key)
    {
        var accounts = Station.Security.Accounts;
        var account = accounts.Find(user) ?? throw Problems.NotLoggedIn();
        return new Identity(
            user,
            account.FullName,
            account.Groups,
            Station.Id,
            Station.Title,
            Station.History.Zone.Id,
            session is null ? null : Session.CsrfOf(key),
            account.Provider,
            ViewOnly: session?.Record.IsViewOnly == true,
            Kept: session?.IsKept == true,
            account.HasCodes,
            CanHaveCodes: account.Provider is null && accounts.OffersCodes);
    }

    private LoginChoices ListChoices() => new(
        [.. Station.Security.Providers.OfType<BrowserLoginProvider>().Select(each => new ProviderButton(each.Id, each.Title))],
        CanKeep: module.KeepDays > 0);

    private IEnumerable<Session> SessionsOf(Caller caller, Visit visit) => module.Sessions.All
        .Where(session => session == visit.Session || Station.Security.Allows(caller, module.Group, session.Record.User));

    private OpenSession[] List(Caller caller, Visit visit) =>
    [
        .. SessionsOf(caller, visit).Select(session => new OpenSession(
            session.Id,
            session.Record.User,
            session.Record.Origin,
            session.Record.Browser,
            session.Record.Created,
            session.LastUsed,
            session.IsKept,
            session.Record.IsViewOnly,
            Current: session == visit.Session)),
    ];

    private async Task EndAsync(string id, Caller caller, Visit visit)
    {
        var session = SessionsOf(caller, visit).FirstOrDefault(each => each.Id == id)
            ?? throw new BadHttpRequestException("You have no session with this id.", StatusCodes.Status404NotFound);
        await module.Sessions.CloseAsync(session);
        Station.Messages.Audit(caller, module, $"end the session of {session.Record.User} from {session.Record.Origin}");
    }
}

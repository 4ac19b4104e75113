namespace Ferrule.Modules.Http;

internal sealed record TokenRequest(string Name, int? Days = null);

internal sealed record IssuedToken(string Id, string Name, DateTimeOffset? Expires, string Token);

/// <summary>The routes by which tokens begin and end.</summary>
internal sealed class TokenRoutes(HttpModule module)
{
    private const int MaxNameLength = 100;
    private const int MaxDays = 36_500;

    private Station Station => module.Station;

    public void Map(IEndpointRouteBuilder api)
    {
        api.MapGet("/tokens", (Caller caller) => Workers.RunAsync(() => TokensOf(caller)))
            .WithSummary("Lists the user's API tokens; everyone's for group Security");
        api.MapPost("/tokens", IssueAsync).WithSummary("Makes an API token, whose text is shown only this once");
        api.MapDelete("/tokens/{id}", (string id, Caller caller) => Workers.RunAsync(() => Revoke(id, caller)))
            .WithSummary("Revokes an API token");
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

        Station.Security.Demand(caller, module.Group, caller.User);
        if (Station.Security.Users.Find(caller.User) is null)
        {
            throw new AccessDeniedException("Only local users have tokens: yours would outlive your account in the directory.");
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

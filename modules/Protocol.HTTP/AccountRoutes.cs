using Microsoft.AspNetCore.Mvc;

namespace Ferrule.Modules.Http;

internal sealed record PasswordChange(string OldPassword, string NewPassword);

internal sealed record CodesRequest(string Password);

internal sealed record CodesConfirmation(string Code);

internal sealed record CodesRemoval(string Password, string Code);

/// <summary>The routes by which a user changes her own credentials, and an administrator helps with those of others.</summary>
internal sealed class AccountRoutes(HttpModule module)
{
    private Accounts Accounts => module.Station.Security.Accounts;

    public void Map(IEndpointRouteBuilder api)
    {
        var own = api.MapGroup("/account").WithMetadata(new RequestSizeLimitAttribute(SessionRoutes.MaxLoginBody));
        own.MapPost("/password", (PasswordChange change, Caller caller, Visit visit) =>
                ChangeAsync(visit, () => Accounts.ChangePasswordAsync(caller, change.OldPassword, change.NewPassword)))
            .WithSummary("Changes the user's own password, and ends her other logins");
        own.MapPost("/codes", OfferCodesAsync).WithSummary("Makes a secret for one-time codes, which has to be confirmed");
        own.MapPost("/codes/confirm", (CodesConfirmation given, Caller caller, Visit visit) =>
                ChangeAsync(visit, () => Accounts.ConfirmCodesAsync(caller, given.Code)))
            .WithSummary("Turns one-time codes on, and ends the user's other logins");
        own.MapPost("/codes/remove", (CodesRemoval given, Caller caller, Visit visit) =>
                ChangeAsync(visit, () => Accounts.RemoveCodesAsync(caller, given.Password, given.Code)))
            .WithSummary("Turns the user's own one-time codes off");

        api.MapGet("/accounts", List).WithSummary("Lists the user's account; all local and outside ones for group Security");
        api.MapDelete("/accounts/{name}/codes", (string name, Caller caller) => Accounts.ResetCodesAsync(caller, name))
            .WithSummary("Turns off the one-time codes of a user who has lost her device");
        api.MapDelete("/accounts/{name}/logins", (string name, Caller caller) => Accounts.EndLoginsAsync(caller, name))
            .WithSummary("Ends a user's logins at every door");
    }

    private static void DemandPerson(Visit visit)
    {
        if (visit.Token is not null)
        {
            throw new AccessDeniedException("A token cannot change its user's credentials. Log in with the password.");
        }
    }

    private Account[] List(Caller caller) => module.Station.Security.Allows(caller, module.Group)
        ? [.. Accounts.All]
        : [Accounts.Find(caller.User) ?? throw Problems.NotLoggedIn()];

    private Task<CodeEnrolment> OfferCodesAsync(CodesRequest given, Caller caller, Visit visit)
    {
        DemandPerson(visit);
        return Accounts.OfferCodesAsync(caller, given.Password);
    }

    private Task ChangeAsync(Visit visit, Func<Task<Login>> change)
    {
        DemandPerson(visit);
        return visit.Session is { } session ? module.Sessions.RenewAsync(session, change) : change();
    }
}

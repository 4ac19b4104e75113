using System.ComponentModel;

namespace Ferrule.Modules.WebApi;

internal sealed record Person(
    string Name, string FullName, string? Provider, bool HasPassword, bool HasCodes, IReadOnlyList<string> Groups);

internal sealed record Team(
    string Name, string FullName, [property: Description("What a built-in group allows; null for any other.")] string? Allows);

/// <summary>The users, the groups and their grants.</summary>
internal sealed record UsersAndRoles(Person[] Users, Team[] Groups, Grant[] Grants, string OutsideGrants);

/// <summary>Who may do what. Changes go through the control interface.</summary>
internal static class RightsRoutes
{
    public static void Map(IEndpointRouteBuilder routes)
    {
        var api = routes.MapGroup("/rights").WithTags("Access");
        api.MapGet("", Explain).WithSummary("What a user may do, where and why");
        api.MapGet("/all", ListAsync).WithSummary("All users, groups and grants, for group Security");
    }

    private static Rights Explain(
        Station station, Caller caller, [Description("Another than the caller takes group Security.")] string user = "")
    {
        if (user.Length == 0 || user == caller.User)
        {
            return Rights.Of(station, caller);
        }

        station.Security.Demand(caller, station.Security.Group);
        return station.Security.Accounts.Find(user) is null
            ? throw new BadHttpRequestException("There is no such user.", StatusCodes.Status404NotFound)
            : Rights.Of(station, new Caller(user, caller.Origin));
    }

    private static async Task<UsersAndRoles> ListAsync(Station station, Caller caller)
    {
        var security = station.Security;
        security.Demand(caller, security.Group);
        var list = new XElement("list", new XAttribute("path", $"{security.Path}/%2fserv%2fgrants"));
        var grants = (await ModuleServices.AskAsync(station, caller, list)).Elements().Select(each => new Grant(
            (string)each.Attribute("group")!,
            (string)each.Attribute("area")!,
            Enum.Parse<AreaRole>((string)each.Attribute("role")!, ignoreCase: true)));
        return new UsersAndRoles(
            [.. security.Accounts.All.Select(Describe)],
            [.. security.Groups.Select(group => new Team(group.Id, group.GetSetting("DESCR") ?? "", Rights.AllowedBy(group.Id)))],
            [.. grants],
            security.GetSetting("OutsideGrants") is "view" or "" ? "view" : "none");

        Person Describe(Account account) => new(
            account.Name,
            account.FullName,
            account.Provider,
            security.Users.Find(account.Name)?.HasPassword == true,
            account.HasCodes,
            account.Groups);
    }
}

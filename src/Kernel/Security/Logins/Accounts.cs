namespace Ferrule.Kernel;

/// <summary>A local user, or one who has logged in from outside.</summary>
/// <param name="Name">Her name on this station. An outside user's ends in <c>@</c> and her provider's id.</param>
/// <param name="FullName">Her full name.</param>
/// <param name="Provider">The id of her <see cref="LoginProvider"/>; null for a local user.</param>
/// <param name="HasCodes">Whether she logs in with one-time codes.</param>
/// <param name="Groups">Her groups.</param>
public sealed record Account(string Name, string FullName, string? Provider, bool HasCodes, IReadOnlyList<string> Groups);

/// <summary>
/// Everyone who can be logged in, and changes to their credentials. Each change is audited and ends the user's logins. Those that
/// she makes herself return a new one for the session that asked.
/// </summary>
public sealed class Accounts
{
    private readonly SecuritySubsystem security;

    internal Accounts(SecuritySubsystem security) => this.security = security;

    /// <summary>The local users, then the outside ones. Show them only to those who may know.</summary>
    public IEnumerable<Account> All => security.Users.Select(user => user.Id)
        .Union(security.Providers.SelectMany(provider => provider.Users.All).Select(user => user.Name))
        .Select(Find)
        .OfType<Account>();

    /// <summary>Whether a plugin for one-time codes is loaded.</summary>
    public bool OffersCodes => security.Codes.IsAvailable;

    /// <summary>The account of a name; null if there is none.</summary>
    public Account? Find(string name)
    {
        string[] groups = [.. security.Groups.Where(group => group.Contains(name)).Select(group => group.Id)];
        if (security.Users.Find(name) is { } user)
        {
            return new Account(name, user.FullName, null, security.Codes.IsEnrolled(user), groups);
        }

        return FindOutside(name) is { } outside
            ? new Account(name, outside.Record.FullName, outside.Provider.Id, false, groups)
            : null;
    }

    /// <summary>Changes the caller's own password, given the old one.</summary>
    public async Task<Login> ChangePasswordAsync(Caller caller, string oldPassword, string newPassword)
    {
        var user = await DemandOwnAsync(caller, oldPassword);
        await Workers.RunAsync(() => user.SetPassword(newPassword));
        Audit(caller, user, "change password");
        return user.NewLogin(caller.Origin);
    }

    /// <summary>Makes a secret for the caller's one-time codes, which she has 15 minutes to confirm.</summary>
    public async Task<CodeEnrolment> OfferCodesAsync(Caller caller, string password) =>
        security.Codes.Offer(await DemandOwnAsync(caller, password));

    /// <summary>Turns the caller's one-time codes on, given a code of the secret that she was offered.</summary>
    public async Task<Login> ConfirmCodesAsync(Caller caller, string code)
    {
        var user = DemandOwn(caller);
        await security.Codes.ConfirmAsync(user, code);
        Audit(caller, user, "turn one-time codes on");
        return user.NewLogin(caller.Origin);
    }

    /// <summary>Turns the caller's one-time codes off, given her password and a code.</summary>
    public async Task<Login> RemoveCodesAsync(Caller caller, string password, string code)
    {
        var user = await DemandOwnAsync(caller, password);
        DemandEnrolled(user);
        await security.Codes.DemandAsync(user, code, caller.Origin);
        await security.Codes.RemoveAsync(user);
        Audit(caller, user, "turn one-time codes off");
        return user.NewLogin(caller.Origin);
    }

    /// <summary>Turns off the one-time codes of a user who has lost her device. It takes the group <c>Security</c>.</summary>
    public async Task ResetCodesAsync(Caller caller, string name)
    {
        security.Demand(caller, security.Group);
        var user = security.Users.Find(name) ?? throw NoSuchUser(name);
        DemandEnrolled(user);
        await security.Codes.RemoveAsync(user);
        Audit(caller, user, "reset one-time codes");
    }

    /// <summary>Ends a user's logins at every door, and forgets an outside user. It takes the group <c>Security</c>.</summary>
    public async Task EndLoginsAsync(Caller caller, string name)
    {
        security.Demand(caller, security.Group);
        if (security.Users.Find(name) is { } user)
        {
            await user.EndLoginsAsync();
        }
        else
        {
            var outside = FindOutside(name) ?? throw NoSuchUser(name);
            await outside.Provider.Users.RemoveAsync(outside.OwnName);
        }

        Audit(caller, security, $"end the logins of {name}");
    }

    internal bool Exists(string name) => security.Users.Find(name) is not null || FindOutside(name) is not null;

    /// <summary>A local user of the same name hides an outside one.</summary>
    internal OutsideUser? FindOutside(string name) =>
        ProviderOf(name, out var ownName) is { } provider && security.Users.Find(name) is null
            ? provider.Users.Find(ownName)
            : null;

    /// <summary>The provider whose id a name ends in, and the rest of the name.</summary>
    internal LoginProvider? ProviderOf(string name, out string ownName)
    {
        var at = name.LastIndexOf('@');
        ownName = at < 0 ? name : name[..at];
        return at < 0 ? null : security.FindProvider(name.AsSpan(at + 1));
    }

    private static FerruleException NoSuchUser(string name) => new($"There is no user '{FieldText.Shorten(name)}'.");

    private void DemandEnrolled(User user)
    {
        if (!security.Codes.IsEnrolled(user))
        {
            throw new FerruleException($"User '{user.Id}' has no one-time codes.");
        }
    }

    private User DemandOwn(Caller caller)
    {
        security.Demand(caller, security.Group, caller.User);
        return security.Users.Find(caller.User)
            ?? throw new FerruleException($"The account of '{caller.User}' is not kept by this station. Change it where it is.");
    }

    private async Task<User> DemandOwnAsync(Caller caller, string password)
    {
        var user = DemandOwn(caller);
        await security.Authenticator.ConfirmAsync(caller, password);
        return user;
    }

    private void Audit(Caller caller, Node node, string what) => security.Station.Messages.Audit(caller, node, what);
}

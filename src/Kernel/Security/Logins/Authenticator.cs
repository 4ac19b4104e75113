using System.Net;

namespace Ferrule.Kernel;

/// <summary>
/// Checks the passwords of every door. A local user's is checked here and goes nowhere else. Any other name is put to the
/// directories. Neither the answer to a failure nor its time tells whether the name exists.
/// </summary>
internal sealed class Authenticator(SecuritySubsystem security)
{
    private readonly LoginThrottle throttle = new();
    private readonly HashQueue hashes = new();

    /// <summary>The digest of root's second password, for the command on this machine.</summary>
    public byte[]? LocalDigest { get; set; }

    private IEnumerable<PasswordLoginProvider> Directories => security.Providers.OfType<PasswordLoginProvider>();

    /// <summary>With a null code, a user who has one-time codes gives hers at the end of her password.</summary>
    public async ValueTask<Login> LoginAsync(string name, string password, string? code, string origin)
    {
        var user = security.Users.Find(name);
        var digest = Passwords.Digest(password);
        var version = user?.PasswordVersion;

        // Made before the check, so that a reset which overtakes the check ends it.
        var login = user?.NewLogin(origin);
        if (user is null)
        {
            await AttemptAsync(name, password, origin, async () =>
            {
                login = await AskDirectoriesAsync(name, password, origin);
                return login is not null;
            });
        }
        else if (!IsLocalPassword(name, digest, origin))
        {
            await AttemptAsync(name, $"{password}\n{code}", origin, () => VerifyAsync(user, password, code, origin));
        }

        login!.WasGiven = (givenName, given) =>
            givenName == name && user?.PasswordVersion == version && Passwords.SameDigest(given, digest);
        return login;
    }

    /// <summary>Asks someone who is logged in for her password again. That takes no code, and lets nobody in.</summary>
    public async ValueTask ConfirmAsync(Caller caller, string password)
    {
        var (name, origin) = caller;
        if (security.Users.Find(name) is { } user)
        {
            if (!IsLocalPassword(name, Passwords.Digest(password), origin))
            {
                await AttemptAsync(name, password, origin, () => VerifyPasswordAsync(user, password, origin));
            }

            return;
        }

        if (security.Accounts.FindOutside(name) is not { Provider: PasswordLoginProvider directory } outside)
        {
            throw new AccessDeniedException($"User '{FieldText.Shorten(name)}' has no password that this station can check.");
        }

        await AttemptAsync(name, password, origin, () => directory.ConfirmAsync(outside, password));
    }

    private bool IsLocalPassword(string name, byte[] digest, string origin)
    {
        if (name != SecuritySubsystem.Root || !Passwords.SameDigest(digest, LocalDigest))
        {
            return false;
        }

        return origin == Caller.LocalOrigin || (IPAddress.TryParse(origin, out var address) && IPAddress.IsLoopback(address));
    }

    /// <summary>Runs a check under the throttle, and throws unless it passes.</summary>
    private async ValueTask AttemptAsync(string name, string secret, string origin, Func<ValueTask<bool>> check)
    {
        var user = security.Users.Find(name);
        var version = user?.PasswordVersion ?? 0;
        var digest = Passwords.Digest($"{name}\n{secret}");

        // Directories ignore case and spaces, so those make no other name to guess at.
        var attempts = (origin, FieldText.Shorten(name.Replace(" ", "").ToUpperInvariant()));
        var isRepeat = throttle.IsRepeat(attempts, digest, version);
        if (!isRepeat)
        {
            await throttle.WaitTurnAsync(attempts);
            if (await check())
            {
                throttle.Succeeded(attempts);
                return;
            }
        }

        var isDirectoryDown = Directories.Any(directory => directory.IsDown);
        if (!isRepeat)
        {
            // The password may be right, and has to work as soon as the directory is back.
            throttle.Failed(attempts, isDirectoryDown ? null : digest, version);

            // An unknown name is left out, as it is often a password typed in the wrong place.
            var who = user?.Id ?? security.Accounts.FindOutside(name)?.Name ?? "an unknown user";
            security.Station.Messages.Audit(new Caller(who, origin), security, "login failed");
        }

        throw new AccessDeniedException(
            isDirectoryDown ? "Wrong user or password, or the directory does not answer." : "Wrong user or password.");
    }

    private async ValueTask<bool> VerifyAsync(User user, string password, string? code, string origin)
    {
        if (!security.Codes.IsEnrolled(user))
        {
            return await VerifyPasswordAsync(user, password, origin);
        }

        if (code is null && UserCodes.EndsWithCode(password))
        {
            code = password[^UserCodes.Digits..];
            password = password[..^UserCodes.Digits];
        }

        if (!await VerifyPasswordAsync(user, password, origin))
        {
            return false;
        }

        await security.Codes.DemandAsync(user, code ?? "", origin);
        return true;
    }

    private async ValueTask<bool> VerifyPasswordAsync(User user, string password, string origin) =>
        user.IsVerified(password) || await hashes.RunAsync(origin, () => user.Verify(password));

    private async ValueTask<Login?> AskDirectoriesAsync(string name, string password, string origin)
    {
        var named = security.Accounts.ProviderOf(name, out var ownName) as PasswordLoginProvider;
        List<PasswordLoginProvider> asked = named is null ? [.. Directories] : [named];
        var loginName = named is null ? name : ownName;
        foreach (var directory in asked)
        {
            if (directory.FindRecent(loginName, password) is { } recent)
            {
                return recent.NewLogin(origin);
            }
        }

        // Alongside the directories, so that a failure takes as long as a local user's.
        var decoy = hashes.RunAsync(origin, () => Passwords.VerifyDecoy(password));
        if (!decoy.IsFaulted)
        {
            foreach (var directory in asked)
            {
                if (await directory.LoginAsync(loginName, password, origin) is { } login)
                {
                    return login;
                }
            }
        }

        await decoy;
        return null;
    }
}

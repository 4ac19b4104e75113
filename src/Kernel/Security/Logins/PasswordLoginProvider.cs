namespace Ferrule.Kernel;

/// <summary>A directory that checks names and passwords for every door. It is never asked about a local user.</summary>
public abstract class PasswordLoginProvider : LoginProvider
{
    private const int MaxLength = 256;

    /// <summary>How long a password is taken without asking again, for clients that send it with every request.</summary>
    private static readonly TimeSpan Memory = TimeSpan.FromSeconds(30);

    [Setting("RECHECK", "Look logged-in users up every, min", Min = 1, Max = 10_000, Live = true,
        Help = "One who is gone or has lost her groups is logged out.")]
    private int RecheckMinutes { get; set; } = 5;

    private DateTimeOffset Now => Station.Clock.GetUtcNow();

    internal OutsideUser? FindRecent(string name, string password)
    {
        var digest = Passwords.Digest(password);
        return Users.Active.FirstOrDefault(user =>
            (user.Record.LoginName == name || user.OwnName == name)
            && (Now - user.VerifiedAt).Duration() < Memory
            && Passwords.SameDigest(digest, user.Verified)
            && Station.Security.Accounts.FindOutside(user.Name) == user
            && Users.GetsAGroup(user.Record.Groups));
    }

    /// <summary>Null if the password is wrong or the directory does not answer.</summary>
    internal async Task<Login?> LoginAsync(string name, string password, string origin)
    {
        try
        {
            if (await CheckAsync(name, password) is not { } identity)
            {
                return null;
            }

            var user = await Users.AdmitAsync(identity, name, origin);
            NoteVerified(user, password);
            return user.NewLogin(origin);
        }
        catch (IOException)
        {
            return null;
        }
    }

    /// <summary>While the directory is down, the password that it last accepted counts, so that operators can go on.</summary>
    internal async ValueTask<bool> ConfirmAsync(OutsideUser user, string password)
    {
        var digest = Passwords.Digest(password);
        try
        {
            var isRight = (await CheckAsync(user.Record.LoginName, password))?.Subject == user.Record.Subject;
            if (isRight)
            {
                user.Verified = digest;
            }
            else if (Passwords.SameDigest(digest, user.Verified))
            {
                user.Verified = null;
            }

            return isRight;
        }
        catch (IOException)
        {
            return Passwords.SameDigest(digest, user.Verified);
        }
    }

    /// <summary>Called whenever one of a user's logins is used. It never waits for the directory.</summary>
    internal void LookUpIfDue(OutsideUser user)
    {
        lock (user)
        {
            if ((Now - user.LookedUpAt).Duration().TotalMinutes < RecheckMinutes)
            {
                return;
            }

            user.LookedUpAt = Now;
        }

        _ = Task.Run(() => LookUpAsync(user));
    }

    /// <summary>The user, if the password is hers; else null. Throw if the directory cannot say.</summary>
    /// <param name="name">As it was typed: 1 to 256 characters, none of them a control character.</param>
    /// <param name="password">Within the same limits, so never empty.</param>
    /// <param name="cancellation">Ends the wait after 30 s.</param>
    protected abstract Task<OutsideIdentity?> VerifyAsync(string name, string password, CancellationToken cancellation);

    /// <summary>The user of a login name; null if she is gone or disabled. Throw if the directory cannot say.</summary>
    protected abstract Task<OutsideIdentity?> FindAsync(string name, CancellationToken cancellation);

    // To LDAP an empty password is an anonymous login, and a C library ends one at its first zero.
    private static bool IsPlausible(string text) => text.Length is > 0 and <= MaxLength && !text.Any(char.IsControl);

    private async Task<OutsideIdentity?> CheckAsync(string name, string password) => IsPlausible(name) && IsPlausible(password)
        ? await AskAsync(cancellation => VerifyAsync(name, password, cancellation))
        : null;

    private void NoteVerified(OutsideUser user, string password)
    {
        lock (user)
        {
            user.Verified = Passwords.Digest(password);
            user.VerifiedAt = Now;
            user.LookedUpAt = Now;
        }
    }

    private async Task LookUpAsync(OutsideUser user)
    {
        var record = user.Record;
        OutsideIdentity? identity;
        try
        {
            identity = await AskAsync(cancellation => FindAsync(record.LoginName, cancellation));
        }
        catch (IOException)
        {
            // It has been reported, and she goes on as she is.
            return;
        }

        if (Users.Find(user.OwnName) != user)
        {
            return;
        }

        var isSame = identity?.Subject == record.Subject && identity.Name == user.OwnName;
        if (!isSame || await Users.UpdateAsync(identity!, record.LoginName) is null)
        {
            await Users.RemoveAsync(user.OwnName);
            Station.Messages.Audit(Caller.Automatic(this), this, $"end the logins of {user.Name}, who has been dropped");
        }
    }
}

namespace Ferrule.Kernel;

/// <summary>Proof that a client gave a user's password. A protocol keeps it for the length of a session.</summary>
public sealed class Login
{
    private readonly User user;
    private readonly byte[] digest;
    private readonly int passwordVersion;
    private readonly int resets;

    internal Login(User user, string origin, byte[] digest)
    {
        this.user = user;
        this.digest = digest;
        passwordVersion = user.PasswordVersion;
        resets = user.PasswordResets;
        Caller = new Caller(user.Id, origin);
    }

    /// <summary>Who is logged in, and from where.</summary>
    public Caller Caller { get; }

    /// <summary>False once the user is deleted, or someone else has changed her password.</summary>
    public bool IsValid => !user.IsRemoved && user.PasswordResets == resets;

    /// <summary>Whether these are the credentials of this login and are still current. It is quick, and not throttled.</summary>
    public bool Matches(string name, string password) =>
        IsValid && name == user.Id && user.PasswordVersion == passwordVersion
            && Passwords.SameDigest(Passwords.Digest(password), digest);
}

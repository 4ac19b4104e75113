namespace Ferrule.Kernel;

/// <summary>Proof that a client is a certain user. A protocol keeps it for the length of a session.</summary>
public sealed class Login
{
    private readonly Func<bool> isValid;
    private readonly Func<string> proof;

    internal Login(Caller caller, Func<bool> isValid, Func<string> proof)
    {
        Caller = caller;
        this.isValid = isValid;
        this.proof = proof;
    }

    /// <summary>Who is logged in, and from where.</summary>
    public Caller Caller { get; }

    /// <summary>False once the user is deleted or her logins are ended, as when someone else changes her password.</summary>
    public bool IsValid => isValid();

    /// <summary>
    /// What a stored session keeps, to get its login back from <see cref="SecuritySubsystem.Resume"/>. It can change while the
    /// login is valid, and is empty once it is not. It is not for clients.
    /// </summary>
    public string Proof
    {
        get
        {
            // In this order, an ended login never gets the proof of a new password.
            var current = proof();
            return IsValid ? current : "";
        }
    }

    /// <summary>Whether a name and the digest of a password are those that were given.</summary>
    internal Func<string, byte[], bool>? WasGiven { get; set; }

    /// <summary>Whether these are the credentials of this login and are still current. It is quick, and not throttled.</summary>
    public bool Matches(string name, string password) => IsValid && WasGiven?.Invoke(name, Passwords.Digest(password)) == true;
}

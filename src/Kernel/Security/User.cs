using System.Security.Cryptography;
using System.Text;

namespace Ferrule.Kernel;

/// <summary>
/// Someone who can log in. A user without a password cannot. The project's password is the default, and a changed one is state.
/// </summary>
public sealed class User : Node, IStateOwner
{
    internal const string PasswordName = "password";
    internal const string PasswordField = "/prm/PASS";

    private const int MaxPasswordLength = 256;

    /// <summary>A random value of the state, which is replaced to end the user's logins.</summary>
    private const string LoginStampName = "logins";

    private readonly Lock gate = new();

    /// <summary>The project's password: a hash, or the plain text that the project came with until it is next saved.</summary>
    private volatile string projectPassword = "";

    /// <summary>The password in force: the hash that the state has, or else the project's.</summary>
    private string stored = "";
    private byte[]? verified;

    internal User()
    {
    }

    /// <summary>Whether the user can log in.</summary>
    public bool HasPassword => stored.Length > 0;

    /// <summary>The user's full name.</summary>
    [Setting("DESCR", "Full name", Translatable = true)]
    public string FullName { get; set; } = "";

    /// <summary>The language that the user prefers.</summary>
    [Setting("LANG", "Language")]
    public string Language { get; set; } = "";

    /// <inheritdoc/>
    protected internal override string SettingsArea => "/prm";

    /// <inheritdoc/>
    protected internal override string StateArea => "/prm";

    /// <summary>
    /// Whether the station has made the user because her row, with its password, may be in a database that is away.
    /// </summary>
    internal bool IsStandIn { get; set; }

    internal int PasswordVersion { get; private set; }

    /// <summary>How often the user's logins have been ended, as when someone else changes her password.</summary>
    internal int PasswordResets { get; private set; }

    internal override string? Owner => Id;

    internal override bool IsBuiltIn => Id is SecuritySubsystem.Root or SecuritySubsystem.PlainUser;

    internal override IEnumerable<Node> Prerequisites => Groups.Where(group => group.Contains(Id));

    [Setting("LONGDESCR", "Description", Multiline = true, Translatable = true)]
    private string Description { get; set; } = "";

    [Setting("PICTURE", "Picture", Hidden = true)]
    private string Picture { get; set; } = "";

    [Setting("PASS", "Password", Hidden = true, Secret = true, ReadOnly = true, NotCopied = true)]
    private string StoredPassword
    {
        get => projectPassword;
        set
        {
            projectPassword = value;
            IsStandIn = false;
        }
    }

    private Branch<UserGroup> Groups => Station.Security.Groups;

    /// <summary>Gives the user a new password and ends her sessions. It is on disk when this returns.</summary>
    public void SetPassword(string password) => SetPassword(password, isReset: true, isShared: true);

    // A fingerprint, so that the state holds no password of the project.
    string? IStateOwner.DefaultOf(string name) => name == PasswordName && !IsStandIn
        ? Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes($"{Id}:{projectPassword}")))
        : null;

    void IStateOwner.OnStateChanged(string name)
    {
        if (name == PasswordName)
        {
            FindPassword(isReset: true);
        }
        else if (name == LoginStampName)
        {
            CountReset();
        }
    }

    /// <inheritdoc/>
    protected internal override void OnLoad() => FindPassword(isReset: false);

    /// <inheritdoc/>
    protected internal override void OnSettingChanged(string column) => FindPassword(isReset: false);

    /// <inheritdoc/>
    protected internal override void Describe(Page page)
    {
        page.Add(Field.Of(PasswordField, "Password", () => HasPassword ? Field.Mask : "") with
        {
            SetAs = request => SetPassword(request.Text, isReset: request.Caller.User != Id, isShared: true),
            Secret = true,
            Private = true,
            Owner = Id,
            Help = "Without spaces, which SelfSystem cannot carry.",
        });
        if (Station.Security.Codes.IsEnrolled(this))
        {
            page.Add(new CommandField(
                "/prm/codes_reset",
                "Reset one-time codes",
                _ => Station.Security.Codes.RemoveAsync(this).GetAwaiter().GetResult()));
        }

        page.Add(
            new ImageField("/prm/PICTURE", "Picture", ReadPicture, bytes => SetSetting("PICTURE", Convert.ToBase64String(bytes)))
            {
                Owner = Id,
            });
        page.Add(new TableField<UserGroup>("/prm/grps", "Groups", () => [.. Groups]) { Key = "grp" }
            .Column("grp", "Group", group => group.Id)
            .Column("vl", "Member", group => group.Contains(Id), (group, member) => group.SetMember(Id, member)));
    }

    /// <inheritdoc/>
    protected internal override void OnCopy(Node source)
    {
        foreach (var group in Groups)
        {
            group.SetMember(Id, group.Contains(source.Id));
        }
    }

    internal override void BeforeSave()
    {
        lock (gate)
        {
            // The project's text stays as it is while the state replaces it, as a changed default would drop that.
            // A password that comes from the site is not in the text, and its hash must not get there.
            if (HasPassword && stored == projectPassword && !Passwords.IsHash(stored, Id) && !UsesVariables("PASS"))
            {
                stored = Passwords.Hash(stored);
                projectPassword = stored;
            }
        }
    }

    /// <summary>Puts the state's password in force, or else the project's.</summary>
    internal void FindPassword(bool isReset)
    {
        lock (gate)
        {
            var found = Station.Passwords.Read(this) ?? projectPassword;
            if (found != stored)
            {
                stored = found;
                verified = found.Length == 0 || Passwords.IsHash(found, Id) ? null : Passwords.Digest(found);
                PasswordVersion++;
                PasswordResets += isReset ? 1 : 0;
            }
        }
    }

    internal void SetPassword(string password, bool isReset, bool isShared)
    {
        if (password.Length is 0 or > MaxPasswordLength || password.Any(c => char.IsWhiteSpace(c) || char.IsControl(c)))
        {
            throw new FerruleException($"A password has 1 to {MaxPasswordLength} characters and no spaces.");
        }

        if (password.Contains(Field.Mask, StringComparison.Ordinal))
        {
            throw new FerruleException($"A password cannot hold {Field.Mask}, which stands for the old one. Clear the field.");
        }

        var hash = Passwords.Hash(password);
        using var changing = Station.LockChanges();
        Station.Passwords.Write(this, hash, isShared);
        lock (gate)
        {
            FindPassword(isReset);
            if (stored == hash)
            {
                verified = Passwords.Digest(password);
            }
        }
    }

    internal override void OnAdded()
    {
        Groups.Find(SecuritySubsystem.PlainGroup)?.SetMember(Id, true);
        Station.Security.NoteAddedOrRemoved(this);
    }

    // A later user of the same name must not inherit the rights.
    internal override void OnRemoved()
    {
        foreach (var group in Groups)
        {
            group.StoreMember(Id, isMember: false);
        }

        Station.Security.NoteAddedOrRemoved(this);
    }

    internal Login NewLogin(string origin)
    {
        var resets = PasswordResets;
        return new Login(new Caller(Id, origin), () => !IsRemoved && PasswordResets == resets, LoginProof);
    }

    internal Task EndLoginsAsync()
    {
        CountReset();
        return Station.Passwords.KeepAsync(this, LoginStampName, RandomNumberGenerator.GetHexString(32));
    }

    /// <summary>Whether this is the password that has been verified before. It is quick.</summary>
    internal bool IsVerified(string password) => Passwords.SameDigest(Passwords.Digest(password), verified);

    /// <summary>Checks a password. A failure takes the time of one hash, however the right one is stored.</summary>
    internal bool Verify(string password)
    {
        var hash = stored;
        if (IsVerified(password))
        {
            return true;
        }

        var isCheckable = password.Length is > 0 and <= MaxPasswordLength && Passwords.IsHash(hash, Id);
        if (!isCheckable || !Passwords.Verify(password, hash))
        {
            if (!isCheckable || !Passwords.IsModern(hash))
            {
                Passwords.VerifyDecoy(password);
            }

            return false;
        }

        lock (gate)
        {
            if (stored == hash)
            {
                verified = Passwords.Digest(password);
            }

            return stored == hash;
        }
    }

    private void CountReset()
    {
        lock (gate)
        {
            PasswordResets++;
        }
    }

    private string LoginProof()
    {
        var stamp = Station.Passwords.Read(this, LoginStampName);
        lock (gate)
        {
            return Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes($"{Id}:{stored}:{stamp}")));
        }
    }

    private byte[] ReadPicture() => System.Buffers.Text.Base64.IsValid(Picture) ? Convert.FromBase64String(Picture) : [];
}

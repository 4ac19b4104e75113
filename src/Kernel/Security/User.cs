namespace Ferrule.Kernel;

/// <summary>Someone who can log in. A user without a password cannot.</summary>
public sealed class User : Node
{
    private const int MaxPasswordLength = 256;

    // Hashing is slow on purpose; one at a time leaves the other cores to the plant.
    private static readonly SemaphoreSlim Hashing = new(1);

    private readonly Lock gate = new();

    /// <summary>A hash, or the plain text that a project came with until it is next saved.</summary>
    private string stored = "";
    private byte[]? verified;

    internal User()
    {
    }

    /// <summary>Whether the user can log in.</summary>
    internal bool HasPassword => stored.Length > 0;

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

    internal int PasswordVersion { get; private set; }

    /// <summary>How often someone else has changed the password, which ends the user's sessions.</summary>
    internal int PasswordResets { get; private set; }

    internal override string? Owner => Id;

    internal override bool IsBuiltIn => Id is SecuritySubsystem.Root or SecuritySubsystem.PlainUser;

    internal override IEnumerable<Node> SavedAlong => Groups;

    [Setting("LONGDESCR", "Description", Multiline = true, Translatable = true)]
    private string Description { get; set; } = "";

    [Setting("PICTURE", "Picture", Hidden = true)]
    private string Picture { get; set; } = "";

    [Setting("PASS", "Password", Hidden = true, Secret = true, ReadOnly = true, NotCopied = true)]
    private string StoredPassword
    {
        get => stored;
        set
        {
            if (value != stored)
            {
                Assign(value, Passwords.IsHash(value, Id) || value.Length == 0 ? null : Passwords.Digest(value), isReset: false);
            }
        }
    }

    private Branch<UserGroup> Groups => Station.Security.Groups;

    /// <summary>Gives the user a new password and ends her sessions. It still has to be saved.</summary>
    public void SetPassword(string password) => SetPassword(password, isReset: true);

    /// <inheritdoc/>
    protected internal override void Describe(Page page)
    {
        page.Add(Field.Of("/prm/PASS", "Password", () => HasPassword ? Field.Mask : "") with
        {
            SetAs = request => SetPassword(request.Text, isReset: request.Caller.User != Id),
            Secret = true,
            Private = true,
            Owner = Id,
            Help = "Without spaces, which SelfSystem cannot carry.",
        });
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
            if (HasPassword && !Passwords.IsHash(stored, Id))
            {
                stored = Passwords.Hash(stored);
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
        foreach (var group in Groups.Where(each => each.Contains(Id)))
        {
            var wasSaved = !group.IsModified;
            group.SetMember(Id, false);
            if (wasSaved)
            {
                group.Save();
            }
        }

        Station.Security.NoteAddedOrRemoved(this);
    }

    internal async ValueTask<bool> VerifyAsync(string password, byte[] digest)
    {
        var hash = stored;
        if (Passwords.SameDigest(digest, verified))
        {
            return true;
        }

        if (password.Length is 0 or > MaxPasswordLength || !Passwords.IsHash(hash, Id))
        {
            return false;
        }

        await Hashing.WaitAsync();
        try
        {
            return await Workers.RunAsync(() => Verify(password, digest, hash));
        }
        finally
        {
            Hashing.Release();
        }
    }

    private bool Verify(string password, byte[] digest, string hash)
    {
        if (!Passwords.Verify(password, hash))
        {
            return false;
        }

        lock (gate)
        {
            if (stored == hash)
            {
                verified = digest;
            }

            return stored == hash;
        }
    }

    private void SetPassword(string password, bool isReset)
    {
        if (password.Length is 0 or > MaxPasswordLength || password.Any(c => char.IsWhiteSpace(c) || char.IsControl(c)))
        {
            throw new FerruleException($"A password has 1 to {MaxPasswordLength} characters and no spaces.");
        }

        Assign(Passwords.Hash(password), Passwords.Digest(password), isReset);
        MarkModified();
    }

    private void Assign(string text, byte[]? digest, bool isReset)
    {
        lock (gate)
        {
            stored = text;
            verified = digest;
            PasswordVersion++;
            PasswordResets += isReset ? 1 : 0;
        }
    }

    private byte[] ReadPicture() => System.Buffers.Text.Base64.IsValid(Picture) ? Convert.FromBase64String(Picture) : [];
}

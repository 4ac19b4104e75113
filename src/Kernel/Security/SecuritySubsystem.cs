using System.Security.Cryptography;

namespace Ferrule.Kernel;

/// <summary>The subsystem <c>Security</c>: users, groups, logins, and the one rule of who may change what.</summary>
public sealed class SecuritySubsystem : Subsystem
{
    /// <summary>The name of the user, and of the group, that may do anything.</summary>
    public const string Root = IRights.Root;

    internal const string PlainUser = "user";
    internal const string PlainGroup = "users";

    /// <summary>An owner that stands for every user. No user can have this name.</summary>
    internal const string Anyone = " ";

    private const string PasswordLetters = "abcdefghjkmnpqrstuvwxyzABCDEFGHJKLMNPQRSTUVWXYZ23456789";

    private volatile LoginProvider[] providers = [];

    internal SecuritySubsystem()
        : base("Security")
    {
        Users = AddNamed("usr_", "User", "Security_user", () => new User());
        Groups = AddNamed("grp_", "Group", "Security_grp", () => new UserGroup());
        Grants = Extend(new GrantTable(this));
        Accounts = new Accounts(this);
        Authenticator = new Authenticator(this);
        Codes = new UserCodes(this);
    }

    /// <summary>
    /// Raised under the change lock when a user is added or deleted, so that no credentials outlive their user.
    /// </summary>
    public event Action<User>? UserAddedOrRemoved;

    /// <summary>The users.</summary>
    public Branch<User> Users { get; }

    /// <summary>The groups. Each subsystem has one of its own name, whose members may configure it.</summary>
    public Branch<UserGroup> Groups { get; }

    /// <summary>Local and outside users alike, and changes to their credentials.</summary>
    public Accounts Accounts { get; }

    /// <summary>The directories and identity providers that are enabled, in the order of their ids.</summary>
    public IReadOnlyList<LoginProvider> Providers => providers;

    internal GrantTable Grants { get; }

    internal Authenticator Authenticator { get; }

    internal UserCodes Codes { get; }

    /// <summary>Whether the caller may change what belongs to a group or to an owner. Membership is read at each call.</summary>
    public bool Allows(Caller caller, string group, string? owner = null) =>
        !caller.IsViewOnly
        && (caller.User == Root || owner == Anyone || caller.User == owner || IsMember(caller.User, group)
            || IsMember(caller.User, Root));

    /// <summary>Throws unless <see cref="Allows"/>.</summary>
    public void Demand(Caller caller, string group, string? owner = null)
    {
        DemandNotViewOnly(caller);
        if (!Allows(caller, group, owner))
        {
            throw new AccessDeniedException($"User '{caller.User}' may not do this: it takes membership of group '{group}'.");
        }
    }

    /// <summary>
    /// Checks a password without blocking, and throws <see cref="AccessDeniedException"/> if it is wrong.
    /// After five failures for a user from one origin, further attempts are spaced out.
    /// </summary>
    /// <param name="name">The user's name.</param>
    /// <param name="password">The password. A user who has one-time codes adds hers to it.</param>
    /// <param name="origin">The client's network address, without a port.</param>
    public ValueTask<Login> LoginAsync(string name, string password, string origin) =>
        Authenticator.LoginAsync(name, password, code: null, origin);

    /// <summary>
    /// The same for a door that has a field for the one-time code. It throws <see cref="CodeRequiredException"/> if only that is
    /// wrong or empty.
    /// </summary>
    public ValueTask<Login> LoginAsync(string name, string password, string code, string origin) =>
        Authenticator.LoginAsync(name, password, code, origin);

    /// <summary>The login of a stored session, given its <see cref="Login.Proof"/>; null if it has ended meanwhile.</summary>
    public Login? Resume(string name, string proof, string origin)
    {
        var login = Users.Find(name)?.NewLogin(origin) ?? Accounts.FindOutside(name)?.NewLogin(origin);
        return proof.Length > 0 && login?.Proof == proof ? login : null;
    }

    /// <summary>Makes a second password for root that works from this machine alone and only until the station stops.</summary>
    public string IssueLocalPassword()
    {
        var password = RandomNumberGenerator.GetString(PasswordLetters, 40);
        Authenticator.LocalDigest = Passwords.Digest(password);
        return password;
    }

    /// <summary>If root has no password, makes and stores a random one and returns it; it cannot be read again.</summary>
    public string? EnsureRootPassword()
    {
        var root = Users.Find(Root)!;

        // The password may well be in a working database that cannot be read just now.
        if (root.HasPassword || !Station.Storage.IsAvailable(root.StorageAddress))
        {
            return null;
        }

        // Not shared, or a new standby would replace the password of the whole group.
        var password = RandomNumberGenerator.GetString(PasswordLetters, 16);
        root.SetPassword(password, isReset: true, isShared: false);
        return password;
    }

    internal static void DemandNotViewOnly(Caller caller)
    {
        if (caller.IsViewOnly)
        {
            throw new AccessDeniedException($"User '{caller.User}' may not do this: the login is for viewing only.");
        }
    }

    internal void NoteAddedOrRemoved(User user) => UserAddedOrRemoved?.Invoke(user);

    internal LoginProvider? FindProvider(ReadOnlySpan<char> id)
    {
        foreach (var provider in providers)
        {
            if (id.SequenceEqual(provider.Id))
            {
                return provider;
            }
        }

        return null;
    }

    internal void SetInUse(LoginProvider provider, bool isInUse)
    {
        var others = providers.Where(each => each != provider);
        providers = [.. (isInUse ? others.Append(provider) : others).OrderBy(each => each.Id, StringComparer.Ordinal)];
        Grants.NoteChanged();
    }

    internal bool IsBuiltInGroup(string name) => name is Root or PlainGroup || Station.Subsystems.Find(name) is not null;

    /// <summary>Adds the users and groups that always exist, where storage does not have them.</summary>
    internal void AddBuiltIns()
    {
        var isAnyDatabaseAway = !Station.Storage.IsAvailable(StorageSubsystem.Generic)
            || Station.Storage.Databases.Any(database => database.Fault is not null);
        foreach (var user in Ensure(Users, [Root, PlainUser]).Cast<User>())
        {
            user.IsStandIn = isAnyDatabaseAway;
            user.FindPassword(isReset: false);
        }

        Ensure(Groups, [Root, PlainGroup, .. Station.Subsystems.Select(subsystem => subsystem.Id)]);

        static List<Node> Ensure(Branch branch, string[] ids)
        {
            var added = ids.Where(id => branch.FindNode(id) is null).Select(id => branch.Make(id, branch.Kinds[0])).ToList();
            added.ForEach(branch.Insert);
            return added;
        }
    }

    /// <inheritdoc/>
    protected internal override void OnLoad() => Grants.Load();

    /// <inheritdoc/>
    protected internal override IEnumerable<string> Check() => Grants.Check();

    /// <inheritdoc/>
    protected internal override void Describe(Page page)
    {
        page.Area("/usgr", "Users and groups");
        page.Add(new BranchList("/usgr/users", Users));
        page.Add(new BranchList("/usgr/grps", Groups));
    }

    private bool IsMember(string user, string group) => Groups.Find(group)?.Contains(user) == true;

    private Branch<T> AddNamed<T>(string prefix, string label, string table, Func<T> create)
        where T : Node
    {
        var branch = AddBranch(new Branch<T>(this, prefix, label) { HasOwnStorage = true, IsNamedById = true });
        branch.Kinds.Add(new ChildKind("", label, create, () => new RowSource(new StoredTable(table, Path), "NAME")));
        return branch;
    }
}

/// <summary>The password is right, but the user's one-time code is missing or no good.</summary>
public sealed class CodeRequiredException(string message) : AccessDeniedException(message);

using Ferrule.Modules.Http;

[assembly: FerruleModule<HttpModule>]

namespace Ferrule.Modules.Http;

/// <summary>
/// Holds the settings and the credentials. The web server is made for the first client, so an unused one costs nothing.
/// </summary>
internal sealed class HttpModule() : ProtocolModule("HTTP", "HTTP")
{
    private readonly Lock gate = new();
    private Task<WebServer>? server;
    private AddressRules denied = new("");
    private AddressRules allowed = new("*");

    [Setting("AuthTime", "Sessions end when idle for, min", Field = "lf_tm", Min = 1, Max = 100_000, Live = true)]
    public int SessionMinutes { get; set; } = 60;

    [Setting("KeepDays", "Kept sessions end when idle for, days", Min = 0, Max = 400, Live = true,
        Help = "Those that are opened with 'Stay logged in', and last through a restart. 0 allows none.")]
    public int KeepDays { get; set; } = 30;

    [Setting("AllowGroups", "Groups that may log in", Live = true,
        Help = "With ; between them. Empty is any group. A user who is in no group has no rights, and is refused.")]
    public string AllowedGroups { get; set; } = "";

    [Setting("AllowUsersAuth", "Users who may log in", Field = "aUsers", Live = true,
        Help = "With ; between them. Empty is all.")]
    public string AllowedUsers { get; set; } = "";

    [Setting("Deny", "Denied requests", Field = "deny", Multiline = true, Live = true,
        Help = "Patterns for the client's address followed by the path, one a line, such as 10.1.*/api/* or /regex/.")]
    public string Denied
    {
        get => denied.Text;
        set => denied = new AddressRules(value);
    }

    [Setting("Allow", "Allowed requests", Field = "allow", Multiline = true, Live = true,
        Help = "A request has to match one of these patterns, and none of the denied ones.")]
    public string Allowed
    {
        get => allowed.Text;
        set => allowed = new AddressRules(value);
    }

    public Sessions Sessions => LazyInitializer.EnsureInitialized(ref field, () => new Sessions(this));

    public Tokens Tokens => LazyInitializer.EnsureInitialized(ref field, () => new Tokens(this));

    /// <summary>Tokens and the rules of access stand for users, so they belong with them.</summary>
    public override string Group => Station.Security.Group;

    // A method and a space. SelfSystem's commands are capitals too, but no slash follows them.
    public override bool Recognises(ReadOnlySpan<byte> firstBytes) =>
        firstBytes.IndexOfAnyExceptInRange((byte)'A', (byte)'Z') is > 0 and var end && firstBytes[end..].StartsWith(" /"u8);

    public override TimeSpan? LoginTimeout(string option) => TimeSpan.FromSeconds(30);

    public override async Task ServeAsync(Connection connection, string option) =>
        await (await GetServerAsync()).ServeAsync(connection);

    /// <summary>Whether a client may ask for a path. A slash at the end makes no other route, so it gets round no rule.</summary>
    public bool Serves(string origin, string path) =>
        allowed.Match(origin + path) && !denied.Match(origin + path) && !denied.Match(origin + path.TrimEnd('/'));

    /// <summary>Whether a user may use HTTP at all. What she may then change is for the kernel to say.</summary>
    public bool Admits(string user)
    {
        if (AllowedUsers.Length > 0 && !Split(AllowedUsers).Contains(user))
        {
            return false;
        }

        var groups = AllowedGroups.Length > 0 ? Split(AllowedGroups) : Station.Security.Groups.Select(group => group.Id);
        var caller = new Caller(user, "");
        return groups.Any(group => Station.Security.Allows(caller, group));
    }

    protected override void Describe(Page page)
    {
        page.Area("/tokens", "API tokens");
        page.Add(new TableField<Token>("/tokens/list", "API tokens", () => Tokens.All)
        {
            Key = "id",
            Private = true,
            RowCommands = new Dictionary<Choice, Action<Token>> { [new Choice("revoke", "Revoke")] = Tokens.Revoke },
        }
            .Column("id", "Id", token => token.Id)
            .Column("name", "Name", token => token.Name)
            .Column("user", "User", token => token.User)
            .Column("expires", "Expires", token => token.Expires?.ToString("u", CultureInfo.InvariantCulture) ?? "never"));
        base.Describe(page);
    }

    protected override void OnEnable() => Station.Security.UserAddedOrRemoved += RevokeCredentials;

    protected override void OnDisable()
    {
        Station.Security.UserAddedOrRemoved -= RevokeCredentials;
        Sessions.StoreChanges();
        lock (gate)
        {
            server?.ContinueWith(started => started.Result.StopAsync(), TaskContinuationOptions.OnlyOnRanToCompletion);
            server = null;
        }
    }

    private static string[] Split(string list) =>
        list.Split(';', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);

    // A later user of the same name must not inherit them, not even from one who was never saved.
    private void RevokeCredentials(User user)
    {
        Sessions.ForgetKept(user.Id);
        Tokens.All.Where(token => token.User == user.Id).ToList().ForEach(Tokens.Revoke);
    }

    private Task<WebServer> GetServerAsync()
    {
        lock (gate)
        {
            if (!IsEnabled)
            {
                throw new IOException("The HTTP protocol has stopped.");
            }

            return server = server is { IsFaulted: false } ? server : Task.Run(() => WebServer.StartAsync(this));
        }
    }
}

using System.Text.RegularExpressions;

namespace Ferrule.Modules.Ldap;

/// <summary>One directory, with its servers.</summary>
internal sealed partial class LdapDirectory : PasswordLoginProvider
{
    private const int MaxConnections = 8;

    private readonly SemaphoreSlim connections = new(MaxConnections);
    private Uri[] servers = [];
    private Uri? lastGood;

    [Setting("KIND", "Kind", Choices = "LDAP;AD", Live = true, Help = "AD is Active Directory. It chooses the defaults below.")]
    private string DirectoryKind { get; set; } = "LDAP";

    [Setting("URL", "Servers", Live = true,
        Help = "Such as ldaps://dc1.example.com, with spaces between several. With ldap:// the server has to take StartTLS.")]
    private string Servers
    {
        get;
        set
        {
            servers = [.. value.Split([' ', ';'], StringSplitOptions.RemoveEmptyEntries).Select(ParseServer)];
            field = value;
        }
    } = "";

    [Setting("BIND_DN", "Search as", Live = true, Private = true,
        Help = "An account that may read users and groups. Empty is none.")]
    private string SearchUser { get; set; } = "";

    [Setting("BIND_PASS", "Its password", Secret = true, Live = true)]
    private string SearchPassword { get; set; } = "";

    [Setting("BASE", "Users are below", Live = true, Help = "Such as dc=example,dc=com.")]
    private string UserBase { get; set; } = "";

    [Setting("GROUP_BASE", "Groups are below", Live = true, Help = "Empty is the same as for users.")]
    private string GroupBase { get; set; } = "";

    [Setting("USER_FILTER", "Filter for a user", Live = true, Help = "With {name} for what she types. Empty is the kind's.")]
    private string UserFilter { get; set; } = "";

    [Setting("NAME_ATTR", "Attribute of her name", Live = true, Help = "Empty is uid, or sAMAccountName for AD.")]
    private string NameAttribute { get; set; } = "";

    [Setting("TIMEOUT", "Timeout for each server, s", Min = 0.1, Max = 25, Live = true)]
    private double TimeoutSeconds { get; set; } = 5;

    protected override IEnumerable<string> Check() => base.Check().Concat(FindProblems());

    protected override string GroupKey(string name) => SpacesAroundMarks().Replace(name.Trim(), "$1").ToUpperInvariant();

    protected override Task<OutsideIdentity?> VerifyAsync(string name, string password, CancellationToken cancellation) =>
        AskServersAsync(name, password, cancellation);

    protected override Task<OutsideIdentity?> FindAsync(string name, CancellationToken cancellation) =>
        AskServersAsync(name, password: null, cancellation);

    [GeneratedRegex(@"\s*(?<!\\)([,=])\s*")]
    private static partial Regex SpacesAroundMarks();

    private static Uri ParseServer(string text)
    {
        if (!Uri.TryCreate(text, UriKind.Absolute, out var address)
            || address is not { Scheme: "ldap" or "ldaps", Host.Length: > 0, UserInfo: "", PathAndQuery: "/" })
        {
            throw new FerruleException("A server is ldaps://host or ldap://host, with perhaps a port and nothing else.");
        }

        return address;
    }

    private IEnumerable<string> FindProblems()
    {
        if (servers.Length == 0 || UserBase.Length == 0)
        {
            yield return "A directory needs URL and BASE.";
        }

        if (SearchUser.Length > 0 && SearchPassword.Length == 0)
        {
            yield return "BIND_DN has no BIND_PASS, which would make an anonymous login.";
        }

        if (UserFilter.Length > 0 && !UserFilter.Contains(Schema.NameMark, StringComparison.Ordinal))
        {
            yield return $"USER_FILTER has no {Schema.NameMark}.";
        }
    }

    private async Task<OutsideIdentity?> AskServersAsync(string name, string? password, CancellationToken cancellation)
    {
        if (FindProblems().FirstOrDefault() is { } problem)
        {
            throw new FerruleException(problem);
        }

        await connections.WaitAsync(cancellation);
        try
        {
            List<string> failures = [];
            foreach (var server in servers.OrderByDescending(each => each == lastGood).ToList())
            {
                try
                {
                    var identity = await AskServerAsync(server, name, password, cancellation);
                    lastGood = server;
                    return identity;
                }
                catch (IOException error)
                {
                    failures.Add($"{server.Authority}: {error.Message}");
                }
            }

            throw new IOException(string.Join(' ', failures));
        }
        finally
        {
            connections.Release();
        }
    }

    private async Task<OutsideIdentity?> AskServerAsync(Uri server, string name, string? password, CancellationToken cancellation)
    {
        var usual = DirectoryKind == "AD" ? Schema.ActiveDirectory : Schema.Ldap;
        var schema = usual with
        {
            UserBase = UserBase,
            GroupBase = GroupBase.Length > 0 ? GroupBase : UserBase,
            UserFilter = UserFilter.Length > 0 ? UserFilter : usual.UserFilter,
            NameAttribute = NameAttribute.Length > 0 ? NameAttribute : usual.NameAttribute,
        };
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(TimeSpan.FromSeconds(TimeoutSeconds));
        try
        {
            await using var tunnel = await TlsTunnel.OpenAsync(server, NewChainPolicy(), deadline.Token);
            return await Workers.RunAsync(() =>
            {
                using var session = new LdapSession(tunnel.Port, schema);
                return session.Identify(SearchUser, SearchPassword, name, password);
            });
        }
        catch (Exception error) when (error is OperationCanceledException or IOException && deadline.IsCancellationRequested)
        {
            throw new IOException($"No answer in {TimeoutSeconds} s.", error);
        }
    }
}

using System.DirectoryServices.Protocols;
using System.Net;

namespace Ferrule.Modules.Ldap;

/// <summary>
/// One conversation with a server, through a <see cref="TlsTunnel"/>. It blocks. A user is searched for and then bound by the DN
/// that the server gave, so nothing that she types becomes part of a DN.
/// </summary>
internal sealed class LdapSession : IDisposable
{
    private const int InvalidCredentials = 49;
    private const int MaxGroups = 5000;
    private const int MembersPerSearch = 50;

    private readonly LdapConnection connection;
    private readonly Schema schema;

    public LdapSession(int port, Schema schema)
    {
        this.schema = schema;
        try
        {
            var tunnel = new LdapDirectoryIdentifier(IPAddress.Loopback.ToString(), port);
            connection = new LdapConnection(tunnel) { AuthType = AuthType.Basic, AutoBind = false };
        }
        catch (Exception error) when (error is TypeInitializationException or DllNotFoundException)
        {
            throw new FerruleException("The system's library libldap is not installed.");
        }

        connection.SessionOptions.ProtocolVersion = 3;

        // A referral would lead out of the tunnel.
        connection.SessionOptions.ReferralChasing = ReferralChasingOptions.None;
    }

    /// <summary>The user of a name, if there is one and the password is hers. A null password is not checked.</summary>
    public OutsideIdentity? Identify(string searchUser, string searchPassword, string name, string? password)
    {
        try
        {
            if (searchUser.Length > 0 && !Bind(searchUser, searchPassword))
            {
                throw new IOException("It refuses BIND_DN or BIND_PASS.");
            }

            string[] wanted = [schema.NameAttribute, schema.IdAttribute, "displayName", "cn"];
            if (Search(schema.UserBase, schema.FilterForUser(name), wanted) is not [var entry])
            {
                return null;
            }

            // Before her own bind, after which she may not be allowed to read groups.
            var identity = Describe(entry);
            return password is null || Bind(entry.DistinguishedName, password) ? identity : null;
        }
        catch (DirectoryException error)
        {
            throw new IOException(error.Message, error);
        }
    }

    public void Dispose() => connection.Dispose();

    private static T? FirstValue<T>(SearchResultEntry entry, string attribute)
        where T : class => entry.Attributes[attribute]?.GetValues(typeof(T)).FirstOrDefault() as T;

    private OutsideIdentity Describe(SearchResultEntry entry)
    {
        var name = FirstValue<string>(entry, schema.NameAttribute)
            ?? throw new IOException($"A user has no attribute {schema.NameAttribute}.");
        var subject = FirstValue<byte[]>(entry, schema.IdAttribute) is { } id ? Convert.ToHexString(id) : entry.DistinguishedName;
        var fullName = FirstValue<string>(entry, "displayName") ?? FirstValue<string>(entry, "cn") ?? "";
        return new OutsideIdentity(subject, name, fullName, FindGroups(entry.DistinguishedName, name));
    }

    /// <summary>Goes outwards a level at a time. A group is followed once, so a cycle ends.</summary>
    private List<string> FindGroups(string userDn, string userName)
    {
        var found = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
        var level = NewGroups([userDn], userName);
        while (level.Count > 0)
        {
            if (found.Count > MaxGroups)
            {
                throw new IOException($"A user is in more than {MaxGroups} groups. Narrow GROUP_BASE.");
            }

            level = [.. level.Chunk(MembersPerSearch).SelectMany(members => NewGroups(members, null))];
        }

        return [.. found];

        // "1.1" asks for no attributes.
        List<string> NewGroups(string[] members, string? name) =>
        [
            .. Search(schema.GroupBase, schema.FilterForGroups(members, name), "1.1")
                .Select(group => group.DistinguishedName)
                .Where(found.Add),
        ];
    }

    /// <summary>In pages, as servers limit the size of one answer.</summary>
    private List<SearchResultEntry> Search(string below, string filter, params string[] attributes)
    {
        List<SearchResultEntry> entries = [];
        var paging = new PageResultRequestControl(pageSize: 500) { IsCritical = false };
        var request = new SearchRequest(below, filter, SearchScope.Subtree, attributes) { Controls = { paging } };
        do
        {
            var response = (SearchResponse)connection.SendRequest(request);
            entries.AddRange(response.Entries.Cast<SearchResultEntry>());
            paging.Cookie = response.Controls.OfType<PageResultResponseControl>().FirstOrDefault()?.Cookie ?? [];
        }
        while (paging.Cookie.Length > 0 && entries.Count <= MaxGroups);

        return entries;
    }

    private bool Bind(string dn, string password)
    {
        // The server would take either for an anonymous login, and agree.
        if (dn.Length == 0 || password.Length == 0)
        {
            return false;
        }

        try
        {
            connection.Bind(new NetworkCredential(dn, password));
            return true;
        }
        catch (LdapException error) when (error.ErrorCode == InvalidCredentials)
        {
            return false;
        }
        catch (DirectoryOperationException error) when (error.Response?.ResultCode
            is ResultCode.InappropriateAuthentication or ResultCode.ConstraintViolation or ResultCode.UnwillingToPerform)
        {
            // What some servers answer for an account that is locked or has no password.
            return false;
        }
    }
}

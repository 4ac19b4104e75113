using System.Text;

namespace Ferrule.Modules.Ldap;

/// <summary>Where a directory keeps users and groups, and the filters that find them.</summary>
internal sealed record Schema(string UserFilter, string NameAttribute, string IdAttribute, bool HasPosixGroups)
{
    public const string NameMark = "{name}";

    public static Schema Ldap { get; } = new("(uid={name})", "uid", "entryUUID", HasPosixGroups: true);

    /// <summary>The last part leaves out accounts that are disabled.</summary>
    public static Schema ActiveDirectory { get; } = new(
        "(&(objectClass=user)(|(sAMAccountName={name})(userPrincipalName={name}))"
            + "(!(userAccountControl:1.2.840.113556.1.4.803:=2)))",
        "sAMAccountName",
        "objectGUID",
        HasPosixGroups: false);

    public string UserBase { get; init; } = "";

    public string GroupBase { get; init; } = "";

    /// <summary>Makes a text a plain value of a filter (RFC 4515).</summary>
    public static string Escape(string value) => string.Concat(Encoding.UTF8.GetBytes(value).Select(
        each => char.IsAsciiLetterOrDigit((char)each) ? $"{(char)each}" : $"\\{each:x2}"));

    public string FilterForUser(string name) => UserFilter.Replace(NameMark, Escape(name), StringComparison.Ordinal);

    /// <summary>The groups that have any of some entries as a member, or a user by her name.</summary>
    public string FilterForGroups(IEnumerable<string> members, string? userName)
    {
        var terms = members.Select(Escape).Select(dn => HasPosixGroups ? $"(member={dn})(uniqueMember={dn})" : $"(member={dn})");
        var byName = HasPosixGroups && userName is not null ? $"(memberUid={Escape(userName)})" : "";
        return $"(|{string.Concat(terms)}{byName})";
    }
}

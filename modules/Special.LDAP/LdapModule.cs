using Ferrule.Modules.Ldap;

[assembly: FerruleModule<LdapModule>]

namespace Ferrule.Modules.Ldap;

internal sealed class LdapModule : SpecialModule
{
    public LdapModule()
        : base("LDAP", "LDAP and Active Directory logins") => AddBranch(
            "dir_", "Directory", () => new LdapDirectory(), () => new RowSource(new("LDAP_directories", Path)), ownStorage: true);

    /// <summary>Whoever maps groups can make herself root.</summary>
    public override string Group => Station.Security.Group;
}

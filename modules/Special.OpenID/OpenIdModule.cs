using Ferrule.Modules.OpenId;

[assembly: FerruleModule<OpenIdModule>]

namespace Ferrule.Modules.OpenId;

internal sealed class OpenIdModule : SpecialModule
{
    public OpenIdModule()
        : base("OpenID", "OpenID Connect logins") => AddBranch(
            "idp_", "Provider", () => new OpenIdProvider(), () => new RowSource(new("OpenID_providers", Path)), ownStorage: true);

    /// <summary>Whoever maps groups can make herself root.</summary>
    public override string Group => Station.Security.Group;
}

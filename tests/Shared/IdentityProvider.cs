namespace Ferrule.Tests;

/// <summary>The npm package oidc-provider. It goes by another host name than the station, so that it is another site.</summary>
internal static class IdentityProvider
{
    private static readonly string Folder = Path.Combine(Sandbox.Repository, "tests", "Logins", "provider");

    /// <summary>The provider <c>sso</c> in a project. Its operators get a group of ours.</summary>
    public static string Config(int port, string group) => Project.Node("Special/OpenID", Project.Table("OpenID_providers", new
    {
        ID = "sso",
        NAME = "Company account",
        EN = 1,
        ISSUER = $"http://localhost:{port}",
        CLIENT_ID = "ferrule",
        CLIENT_SECRET = "Test secret+1",
        GROUPS_CLAIM = "realm.roles",
        GROUP_MAP = $"{group}=operators",
    }));

    public static ServerProcess Start(int port, string stationAddress)
    {
        // Two suites may get here at once.
        const string Install = "test node_modules/.package-lock.json -nt package-lock.json"
            + " || npm ci --ignore-scripts --include=dev --prefer-offline --loglevel=error";
        ServerProcess.Run(Folder, "flock", "package.json", "-c", Install);
        var returnAddress = $"{stationAddress}/api/v1/login/sso/return";
        return new ServerProcess(port, "node", Path.Combine(Folder, "provider.js"), $"{port}", returnAddress);
    }
}

using System.Net.Http.Headers;
using System.Text;
using Ferrule.Modules.Servers;

namespace Ferrule.Modules.ClickHouse;

/// <summary>Where the history is kept.</summary>
internal sealed class ClusterAddress
{
    public const string Form = "server[,server...];user;password;database[;cluster]";

    private const int UsualPort = 8123;

    /// <summary>The servers' HTTP interfaces.</summary>
    public required Uri[] Servers { get; init; }

    public required AuthenticationHeaderValue Login { get; init; }

    public required string Database { get; init; }

    /// <summary>The cluster's name in the servers' configuration; empty for a single server.</summary>
    public required string Cluster { get; init; }

    public static ClusterAddress Parse(string text)
    {
        var parts = new ServerAddress(text, Form);
        var login = $"{(parts[1].Length > 0 ? parts[1] : "default")}:{parts.Exact(2)}";
        var address = new ClusterAddress
        {
            Servers = Array.ConvertAll(parts.Required(0, "server").Split(',', StringSplitOptions.TrimEntries), ToUri),
            Login = new AuthenticationHeaderValue("Basic", Convert.ToBase64String(Encoding.UTF8.GetBytes(login))),
            Database = parts.Required(3, "database"),
            Cluster = parts[4],
        };
        if (!address.Database.All(each => char.IsAsciiLetterOrDigit(each) || each == '_'))
        {
            throw parts.Wrong("has a database whose name is not of letters, digits and _");
        }

        // Rows would be scattered over servers that know nothing of one another.
        return address is { Servers.Length: > 1, Cluster: "" }
            ? throw parts.Wrong("has several servers but no cluster")
            : address;

        Uri ToUri(string server)
        {
            var isBare = !server.Contains("://");
            var hasPort = server.LastIndexOf(':') > server.LastIndexOf(']');
            var written = isBare ? $"http://{server}{(hasPort ? "" : $":{UsualPort}")}" : server;
            return Uri.TryCreate(written, UriKind.Absolute, out var uri)
                && uri is { Scheme: "http" or "https", UserInfo: "", Query: "" }
                ? uri
                : throw parts.Wrong("has a server that is not like host, host:8123 or https://host:8443");
        }
    }
}

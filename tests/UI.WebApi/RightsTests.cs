using System.Text.RegularExpressions;

namespace Ferrule.Tests.WebApi;

/// <summary>The routes come from the generated document, so a new one cannot be forgotten.</summary>
public sealed partial class RightsTests : IDisposable
{
    private static readonly string[] Public =
    [
        "POST /api/v1/session", "GET /api/v1/session/choices", "GET /api/v1/login/x", "GET /api/v1/login/x/return",
        "GET /healthz",
    ];

    /// <summary>
    /// Routes that are not GET, yet change nothing but the caller's own credentials, or answer in a form of their own.
    /// </summary>
    private static readonly string[] ForEveryUser =
    [
        "DELETE session", "POST session", "POST tokens", "DELETE tokens/x", "DELETE sessions/x",
        "POST account/password", "POST account/codes", "POST account/codes/confirm", "POST account/codes/remove",
        "POST values/read", "POST subscriptions", "POST control"
    ];

    private static readonly Dictionary<string, object?> Changes = new()
    {
        ["POST values/write"] = new[] { new { tag = WebStation.SetPoint, value = 5 } },
        ["PATCH tags"] = new { tag = WebStation.SetPoint, properties = new { Unit = "m" } },
        ["POST alarms/acknowledge"] = new { ids = new[] { 1 } },
        ["POST alarms/shelve"] = new { ids = new[] { 1 }, minutes = 1 },
        ["POST alarms/unshelve"] = new { ids = new[] { 1 } },
        ["POST alarms/notes"] = new { text = "Seen" },
        ["POST history/write"] = new { tag = "past", values = new[] { new { time = "NOW", value = 1 } } },
        ["DELETE accounts/x/codes"] = null,
        ["DELETE accounts/x/logins"] = null,
        ["POST import/tags"] = "Tag",
        ["POST import/history"] = "Time",
        ["POST reports/x/files"] = new { at = "NOW" },
        ["POST annotations"] = new { tag = "past", time = "NOW", text = "Seen" },
        ["POST query"] = new { text = "DELETE FROM past WHERE Timestamp BETWEEN 'NOW-1H' AND 'NOW'" },
    };

    private readonly WebStation web = new(WebStation.Archives);

    public void Dispose() => web.Dispose();

    [Fact]
    public async Task Someone_not_logged_in_and_a_user_without_rights_are_refused_on_every_route()
    {
        var (anonymous, nobody, routes) = (web.Anonymous(), web.As("nobody"), await RoutesAsync());
        Assert.Contains("GET /metrics", routes);
        Assert.Superset(Public.ToHashSet(), routes.ToHashSet());
        foreach (var route in routes.Except(Public))
        {
            await anonymous.ProblemAsync(401, route);
            await nobody.ProblemAsync(403, route);
        }
    }

    [Fact]
    public async Task A_user_who_may_only_read_is_refused_on_every_route_that_changes_something()
    {
        var viewer = web.As("viewer");
        var changing = (await RoutesAsync()).Where(route => !route.StartsWith("GET", StringComparison.Ordinal))
            .Select(route => route.Replace("/api/v1/", "")).Except(ForEveryUser);
        Assert.Equal(Changes.Keys.Order(), changing.Order());
        foreach (var (route, body) in Changes)
        {
            Assert.Contains("'viewer' may not", await viewer.ProblemAsync(403, route, body));
        }

        var rename = XElement.Parse("""<set path="/%2fgen%2fstat" user="root">Mine</set>""");
        Assert.Equal("2", (string?)XElement.Parse(await viewer.TextAsync("POST control", rename)).Attribute("rez"));
        Assert.Equal("", web.Test.Station.Name);
        web.Test.Reads(WebStation.SetPoint, "0");
    }

    [Fact]
    public async Task Every_route_is_summarised_and_names_each_parameter_once()
    {
        var paths = (await web.Root.JsonAsync("GET openapi.json"))["paths"]!.AsObject();
        Assert.All(paths.SelectMany(path => path.Value!.AsObject()), operation =>
        {
            Assert.NotNull(operation.Value!["summary"]);
            Assert.Distinct(operation.Value["parameters"]?.Each("name") ?? []);
        });
    }

    [GeneratedRegex("{[^}]*}")]
    private static partial Regex Placeholder();

    private async Task<List<string>> RoutesAsync() =>
    [
        .. from path in (await web.Root.JsonAsync("GET openapi.json"))["paths"]!.AsObject()
           from operation in path.Value!.AsObject()
           select $"{operation.Key.ToUpperInvariant()} {Placeholder().Replace(path.Key, "x")}",
    ];
}

using System.Net;
using System.Net.Http.Headers;
using System.Net.Http.Json;
using System.Text;
using System.Text.Json.Nodes;

namespace Ferrule.Tests;

/// <summary>
/// A station with HTTP and SelfSystem on one port, a few tags and three more users: <c>op</c> of group DAQ,
/// <c>viewer</c> of group users, and <c>nobody</c> of no group.
/// </summary>
internal sealed class WebStation : IDisposable
{
    public const string Password = "Test-user-1";
    public const string SetPoint = "Simulator.gen.set.value";
    public const string Noise = "Simulator.gen.noise.value";

    private const string Modules = "Transport.*;Protocol.HTTP;Protocol.SelfSystem;UI.WebApi;DAQ.Simulator;Archive.FSArch";

    private readonly List<HttpClient> clients = [];

    public WebStation(string config = "", Func<StationOptions, StationOptions>? adjust = null, string modules = "")
    {
        string[] users = ["op", "viewer", "nobody"];
        var plant = Project.Listener("web", Port, "HTTP;SelfSystem")
            + Project.Node(
                "Security",
                Project.Table("Security_user", [.. users.Select(name => new { NAME = name, PASS = Password })]),
                Project.Table("Security_grp", new { NAME = "DAQ", USERS = "op;" }, new { NAME = "users", USERS = "op;viewer;" }))
            + Project.Node(
                "DAQ/Simulator",
                Project.Table("DAQ", new { ID = "gen", SCHEDULE = "0.05", ENABLE = 1, START = 1 }),
                Project.Table(
                    "SimulatorPrm_gen", new { SHIFR = "set", SHAPE = 4, EN = 1 }, new { SHIFR = "noise", SHAPE = 3, EN = 1 }));
        Test = new TestStation($"{Modules};{modules}", plant + config, adjust);
        Root = As("root", TestStation.RootPassword);
    }

    /// <summary>
    /// An archiver and the archive <c>past</c>, which takes what is written to it. It needs Archive.FSArch built.
    /// </summary>
    public static string Archives { get; } = Project.Node(
        "Archive",
        Project.Table("Archive_val_proc", new { ID = "1s", MODUL = "FSArch", ADDR = "values", V_PER = 1, START = 1 }),
        Project.Table("Archive_val", new { ID = "past", VTYPE = 4, BPER = 1, ArchS = "FSArch.1s;", START = 1 }));

    public int Port { get; } = Sandbox.FreePort();

    public string Address => $"http://127.0.0.1:{Port}";

    public TestStation Test { get; }

    public HttpClient Root { get; }

    /// <summary>A client with a cookie jar and no credentials. Its addresses start from <c>/api/v1/</c>.</summary>
    public HttpClient Anonymous()
    {
        var client = new HttpClient(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = new Uri($"{Address}/api/v1/") };
        clients.Add(client);
        return client;
    }

    public HttpClient As(string user, string password = Password) =>
        With("Basic", Convert.ToBase64String(Encoding.UTF8.GetBytes($"{user}:{password}")));

    public HttpClient With(string scheme, string credentials)
    {
        var client = Anonymous();
        client.DefaultRequestHeaders.Authorization = new AuthenticationHeaderValue(scheme, credentials);
        return client;
    }

    public void Dispose()
    {
        clients.ForEach(client => client.Dispose());
        Test.Dispose();
    }
}

internal static class HttpCalls
{
    /// <summary>Sends <c>METHOD address</c> with a body in JSON, or in XML if it is an element.</summary>
    public static Task<HttpResponseMessage> CallAsync(this HttpClient client, string call, object? body = null)
    {
        var parts = call.Split(' ', 2);
        return client.SendAsync(
            new HttpRequestMessage(new HttpMethod(parts[0]), parts[1])
            {
                Content = body switch
                {
                    null => null,
                    HttpContent content => content,
                    XElement xml => new StringContent(xml.ToString(), Encoding.UTF8, "application/xml"),
                    _ => JsonContent.Create(body),
                },
            },
            HttpCompletionOption.ResponseHeadersRead);
    }

    public static async Task<HttpStatusCode> StatusAsync(this HttpClient client, string call, object? body = null)
    {
        using var reply = await client.CallAsync(call, body);
        return reply.StatusCode;
    }

    /// <summary>The text of a reply that has to be a success.</summary>
    public static async Task<string> TextAsync(this HttpClient client, string call, object? body = null)
    {
        using var reply = await client.CallAsync(call, body);
        var text = await reply.Content.ReadAsStringAsync();
        Assert.True(reply.IsSuccessStatusCode, $"{call}: {text}");
        return text;
    }

    public static async Task<JsonNode> JsonAsync(this HttpClient client, string call, object? body = null) =>
        JsonNode.Parse(await client.TextAsync(call, body))!;

    /// <summary>The detail of a reply that has to be a problem with this status.</summary>
    public static async Task<string> ProblemAsync(this HttpClient client, int status, string call, object? body = null)
    {
        using var reply = await client.CallAsync(call, body);
        Assert.Equal(
            (call, status, "application/problem+json"),
            (call, (int)reply.StatusCode, reply.Content.Headers.ContentType?.MediaType));
        return (string)(await reply.Content.ReadFromJsonAsync<JsonNode>())!["detail"]!;
    }

    public static async Task<StreamReader> SubscribeAsync(this HttpClient client, object request) =>
        new(await (await client.CallAsync("POST subscriptions", request)).EnsureSuccessStatusCode().Content.ReadAsStreamAsync());

    /// <summary>One property of each item of a list or a page, as text.</summary>
    public static List<string?> Each(this JsonNode list, string property) =>
        [.. (list as JsonArray ?? list["items"]!.AsArray()).Select(item => item![property]?.ToString())];
}

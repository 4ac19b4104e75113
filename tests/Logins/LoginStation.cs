using System.Net.Sockets;
using System.Text;

namespace Ferrule.Tests.Logins;

/// <summary>The works, confined to their areas, with every way to log in and a calendar that the test can put forward.</summary>
internal sealed class LoginStation : IDisposable
{
    private readonly MovableClock clock = new();

    public LoginStation(string config = "") => Web = new WebStation(
        Works.Config(confines: true) + config,
        options => options with { Clock = clock },
        "Special.LDAP;Special.OpenID;Special.TOTP;DAQ.JavaLikeCalc");

    public WebStation Web { get; }

    public TestStation Test => Web.Test;

    public SecuritySubsystem Security => Test.Station.Security;

    public DateTimeOffset Now => clock.GetUtcNow();

    /// <summary>The project's file and its database.</summary>
    public string ProjectText => string.Concat(Directory.GetFiles(Test.Folder, "St.db*").Append(Test.ConfigPath).Select(Read));

    /// <summary>All that the station has stored or said.</summary>
    public string Traces => ProjectText
        + Read(Path.Combine(Test.Folder, StateStore.Folder, "St.log"))
        + string.Concat(Test.Messages.Select(message => message.Text));

    public static async Task<bool> IsInAsync(HttpClient client) => await client.StatusAsync("GET session") == HttpStatusCode.OK;

    public static async Task<bool> WritesAsync(HttpClient client, string tag, string? password = null)
    {
        using var reply = await client.CallAsync("POST values/write", new[] { new { tag, value = 42, password } });
        return reply.IsSuccessStatusCode && (await reply.Content.ReadAsStringAsync()).Contains("\"ok\":true");
    }

    public void Pass(TimeSpan time) => clock.Offset += time;

    /// <summary>A browser that is logged in.</summary>
    public async Task<HttpClient> LogInAsync(
        string user, string password = Works.Password, string code = "", bool keep = false, bool viewOnly = false)
    {
        var browser = Web.Anonymous();
        var identity = await browser.JsonAsync("POST session", new { user, password, code, keep, viewOnly });
        browser.DefaultRequestHeaders.Add("X-CSRF-Token", (string)identity["csrf"]!);
        return browser;
    }

    /// <summary>Why a login is refused.</summary>
    public Task<string> RefusalAsync(string user, string password, string code = "") =>
        Web.Anonymous().ProblemAsync(401, "POST session", new { user, password, code });

    public async Task<bool> SelfSystemAdmitsAsync(string user, string password)
    {
        using var client = new TcpClient("127.0.0.1", Web.Port);
        await client.GetStream().WriteAsync(Encoding.UTF8.GetBytes($"SES_OPEN {user} {password}\n"));
        using var reader = new StreamReader(client.GetStream());
        return (await reader.ReadLineAsync())!.StartsWith("REZ 0", StringComparison.Ordinal);
    }

    public void AskForPassword(string tag) => Test.Do(
        "set",
        "/DAQ/svc_Catalogue:/serv/tags",
        children: XElement.Parse($"<el id=\"{tag}\"><p id=\"RequirePassword\">1</p></el>"));

    public void Dispose() => Web.Dispose();

    private static string Read(string path)
    {
        using var reader = new StreamReader(new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite));
        return reader.ReadToEnd();
    }

    private sealed class MovableClock : TimeProvider
    {
        public TimeSpan Offset { get; set; }

        public override DateTimeOffset GetUtcNow() => base.GetUtcNow() + Offset;
    }
}

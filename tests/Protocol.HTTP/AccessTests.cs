using Microsoft.Extensions.Time.Testing;

namespace Ferrule.Tests.Http;

public sealed class AccessTests : IDisposable
{
    private const string Module = "/Protocol/HTTP";
    private static readonly object[] Write = [new { tag = WebStation.SetPoint, value = 7 }];

    private readonly FakeTimeProvider clock = new(DateTimeOffset.UtcNow);
    private readonly WebStation web;

    public AccessTests() => web = new WebStation(adjust: options => options with { Clock = clock });

    public void Dispose() => web.Dispose();

    [Fact]
    public async Task A_session_needs_its_csrf_value_to_change_anything_and_ends_at_logout()
    {
        var browser = web.Anonymous();
        using var login = await browser.CallAsync("POST session", new { user = "op", password = WebStation.Password });
        var cookie = Assert.Single(login.Headers.GetValues("Set-Cookie"));
        Assert.EndsWith("samesite=strict; httponly", cookie);
        var session = await browser.JsonAsync("GET session");
        Assert.Equal("""["DAQ","users"]""", session["groups"]!.ToJsonString());

        Assert.Contains("X-CSRF-Token", await browser.ProblemAsync(403, "POST values/write", Write));
        browser.DefaultRequestHeaders.Add("X-CSRF-Token", (string)session["csrf"]!);
        Assert.Equal(["true"], (await browser.JsonAsync("POST values/write", Write)).Each("ok"));

        await browser.TextAsync("DELETE session");
        var replay = web.Anonymous();
        replay.DefaultRequestHeaders.Add("Cookie", cookie.Split(';')[0]);
        await replay.ProblemAsync(401, "GET session");
    }

    [Theory]
    [InlineData("Origin", "http://elsewhere.example")]
    [InlineData("Origin", "null")]
    [InlineData("Sec-Fetch-Site", "same-site")]
    public async Task A_page_of_another_site_can_neither_write_nor_log_in(string header, string value)
    {
        web.Root.DefaultRequestHeaders.Add(header, value);
        await web.Root.ProblemAsync(403, "POST values/write", Write);
        await web.Root.ProblemAsync(403, "POST session", new { user = "op", password = WebStation.Password });
    }

    [Fact]
    public async Task A_session_ends_when_idle_and_when_the_password_is_reset()
    {
        web.Test.Set("/DAQ/Simulator/gen:/cntr/st/runSt", 0);
        web.Test.Set($"{Module}:/prm/cfg/lf_tm", 1);
        var (idle, busy) = (await LogInAsync(), await LogInAsync());
        clock.Advance(TimeSpan.FromSeconds(40));
        await busy.TextAsync("GET session");
        clock.Advance(TimeSpan.FromSeconds(40));
        await busy.TextAsync("GET session");
        await idle.ProblemAsync(401, "GET session");

        web.Test.Set("/Security/usr_op:/prm/PASS", "Another-1");
        await busy.ProblemAsync(401, "GET session");
    }

    [Fact]
    public async Task Wrong_credentials_are_refused_and_never_logged()
    {
        await web.Anonymous().ProblemAsync(401, "POST session", new { user = "op", password = "Wrong-word" });
        await web.Anonymous().ProblemAsync(403, "POST session", new { user = "nobody", password = WebStation.Password });
        await web.As("op", "Wrong-word-2").ProblemAsync(401, "GET session");
        await web.With("Basic", "!!").ProblemAsync(401, "GET session");
        await web.With("Digest", "x").ProblemAsync(401, "GET session");
        await web.With("Bearer", "x").ProblemAsync(401, "GET session");
        Assert.Contains(web.Test.Messages, message => message.Text == "op (127.0.0.1): login failed");
        Assert.DoesNotContain(web.Test.Messages, message => message.Text.Contains("Wrong-word"));
    }

    [Fact]
    public async Task A_token_acts_as_its_user_survives_a_restart_and_is_not_stored()
    {
        var token = await IssueAsync();
        web.Test.Restart(
            () => Assert.All(Directory.GetFiles(web.Test.Folder), file => Assert.DoesNotContain(token, File.ReadAllText(file))));
        Assert.Equal("op", (string?)(await web.With("Bearer", token).JsonAsync("GET session"))["user"]);
        Assert.Equal("op", (string?)(await web.As("root", token).JsonAsync("GET session"))["user"]);
        await web.With("Bearer", token).ProblemAsync(403, "POST tokens", new { name = "another" });
        Assert.DoesNotContain("sha256", await web.As("op").TextAsync("GET tokens"));
    }

    [Fact]
    public async Task Revoking_a_token_ends_its_streams_and_is_for_its_user_or_group_Security()
    {
        var program = web.With("Bearer", await IssueAsync());
        using var stream = await program.SubscribeAsync(new { tags = new[] { WebStation.Noise } });
        var id = Assert.Single((await web.Root.JsonAsync("GET tokens")).Each("id"));
        Assert.Empty((await web.As("viewer").JsonAsync("GET tokens")).AsArray());
        await web.As("viewer").ProblemAsync(404, $"DELETE tokens/{id}");

        await web.Root.TextAsync($"DELETE tokens/{id}");
        await program.ProblemAsync(401, "GET session");
        await Assert.ThrowsAnyAsync<IOException>(stream.ReadToEndAsync);
    }

    [Fact]
    public async Task A_token_expires_and_a_new_user_of_the_same_name_inherits_none()
    {
        web.Test.Set("/DAQ/Simulator/gen:/cntr/st/runSt", 0);
        var (brief, lasting) = (web.With("Bearer", await IssueAsync(days: 1)), web.With("Bearer", await IssueAsync()));
        await brief.TextAsync("GET session");
        clock.AdjustTime(clock.GetUtcNow().AddHours(25));
        await brief.ProblemAsync(401, "GET session");
        await lasting.TextAsync("GET session");

        web.Test.Do("del", "/Security:/usgr/users", "op");
        web.Test.Do("add", "/Security:/usgr/users", "op");
        await lasting.ProblemAsync(401, "GET session");
    }

    [Theory]
    [InlineData("AllowGroups", "Archive;DAQ")]
    [InlineData("aUsers", "root;op")]
    public async Task Who_may_log_in_can_be_narrowed(string field, string allowed)
    {
        await web.As("viewer").TextAsync("GET session");
        web.Test.Set($"{Module}:/prm/cfg/{field}", allowed);
        await web.As("viewer").ProblemAsync(403, "GET session");
        await web.As("op").TextAsync("GET session");
    }

    [Fact]
    public async Task Address_rules_hold_however_the_path_is_spelled()
    {
        web.Test.Set($"{Module}:/prm/cfg/deny", "127.*/metrics\n/overview$/");
        foreach (var path in new[] { "/metrics", "/METRICS/", "/%6detrics", "overview" })
        {
            await web.Root.ProblemAsync(403, $"GET {path}");
        }

        await web.Root.TextAsync("GET /healthz");
        web.Test.Set($"{Module}:/prm/cfg/allow", "10.*");
        await web.Root.ProblemAsync(403, "GET /healthz");
    }

    private async Task<string> IssueAsync(int? days = null) =>
        (string)(await web.As("op").JsonAsync("POST tokens", new { name = "Excel", days }))["token"]!;

    private async Task<HttpClient> LogInAsync()
    {
        var browser = web.Anonymous();
        await browser.TextAsync("POST session", new { user = "op", password = WebStation.Password });
        return browser;
    }
}

using System.Web;
using static Ferrule.Tests.Logins.LoginStation;
using static Ferrule.Tests.Works;

namespace Ferrule.Tests.Logins;

public sealed class OpenIdTests : IDisposable
{
    private readonly int port = Sandbox.FreePort();
    private readonly List<HttpClient> browsers = [];
    private readonly LoginStation station;

    public OpenIdTests() => station = new LoginStation(IdentityProvider.Config(port, "north_operate"));

    public void Dispose()
    {
        browsers.ForEach(browser => browser.Dispose());
        station.Dispose();
    }

    [Fact]
    public async Task Claims_give_a_name_and_grants_that_outlast_the_provider()
    {
        HttpClient ann;
        using (IdentityProvider.Start(port, station.Web.Address))
        {
            Assert.Contains("Company account", await NewBrowser().TextAsync("GET session/choices"));
            ann = await LogInAsync("ann", "/", "keep=true");
            var identity = await ann.JsonAsync("GET session");
            Assert.Equal("ann@sso User ann", $"{identity["user"]} {identity["fullName"]}");
            ann.DefaultRequestHeaders.Add("X-CSRF-Token", (string)identity["csrf"]!);
            Assert.False(await WritesAsync(ann, South));

            var root = await (await LogInAsync("root", "/", "viewOnly=true")).JsonAsync("GET session");
            Assert.Equal("root@sso true", $"{root["user"]} {root["viewOnly"]}");
            await LogInAsync("bob", "/?login=refused");
            await LogInAsync("impostor:ann", "/?login=refused");
            await LogInAsync("x:root (local", "/?login=refused");
        }

        station.Test.Restart();
        Assert.True(await WritesAsync(ann, North));
        Assert.Equal("/?login=unavailable", (await FollowAsync(NewBrowser(), "GET login/sso")).PathAndQuery);
        await station.LogInAsync("operate");

        station.AskForPassword(North);
        Assert.False(await WritesAsync(ann, North, "anything"));
        await station.Web.Root.TextAsync("DELETE accounts/ann@sso/logins");
        Assert.False(await IsInAsync(ann));
    }

    [Fact]
    public async Task An_answer_counts_only_once_in_the_browser_and_for_the_request_that_asked()
    {
        using var provider = IdentityProvider.Start(port, station.Web.Address);
        var victim = NewBrowser();
        var victimState = HttpUtility.ParseQueryString((await FollowAsync(victim, "GET login/sso")).Query)["state"];
        var stolen = await AuthoriseAsync(NewBrowser(), "ann");
        Assert.Equal("/?login=expired", await ReturnAsync(victim, stolen));
        Assert.Equal("/?login=refused", await ReturnAsync(victim, With(stolen, "state", victimState!)));
        AssertAudited("invalid_grant");

        var browser = NewBrowser();
        var answer = await AuthoriseAsync(browser, "ann", tamper: request => With(request, "nonce", "another"));
        Assert.Equal("/?login=refused", await ReturnAsync(browser, answer));
        AssertAudited("for another login");

        answer = await AuthoriseAsync(browser, "ann");
        Assert.Equal("/?login=refused", await ReturnAsync(browser, With(answer, "iss", "https://example.org")));

        answer = await AuthoriseAsync(browser, "ann");
        Assert.Equal("/", await ReturnAsync(browser, answer));
        Assert.Equal("/?login=expired", await ReturnAsync(browser, answer));

        await LogInAsync("forger", "/?login=refused");
        AssertAudited("not signed");

        station.Pass(TimeSpan.FromDays(1));
        await LogInAsync("ann", "/?login=refused");
        AssertAudited("out of date");
    }

    private static Uri With(Uri address, string name, string value)
    {
        var query = HttpUtility.ParseQueryString(address.Query);
        query[name] = value;
        return new UriBuilder(address) { Query = query.ToString() }.Uri;
    }

    private static async Task<Uri> FollowAsync(HttpClient browser, string call, HttpContent? form = null)
    {
        using var reply = await browser.CallAsync(call, form);
        Assert.True(reply.Headers.Location is not null, $"{call}: {await reply.Content.ReadAsStringAsync()}");
        return new Uri(reply.RequestMessage!.RequestUri!, reply.Headers.Location);
    }

    private static async Task<string> ReturnAsync(HttpClient browser, Uri answer) =>
        (await FollowAsync(browser, $"GET {answer.AbsoluteUri}")).PathAndQuery;

    private void AssertAudited(string text) => Assert.Contains(station.Test.Messages, message => message.Text.Contains(text));

    private HttpClient NewBrowser()
    {
        var handler = new SocketsHttpHandler { UseProxy = false, AllowAutoRedirect = false };
        browsers.Add(new HttpClient(handler) { BaseAddress = new Uri($"{station.Web.Address}/api/v1/") });
        return browsers[^1];
    }

    /// <summary>Goes through the provider's forms, and stops before the step back to the station.</summary>
    private async Task<Uri> AuthoriseAsync(HttpClient browser, string login, string options = "", Func<Uri, Uri>? tamper = null)
    {
        var next = await FollowAsync(browser, $"GET login/sso?{options}");
        next = tamper?.Invoke(next) ?? next;
        while (next.Port == port)
        {
            if (!next.AbsolutePath.StartsWith("/interaction/", StringComparison.Ordinal))
            {
                next = await FollowAsync(browser, $"GET {next.AbsoluteUri}");
                continue;
            }

            var isLogin = (await browser.TextAsync($"GET {next.AbsoluteUri}")).Contains("name=\"login\"");
            using var form = new FormUrlEncodedContent([new("prompt", isLogin ? "login" : "consent"), new("login", login)]);
            next = await FollowAsync(browser, $"POST {next.AbsoluteUri}", form);
        }

        return next;
    }

    private async Task<HttpClient> LogInAsync(string login, string expectedPage, string options = "")
    {
        var browser = NewBrowser();
        var page = await ReturnAsync(browser, await AuthoriseAsync(browser, login, options));
        Assert.True(page == expectedPage, $"{page}\n{string.Join('\n', station.Test.Messages.Select(message => message.Text))}");
        Assert.Equal(page == "/", await IsInAsync(browser));
        return browser;
    }
}

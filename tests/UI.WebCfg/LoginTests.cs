namespace Ferrule.Tests.WebCfg;

public sealed class LoginTests(Chromium chromium) : IAsyncLifetime
{
    private const string Modules = "UI.WebCfg;UI.WebApi;Protocol.HTTP;Transport.Sockets;Special.OpenID;Special.TOTP";

    private readonly int port = Sandbox.FreePort();
    private readonly int providerPort = Sandbox.FreePort();
    private readonly List<string> faults = [];
    private TestStation plant = null!;
    private IPage page = null!;

    public async ValueTask InitializeAsync()
    {
        SetDefaultExpectTimeout(30_000);
        plant = new TestStation(Modules, Project.Listener("web", port, "HTTP") + IdentityProvider.Config(providerPort, "users"));
        page = await chromium.LogInAsync(port, "root", TestStation.RootPassword, faults.Add);
    }

    public async ValueTask DisposeAsync()
    {
        await page.Context.CloseAsync();
        plant.Dispose();
        Assert.Empty(faults);
    }

    [Fact]
    public async Task Codes_are_set_up_and_asked_for_and_a_kept_screen_lasts_through_a_restart()
    {
        await page.GotoAsync("/#/account");
        await page.EnterAsync("Your password", TestStation.RootPassword);
        var secret = await page.Locator(".code-secret").InnerTextAsync();
        await ShootAsync("codes-enrolment");
        var now = DateTimeOffset.UtcNow;
        await page.Labelled("One-time code").FillAsync(AuthenticatorApp.Code(secret, now));
        await page.ConfirmAsync("Turn on");
        await Expect(page.Named(AriaRole.Button, "Turn off")).ToBeVisibleAsync();

        await page.PushAsync("Log out");
        await page.Labelled("Stay logged in").CheckAsync();
        await page.SubmitLoginAsync("root", TestStation.RootPassword);
        await page.EnterAsync("One-time code", AuthenticatorApp.Code(secret, now));
        await Expect(page.GetByRole(AriaRole.Alert)).ToContainTextAsync("has been used");
        await ShootAsync("login-code");
        await page.EnterAsync("One-time code", AuthenticatorApp.Code(secret, now.AddSeconds(30)));
        await Expect(page.Labelled("Log out")).ToBeVisibleAsync();

        plant.Restart();
        await page.ReloadAsync();
        await Expect(page.Labelled("Log out")).ToBeVisibleAsync();
    }

    [Fact]
    public async Task A_providers_button_leads_there_and_back_to_the_same_page()
    {
        await page.GotoAsync("/#/alarms");
        await page.PushAsync("Log out");
        await page.PushAsync("Log in with Company account");
        await Expect(page.GetByRole(AriaRole.Alert)).ToContainTextAsync("does not answer");
        await ShootAsync("login-provider");

        using var provider = IdentityProvider.Start(providerPort, $"http://127.0.0.1:{port}");
        await page.Labelled("View only").CheckAsync();
        await page.PushAsync("Log in with Company account");
        await page.Locator("[name=login]").FillAsync("ann");
        await page.Locator("[name=password]").FillAsync("any");
        await page.PushAsync("Sign-in");
        await page.PushAsync("Continue");
        await Expect(page.GetByText("ann@sso")).ToBeVisibleAsync();
        await Expect(page).ToHaveURLAsync($"http://127.0.0.1:{port}/#/alarms");
        Assert.Contains(plant.Messages, message => message.Text.Contains("login, view only", StringComparison.Ordinal));
    }

    /// <summary>Keeps pictures for a phone and a desk, and checks that nothing is too wide for either.</summary>
    private async Task ShootAsync(string name)
    {
        foreach (var width in new[] { 390, 1400 })
        {
            await page.SetViewportSizeAsync(width, 800);
            var picture = Path.Combine(Sandbox.Repository, "artifacts", "web-tests", $"{name}-{width}.png");
            await page.ScreenshotAsync(new() { Path = picture });
            Assert.Equal(width, await page.EvaluateAsync<int>("document.documentElement.scrollWidth"));
        }
    }
}

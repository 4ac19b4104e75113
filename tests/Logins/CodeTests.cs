using static Ferrule.Tests.Logins.LoginStation;
using static Ferrule.Tests.Works;

namespace Ferrule.Tests.Logins;

public sealed class CodeTests : IDisposable
{
    private readonly LoginStation station = new();
    private string secret = "";

    private string Code => AuthenticatorApp.Code(secret, station.Now);

    private string WrongCode => AuthenticatorApp.Code(secret, station.Now.AddMinutes(-5));

    public void Dispose() => station.Dispose();

    [Fact]
    public async Task Codes_count_only_once_one_has_confirmed_them()
    {
        var browser = await station.LogInAsync("operate");
        await browser.ProblemAsync(403, "POST account/codes", new { password = "Guess-1" });
        var offer = await browser.JsonAsync("POST account/codes", new { password = Password });
        secret = (string)offer["secret"]!;
        Assert.Matches($"^otpauth://totp/.+:operate\\?secret={secret}&issuer=", (string)offer["link"]!);
        await browser.ProblemAsync(400, "POST account/codes/confirm", new { code = WrongCode });
        var other = await station.LogInAsync("operate");

        var code = Code;
        await browser.TextAsync("POST account/codes/confirm", new { code });
        Assert.True((bool)(await browser.JsonAsync("GET session"))["hasCodes"]!);
        Assert.False(await IsInAsync(other));
        Assert.Contains("has been used", await station.RefusalAsync("operate", Password, code));
        await browser.ProblemAsync(400, "POST account/codes", new { password = Password });
    }

    [Fact]
    public async Task No_door_takes_the_password_alone_and_no_code_works_twice()
    {
        await EnrolAsync();
        using var asked = await station.Web.Anonymous().CallAsync("POST session", new { user = "operate", password = Password });
        Assert.Contains("\"needsCode\":true", await asked.Content.ReadAsStringAsync());
        Assert.False(await IsInAsync(station.Web.As("operate")));
        Assert.False(await station.SelfSystemAdmitsAsync("operate", Password));
        Assert.Equal("Wrong user or password.", await station.RefusalAsync("operate", "Guess-1", Code));

        var code = Code;
        var race = Enumerable.Range(0, 4).Select(_ => station.SelfSystemAdmitsAsync("operate", Password + code));
        Assert.Single(await Task.WhenAll(race), isAdmitted => isAdmitted);
        station.Test.Restart();
        await station.RefusalAsync("operate", Password, code);

        station.Pass(TimeSpan.FromSeconds(30));
        var browser = await station.LogInAsync("operate", code: Code);
        station.AskForPassword(North);
        Assert.True(await WritesAsync(browser, North, Password));

        station.Test.Station.Save();
        Assert.DoesNotContain(secret, station.ProjectText);
        Assert.DoesNotContain(station.Test.Messages, message => message.Text.Contains(secret));

        station.Test.Do("set", "/ModSched:/ms/libs", "0", new { key_name = "Special.TOTP", col = "en" });
        Assert.Contains("not loaded", await station.RefusalAsync("operate", Password, Code));
        await station.RefusalAsync("operate", Password);
    }

    [Fact]
    public async Task Guessing_codes_pauses_the_user_from_every_origin()
    {
        await EnrolAsync();
        for (var origin = 0; origin < 5; origin++)
        {
            await Assert.ThrowsAsync<CodeRequiredException>(
                () => station.Security.LoginAsync("operate", Password, WrongCode, $"host {origin}").AsTask());
        }

        Assert.Contains("Too many", await station.RefusalAsync("operate", Password, Code));
        station.Pass(TimeSpan.FromSeconds(31));
        await station.LogInAsync("operate", code: Code);
    }

    [Fact]
    public async Task Codes_are_turned_off_by_their_user_with_a_code_or_by_an_administrator()
    {
        var browser = await EnrolAsync();
        await browser.ProblemAsync(403, "DELETE accounts/operate/codes");
        station.Test.Refused("set", "/Security/usr_operate:/prm/codes_reset", user: "operate");
        await browser.ProblemAsync(403, "POST account/codes/remove", new { password = Password, code = WrongCode });
        await browser.TextAsync("POST account/codes/remove", new { password = Password, code = Code });

        browser = await EnrolAsync();
        await station.Web.Root.TextAsync("DELETE accounts/operate/codes");
        Assert.False(await IsInAsync(browser));

        await EnrolAsync();
        station.Test.Do("set", "/Security/usr_operate:/prm/codes_reset");
        await station.LogInAsync("operate");
    }

    private async Task<HttpClient> EnrolAsync()
    {
        var browser = await station.LogInAsync("operate");
        secret = (string)(await browser.JsonAsync("POST account/codes", new { password = Password }))["secret"]!;
        await browser.TextAsync("POST account/codes/confirm", new { code = Code });
        station.Pass(TimeSpan.FromSeconds(30));
        return browser;
    }
}

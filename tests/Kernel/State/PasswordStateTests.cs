using static Ferrule.Tests.Project;

namespace Ferrule.Tests.State;

public sealed class PasswordStateTests : IDisposable
{
    private const string Password = "/Security/usr_anna:/prm/PASS";

    private readonly TestStation test = new("", Node("Security", Table("Security_user", new { NAME = "anna", PASS = "first" })));

    public void Dispose() => test.Dispose();

    [Fact]
    public async Task A_changed_password_needs_no_save_and_stays_out_of_the_project()
    {
        Assert.Equal("0", (string?)test.Ask("set", Password, "her-own", user: "anna").Attribute("rez"));
        Assert.Equal("0", test.Do("modify", "/Security:/obj").Value);
        test.Do("save", "/Security/usr_anna:/obj", attributes: new { force = 1 });
        test.Do("load", "/Security:/obj", attributes: new { force = 1 });
        test.Restart();
        Assert.DoesNotContain("pbkdf2", File.ReadAllText(test.ConfigPath));
        Assert.Equal((true, false), (await LogsInAsync("her-own"), await LogsInAsync("first")));
    }

    [Fact]
    public async Task Another_password_in_the_project_replaces_it()
    {
        test.Set(Password, "forgotten");
        test.Restart(() =>
            File.WriteAllText(test.ConfigPath, File.ReadAllText(test.ConfigPath).Replace("\"first\"", "\"second\"")));
        Assert.Equal((true, false), (await LogsInAsync("second"), await LogsInAsync("forgotten")));
    }

    [Fact]
    public async Task A_new_user_of_the_same_name_does_not_get_it()
    {
        test.Set(Password, "her-own");
        test.Do("del", "/Security:/br/usr_", "anna");
        test.Do("add", "/Security:/br/usr_", "anna");
        test.Station.Save();
        test.Restart();
        Assert.False(await LogsInAsync("her-own"));
    }

    private async Task<bool> LogsInAsync(string password) =>
        await Record.ExceptionAsync(() => test.Station.Security.LoginAsync("anna", password, "test").AsTask()) is null;
}

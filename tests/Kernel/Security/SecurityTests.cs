using static Ferrule.Tests.Project;

namespace Ferrule.Tests.Security;

public sealed class SecurityTests
{
    [Theory]
    [InlineData("anna-secret")]
    [InlineData("$1$anna$IdVXBpG22S/fG7xaTvXsB.")]
    [InlineData("andimy.YHcuTU")]
    public async Task A_stored_password_or_OpenSCADA_hash_lets_in_only_the_password(string stored)
    {
        using var station = WithAnna(stored);
        Assert.Equal("anna", (await LoginAsync(station, "anna-secret")).Caller.User);
        foreach (var wrong in new[] { "", "other", $"phash://{stored}", stored }.Except(["anna-secret"]))
        {
            await Assert.ThrowsAsync<AccessDeniedException>(() => LoginAsync(station, wrong));
        }
    }

    [Fact]
    public async Task A_plain_password_is_saved_as_PBKDF2()
    {
        using var station = WithAnna("anna-secret");
        station.Do("save", "/Security/usr_anna:/obj", attributes: new { force = 1 });
        Assert.Contains("$pbkdf2-sha256$600000$", File.ReadAllText(station.ConfigPath));
        Assert.DoesNotContain("anna-secret", File.ReadAllText(station.ConfigPath));
        station.Restart();
        Assert.True((await LoginAsync(station, "anna-secret")).IsValid);
    }

    [Fact]
    public async Task A_user_without_a_password_cannot_log_in()
    {
        using var station = WithAnna("");
        await Assert.ThrowsAsync<AccessDeniedException>(() => LoginAsync(station, ""));
        await Assert.ThrowsAsync<AccessDeniedException>(
            () => station.Station.Security.LoginAsync("user", "user", "test").AsTask());
    }

    [Fact]
    public async Task A_login_outlives_the_users_own_change_of_password_but_not_a_reset()
    {
        using var station = WithAnna("anna-secret");
        var login = await LoginAsync(station, "anna-secret");
        station.Ask("set", "/Security/usr_anna:/prm/PASS", "her-own", user: "anna");
        Assert.True(login.IsValid);
        Assert.False(login.Matches("anna", "anna-secret"));
        station.Set("/Security/usr_anna:/prm/PASS", "reset-by-root");
        Assert.False(login.IsValid);
    }

    [Fact]
    public async Task Deleting_a_user_ends_her_logins_and_her_memberships()
    {
        using var station = WithAnna("anna-secret");
        var login = await LoginAsync(station, "anna-secret");
        station.Do("add", "/Security/grp_DAQ:/prm/USERS", "anna");
        station.Station.Save();
        station.Do("del", "/Security:/br/usr_", "anna");
        Assert.False(login.IsValid);
        station.Restart();
        Assert.Empty(station.Ids("/Security/grp_DAQ:/prm/USERS"));
    }

    [Fact]
    public async Task Guessing_is_slowed_down_then_refused_without_touching_other_origins_or_logging_the_guesses()
    {
        using var station = WithAnna("anna-secret");
        for (var guess = 0; guess < 5; guess++)
        {
            await Assert.ThrowsAsync<AccessDeniedException>(() => LoginAsync(station, $"guess-{guess}"));
        }

        var flood = Enumerable.Range(5, 200).Select(guess => LoginAsync(station, $"guess-{guess}")).ToList();
        Assert.Contains(flood, attempt =>
            attempt.Exception?.InnerException?.Message.StartsWith("Too many", StringComparison.Ordinal) == true);
        Assert.True((await station.Station.Security.LoginAsync("anna", "anna-secret", "elsewhere")).IsValid);
        Assert.DoesNotContain(station.Messages, message => message.Text.Contains("guess-"));
    }

    [Fact]
    public async Task The_local_password_works_only_for_root_on_this_machine()
    {
        using var station = WithAnna("anna-secret");
        var security = station.Station.Security;
        var password = security.IssueLocalPassword();
        Assert.True((await security.LoginAsync("root", password, "127.0.0.1")).IsValid);
        await Assert.ThrowsAsync<AccessDeniedException>(() => security.LoginAsync("root", password, "a remote host").AsTask());
        await Assert.ThrowsAsync<AccessDeniedException>(() => security.LoginAsync("anna", password, "127.0.0.1").AsTask());
    }

    private static TestStation WithAnna(string stored) =>
        new("", Node("Security", Table("Security_user", new { NAME = "anna", PASS = stored })));

    private static Task<Login> LoginAsync(TestStation station, string password) =>
        station.Station.Security.LoginAsync("anna", password, "test").AsTask();
}

using static Ferrule.Tests.Logins.LoginStation;
using static Ferrule.Tests.Works;

namespace Ferrule.Tests.Logins;

public sealed class SessionTests : IDisposable
{
    private readonly LoginStation station = new();

    public void Dispose() => station.Dispose();

    [Fact]
    public async Task A_kept_session_lasts_through_restarts_until_it_is_closed_and_only_its_digest_is_stored()
    {
        var plain = await station.LogInAsync("operate");
        var screen = await station.LogInAsync("operate", keep: true);
        var credentials = new { user = "view", password = Password, keep = true };
        using var reply = await station.Web.Anonymous().CallAsync("POST session", credentials);
        var cookie = reply.Headers.GetValues("Set-Cookie").Single();
        Assert.Contains("max-age", cookie);

        // This replaces the plain password with a hash, which is no change of password.
        station.Test.Do("save", "/Security/usr_operate:/obj", attributes: new { force = 1 });
        station.Test.Restart();
        Assert.False(await IsInAsync(plain));
        Assert.True(await WritesAsync(screen, North));
        Assert.Contains("session:", station.Traces);
        Assert.DoesNotContain(cookie.Split('=', ';')[1], station.Traces);

        var id = (await screen.JsonAsync("GET sessions")).Each("id").Single();
        await station.Web.As("view").ProblemAsync(404, $"DELETE sessions/{id}");
        await station.Web.Root.TextAsync($"DELETE sessions/{id}");
        station.Test.Restart();
        Assert.False(await IsInAsync(screen));
    }

    [Fact]
    public async Task A_kept_session_ends_with_a_reset_a_deletion_an_order_or_a_month_of_rest()
    {
        var reset = await station.LogInAsync("operate", keep: true);
        var resetWhileStopped = await station.LogInAsync("view", keep: true);
        var deleted = await station.LogInAsync("acknowledge", keep: true);
        var ordered = await station.LogInAsync("supervise", keep: true);
        var resting = await station.LogInAsync("southerner", keep: true);
        station.Test.Set("/Security/usr_operate:/prm/PASS", "Another-1");
        station.Test.Do("del", "/Security:/br/usr_", "acknowledge");
        await resting.ProblemAsync(403, "DELETE accounts/supervise/logins");
        await station.Web.Root.TextAsync("DELETE accounts/supervise/logins");
        Assert.False(await IsInAsync(ordered));

        station.Test.Restart(() =>
        {
            var project = XDocument.Load(station.Test.ConfigPath);
            project.Descendants("fld").Single(row => (string?)row.Attribute("NAME") == "view").SetAttributeValue("PASS", "New-1");
            project.Save(station.Test.ConfigPath);
        });
        foreach (var browser in new[] { reset, resetWhileStopped, deleted, ordered })
        {
            Assert.False(await IsInAsync(browser));
        }

        station.Pass(TimeSpan.FromDays(29));
        Assert.True(await IsInAsync(resting));
        station.Test.Restart();
        station.Pass(TimeSpan.FromDays(29));
        Assert.True(await IsInAsync(resting));
        station.Pass(TimeSpan.FromDays(31));
        Assert.False(await IsInAsync(resting));
    }

    [Theory]
    [InlineData("root", TestStation.RootPassword)]
    [InlineData("supervise", Password)]
    public async Task A_view_only_login_sees_what_its_user_sees_and_changes_nothing(string user, string password)
    {
        var screen = await station.LogInAsync(user, password, keep: true, viewOnly: true);
        station.Test.Restart();
        station.Test.Reads(North, "0");
        station.Test.Write(North, 95.0);
        long[] ids = [station.Test.Station.Alarms.List(new() { Source = North }).Items.Single().Id];
        Assert.Contains("\"good\"", await screen.TextAsync($"GET values?tag={North}"));
        Assert.Equal(user == "root", (await screen.TextAsync("GET tags")).Contains(South));
        Assert.Contains(North, await screen.TextAsync("GET alarms"));
        await screen.TextAsync($"GET history/raw?tag={North}");

        Assert.False(await WritesAsync(screen, North));
        var calls = new Dictionary<string, object?>
        {
            ["POST alarms/acknowledge"] = new { ids },
            ["POST alarms/shelve"] = new { ids, minutes = 5, comment = "Repairs" },
            ["POST alarms/notes"] = new { text = "Seen" },
            ["POST annotations"] = new { tag = North, time = "NOW", text = "Seen" },
            ["POST history/write"] = new { tag = North, values = new[] { new { time = "NOW-1H", value = 1 } } },
            ["PATCH tags"] = new { tag = North, properties = new Dictionary<string, string> { ["Low"] = "5" } },
            ["POST tokens"] = new { name = "mine" },
            ["POST account/password"] = new { oldPassword = password, newPassword = "Another-1" },
            ["POST account/codes"] = new { password },
            ["DELETE accounts/view/logins"] = null,
        };
        foreach (var (call, body) in calls)
        {
            await screen.ProblemAsync(403, call, body);
        }

        string[] requests =
        [
            "<set path='/DAQ/Simulator/shared/prm_north/%2fval%2fvalue'>1</set>",
            "<set path='/DAQ/Simulator/shared/prm_north/%2fserv%2fattr'><el id='value'>1</el></set>",
            "<ack path='/DAQ/svc_Alarms/%2fserv%2falarms'><el id='*'/></ack>",
            $"<set path='/Security/usr_{user}/%2fprm%2fPASS'>Another-1</set>",
            "<save path='/%2fobj' force='1'/>",
            "<get path='/%2fgen%2fid' reforwardHost='far'/>",
        ];
        foreach (var request in requests)
        {
            // Someone who is confined does not even see her own account.
            Assert.Matches("may not do this|no node 'usr_", await screen.TextAsync("POST control", XElement.Parse(request)));
        }

        Assert.Equal("95", station.Test.Tag(North).Read().ToText());
        Assert.True(await WritesAsync(station.Web.As(user, password), North));
        await screen.TextAsync("DELETE session");
        Assert.False(await IsInAsync(screen));
    }

    [Fact]
    public async Task A_procedure_that_runs_for_a_view_only_login_cannot_write_either()
    {
        var aggregate = new { ID = "Meddling", PROGRAM = $"SYS.DAQ.{South}.set(7); result = 1;" };
        using var works = new LoginStation(Project.Node("Archive", Project.Table("Archive_aggregates", aggregate)));
        var past = new { tag = North, values = new[] { new { time = "HOUR-90M", value = 1 } } };
        await works.Web.Root.TextAsync("POST history/write", past);
        const string Read = $"GET history/processed?tag={North}&from=HOUR-2H&to=HOUR-1H&aggregate=Meddling&interval=1h";

        var screen = await works.LogInAsync("root", TestStation.RootPassword, viewOnly: true);
        await screen.StatusAsync(Read);
        Sandbox.Until(() => works.Test.Messages.Any(message => message.Text.Contains("viewing only")));
        Assert.NotEqual("7", works.Test.Tag(South).Read().ToText());
        await works.Web.Root.TextAsync(Read);
        works.Test.Reads(South, "7");
    }

    [Fact]
    public async Task Changing_ones_password_takes_the_old_one_and_ends_ones_other_logins()
    {
        var here = await station.LogInAsync("operate", keep: true);
        var elsewhere = await station.LogInAsync("operate", keep: true);
        var otherDoor = await station.Security.LoginAsync("operate", Password, "test");
        var token = (string)(await here.JsonAsync("POST tokens", new { name = "script" }))["token"]!;
        var change = new { oldPassword = Password, newPassword = "Another-1" };
        await here.ProblemAsync(403, "POST account/password", change with { oldPassword = "Guess-1" });
        await here.ProblemAsync(400, "POST account/password", change with { newPassword = "******1" });
        await station.Web.With("Bearer", token).ProblemAsync(403, "POST account/password", change);
        Assert.True(await IsInAsync(elsewhere));

        await here.TextAsync("POST account/password", change);
        Assert.False(otherDoor.IsValid);
        Assert.False(await IsInAsync(elsewhere));
        station.Test.Restart();
        Assert.True(await IsInAsync(here));
        Assert.False(await IsInAsync(elsewhere));
        await station.RefusalAsync("operate", Password);
        await station.LogInAsync("operate", "Another-1");
        Assert.DoesNotContain("Another-1", station.Traces);
    }

    [Fact]
    public async Task Someone_who_has_lost_her_last_group_can_still_log_out()
    {
        var browser = await station.LogInAsync("stranger", keep: true);
        station.Test.Do("del", "/Security/grp_guests:/prm/USERS", "stranger");
        await browser.ProblemAsync(403, "GET session");
        await browser.TextAsync("DELETE session");
        await browser.ProblemAsync(401, "GET session");
    }

    [Fact]
    public async Task The_mask_never_becomes_part_of_a_password()
    {
        station.Test.Set("/Security/usr_operate:/prm/PASS", Field.Mask);
        var refusal = station.Test.Refused("set", "/Security/usr_operate:/prm/PASS", $"{Field.Mask}new", user: "operate");
        Assert.Contains(Field.Mask, refusal);
        await station.LogInAsync("operate");
    }

    [Fact]
    public async Task Unknown_names_are_throttled_and_remembered_one_by_one_as_known_ones_are()
    {
        foreach (var name in new[] { "operate", "user", "no-such-user", "nor-this" })
        {
            // A failure that is answered at once has computed no hash.
            var first = station.Security.LoginAsync(name, "Guess-1", "test").AsTask();
            Assert.False(first.IsCompleted, name);
            Assert.Equal("Wrong user or password.", (await Assert.ThrowsAsync<AccessDeniedException>(() => first)).Message);
            Assert.True(station.Security.LoginAsync(name, "Guess-1", "test").AsTask().IsFaulted, name);
        }
    }
}

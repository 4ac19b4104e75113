using static Ferrule.Tests.Works;

namespace Ferrule.Tests.WebCfg;

/// <summary>People with few rights, and the pages that give them rights.</summary>
public sealed class RoleTests(Chromium chromium) : BrowserTest(chromium)
{
    protected override string Config => Works.Config(confines: true);

    private ILocator Main => Page.GetByRole(AriaRole.Main);

    [Fact]
    public async Task A_viewer_is_offered_nothing_that_she_may_not_do_and_no_page_fails()
    {
        Plant.Reads(North, "0");
        Plant.Write(North, 95.0);
        Plant.Set("/DAQ/Simulator/shared:/cntr/cfg/NAME", "Not saved yet");
        await Expect(Page.Named(AriaRole.Button, "Unsaved changes")).ToBeVisibleAsync();
        await SwitchToAsync("view");
        var refused = new List<string>();
        Page.Response += (_, response) =>
        {
            if (response.Status >= 400)
            {
                refused.Add(response.Url);
            }
        };

        (string Address, string Shows)[] pages =
        [
            ("overview", "Not saved yet"), ("live", North), ($"trends?tag={North}", "Export"), ("alarms", "Active"),
            ("alarms?list=history", "Active"), ("messages", North), ("audit", North), ("query", "Run"),
            ("reports", "No report"), ("account", "Member of north_view"),
            ("add-device", "takes rights"), ("import", "takes rights"), ("users", "takes rights"),
        ];
        var forbidden = new System.Text.RegularExpressions.Regex(
            "^(Acknowledge|Shelve$|Write|Limits|Annotate|Add |Import|Configurator|Users and|Unsaved|Define|Make)");
        foreach (var (address, shows) in pages)
        {
            await OpenAsync(address);
            await Expect(Main).ToContainTextAsync(shows);
            await Expect(Page.GetByRole(AriaRole.Alert)).ToHaveCountAsync(0);
            await Expect(Page.GetByRole(AriaRole.Button, new() { NameRegex = forbidden })).ToHaveCountAsync(0);
            await Expect(Page.GetByRole(AriaRole.Link, new() { NameRegex = forbidden })).ToHaveCountAsync(0);
            await Expect(Page.Locator("a[href^='#/config']")).ToHaveCountAsync(0);
        }

        foreach (var node in new[] { "", "/sub_DAQ", "/sub_DAQ/mod_Simulator/cntr_shared" })
        {
            await OpenAsync($"config{node}");
            await Expect(Page.Named(AriaRole.Button, "Save")).ToBeDisabledAsync();
            await Expect(Page.GetByRole(AriaRole.Alert)).ToHaveCountAsync(0);
        }

        Assert.Empty(refused);
    }

    [Fact]
    public async Task A_user_who_loses_her_last_group_is_told_so_and_goes_on_when_she_has_it_back()
    {
        await SwitchToAsync("view");
        Plant.Do("del", "/Security/grp_north_view:/prm/USERS", "view");
        await Expect(Page.GetByRole(AriaRole.Alert)).ToContainTextAsync("has no right to use this station");
        await Page.ReloadAsync();
        await Expect(Page.GetByRole(AriaRole.Alert)).ToContainTextAsync("has no right to use this station");
        await Expect(Page.Named(AriaRole.Button, "Log in")).ToBeVisibleAsync();

        Plant.Do("add", "/Security/grp_north_view:/prm/USERS", "view");
        await Expect(Main).ToContainTextAsync("Devices up");
    }

    [Fact]
    public async Task A_supervisor_writes_with_what_the_tag_demands_changes_a_limit_and_finds_both_in_the_audit()
    {
        Plant.Station.Catalogue.Update(
            North,
            entry => entry.With("Description", "Level").With("RequireReason", "1").With("RequirePassword", "1")
                .With("RequireConfirmation", "1"),
            TestStation.Root);
        await SwitchToAsync("supervise");
        await OpenAsync("live");
        await Page.PushAsync("Write Level");
        await Page.Labelled("New value").FillAsync("62");
        await Page.Labelled("Reason").FillAsync("Rain is forecast");
        await Page.Labelled("I confirm this write").CheckAsync();
        await Page.EnterAsync("Your password", "wrong");
        await Expect(Page.GetByRole(AriaRole.Dialog)).ToContainTextAsync("Wrong");
        await Page.Labelled("Your password").FillAsync(Password);
        await Page.ConfirmAsync("Write");
        Plant.Reads(North, "62");

        await Page.PushAsync("Limits of Level");
        await Expect(Page.Labelled("High")).ToHaveValueAsync("90");
        await Page.Labelled("High").FillAsync("85");
        await Page.Labelled("Low").FillAsync("10");
        await Page.Labelled("Low: delay").FillAsync("5");
        await Page.Labelled("Reason").FillAsync("Winter");
        await Page.ConfirmAsync("Change");
        var entry = Plant.Station.Catalogue.Find(North)!.Entry;
        Assert.Equal(("85", "10", "5"), (entry.Get("High"), entry.Get("Low"), entry.Get("LowDelay")));

        await Page.Named(AriaRole.Link, "Audit of Level").ClickAsync();
        await Expect(Page.Row("Winter")).ToContainTextAsync("High=85");
        await Expect(Page.Row("Rain is forecast").First).ToContainTextAsync("0 → 62");
    }

    [Fact]
    public async Task An_operator_is_made_in_one_dialog_and_nothing_is_left_unsaved()
    {
        await OpenAsync("users");
        await Page.PushAsync("Add a person");
        await Page.Labelled("User name").FillAsync("anna");
        await Page.Labelled("Area").SelectOptionAsync("Works/South");
        await FillNewPasswordAsync("with space", "with space");
        await Page.GetByRole(AriaRole.Dialog).PushAsync("Add");
        await Expect(Page.GetByRole(AriaRole.Alert)).ToContainTextAsync("no spaces");
        Assert.Null(Plant.Station.Security.Users.Find("anna"));
        await FillNewPasswordAsync(Password, Password);
        await Page.ConfirmAsync("Add");
        await Expect(Page.Labelled("What anna may do").GetByRole(AriaRole.Row).Last).ToContainTextAsync("Works/South");

        await Page.PushAsync("Name and groups");
        await Page.Labelled("north_view").CheckAsync();
        await Page.ConfirmAsync("Save");
        await Expect(Page.Labelled("What anna may do")).ToContainTextAsync("Member of north_view");
        await Page.PushAsync("Groups and grants");
        await Expect(Page.Row("Write every tag")).ToContainTextAsync("DAQ");
        await Page.Row("north_view").PushAsync("Revoke view in Works/North");
        await Page.ConfirmAsync("Revoke");
        await Page.PushAsync("View everything");
        await Page.ConfirmAsync("Change");

        Assert.Equal("0", Plant.Do("modify", ":/obj").Value);
        Plant.Restart();
        var anna = (await Plant.Station.Security.LoginAsync("anna", Password, "test")).Caller;
        var rights = Plant.Station.Access.RightsOf(anna);
        Assert.Equal([new Grant("Works_South_operate", "Works/South", AreaRole.Operate)], rights.Grants);
        Assert.False(rights.IsConfined);
    }

    [Fact]
    public async Task Changing_my_password_takes_the_old_one_and_the_new_one_twice()
    {
        await SwitchToAsync("view");
        await OpenAsync("account");
        await Page.Labelled("Old password").FillAsync("wrong");
        await FillNewPasswordAsync("Brand-new-1", "Brand-new-2");
        await Page.PushAsync("Change password");
        await Expect(Page.GetByRole(AriaRole.Alert)).ToContainTextAsync("differ");
        await FillNewPasswordAsync("Brand-new-1", "Brand-new-1");
        await Page.PushAsync("Change password");
        await Expect(Page.GetByRole(AriaRole.Alert)).ToContainTextAsync("wrong", new() { IgnoreCase = true });
        await Page.EnterAsync("Old password", Password);
        await Expect(Page.GetByRole(AriaRole.Status)).ToContainTextAsync("Your password is changed");

        Assert.Equal("view", (await Plant.Station.Security.LoginAsync("view", "Brand-new-1", "test")).Caller.User);
        await Page.ReloadAsync();
        await Expect(Main).ToContainTextAsync("This one");
    }

    [Fact]
    public async Task The_mask_of_a_secret_in_the_configurator_is_no_text()
    {
        await OpenAsync("config/sub_Security/usr_view");
        var password = Page.Locator("input[type=password]");
        await Expect(password).ToHaveAttributeAsync("placeholder", "Unchanged");
        await password.PressAsync("End");
        await password.PressSequentiallyAsync("Brand-new-1");
        await Expect(password).ToHaveValueAsync("Brand-new-1");
    }

    private async Task FillNewPasswordAsync(string first, string second)
    {
        await Page.Labelled("New password").FillAsync(first);
        await Page.Labelled("New password again").FillAsync(second);
    }

    private async Task SwitchToAsync(string user)
    {
        await Page.PushAsync("Log out");
        await Page.SubmitLoginAsync(user, Password);
        await Page.Labelled("Log out").WaitForAsync();
    }
}

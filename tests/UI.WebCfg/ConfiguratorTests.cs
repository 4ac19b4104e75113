namespace Ferrule.Tests.WebCfg;

public sealed class ConfiguratorTests(Chromium chromium) : BrowserTest(chromium)
{
    private const string Rig = "/sub_DAQ/mod_Simulator/cntr_rig";
    private const string Showcase = "/sub_Special/mod_Showcase";
    private const string Pixel = "R0lGODlhAQABAAAAACH5BAEKAAEALAAAAAABAAEAAAICTAEAOw==";

    [Fact]
    public async Task Nodes_are_found_changed_copied_deleted_reverted_and_saved()
    {
        await OpenAsync("config");
        await Page.Labelled("Find a node").FillAsync("TEST RIG");
        await Page.GetByRole(AriaRole.Link, new() { Name = "Test rig" }).ClickAsync();
        await Page.EnterAsync("Schedule", "soon");
        var field = Page.Locator(".element", new() { HasText = "Schedule" });
        await Expect(field.GetByRole(AriaRole.Alert)).ToContainTextAsync("soon");
        await Page.EnterAsync("Schedule", "5");
        var inTree = Page.Locator(".tree-row", new() { HasText = "Test rig" });
        await Expect(inTree.GetByTitle("Has unsaved changes")).ToBeVisibleAsync();
        await Page.PushAsync("Revert");
        await Page.ConfirmAsync("Revert");
        await Expect(Page.Labelled("Schedule")).ToHaveValueAsync("0.2");

        await Page.PushAsync("Copy this node");
        await Page.EnterAsync("Id of the copy", "rig");
        await Expect(Page.GetByRole(AriaRole.Dialog)).ToContainTextAsync("is there already");
        await Page.EnterAsync("Id of the copy", "spare");
        await Expect(Page.Labelled("Id")).ToHaveTextAsync("spare");
        await Page.Named(AriaRole.Link, "Parameters").ClickAsync();
        await Page.Row("Set point").PushAsync("Delete");
        await Page.ConfirmAsync("Delete");
        await Page.PushAsync("Add");
        await Page.EnterAsync("Id", "flow");
        await Expect(Page.GetByRole(AriaRole.Heading, new() { Level = 1 })).ToContainTextAsync("Parameter: flow");
        await Page.PushAsync("Unsaved changes");
        await Page.ConfirmAsync("Save");

        Plant.Restart();
        Assert.Equal(["flow"], Plant.Ids("/sub_DAQ/mod_Simulator/cntr_spare:/br/prm_"));
        Assert.Equal(["set"], Plant.Ids($"{Rig}:/br/prm_"));
    }

    [Fact]
    public async Task A_procedure_is_edited_with_errors_in_place_and_tried()
    {
        const string function = "/sub_DAQ/mod_JavaLikeCalc/lib_mine/fnc_area";
        Plant.Do("add", "/sub_DAQ/mod_JavaLikeCalc:/br/lib_", "mine");
        Plant.Do("add", "/sub_DAQ/mod_JavaLikeCalc/lib_mine:/br/fnc_", "area");
        Plant.Set($"{function}:/func/st/st", 1);
        await OpenAsync($"config{function}?tab=io");
        await Page.PushAsync("Add a row");
        await Page.EnterAsync("Id, row 1", "area");
        await Page.EnterAsync("Name, row 1", "Area");

        var editor = Page.Named(AriaRole.Textbox, "Program");
        await editor.FillAsync("// square metres\narea = 6 * ;");
        await Page.PushAsync("Apply");
        await Expect(Page.GetByRole(AriaRole.Alert)).ToContainTextAsync("Line 2");
        await Expect(editor.Locator(".cm-lintRange-error")).ToHaveTextAsync(";");
        await Expect(editor.GetByText("// square metres")).ToHaveCSSAsync("font-style", "italic");

        await editor.PressAsync("Control+a");
        await editor.PressSequentiallyAsync("area = 6 * 7;");
        await editor.PressAsync("Control+Enter");
        Sandbox.Until("area = 6 * 7;", () => Plant.Get($"{function}:/io/prog"));
        await Page.Labelled("Enabled").ClickAsync();
        await Page.PushAsync("Run");
        await Expect(Page.Labelled("Area")).ToHaveValueAsync("42");
    }

    [Fact]
    public async Task A_user_without_the_group_reads_a_page_but_is_offered_no_change()
    {
        Plant.Do("add", "/sub_Security:/br/usr_", "guest");
        Plant.Do("add", "/sub_Security:/br/grp_", "visitors");
        Plant.Set("/sub_Security/usr_guest:/prm/PASS", "Guest-pass-1");
        Plant.Do("add", "/sub_Security/grp_visitors:/prm/USERS", "guest");
        await Page.PushAsync("Log out");
        await Page.SubmitLoginAsync("guest", "Guest-pass-1");
        await Page.Labelled("Log out").WaitForAsync();

        await OpenAsync($"config{Rig}");
        await Expect(Page.Labelled("Schedule")).ToHaveTextAsync("0.2");
        await Expect(Page.Locator(".node").Locator("input, textarea, select, [aria-label='Delete this node']")).ToHaveCountAsync(
            0);
    }

    [Fact]
    public async Task An_unknown_module_gets_every_kind_of_element()
    {
        await OpenAsync($"config{Showcase}");
        await Expect(Page.Labelled("Mask")).ToHaveValueAsync("0xFF");
        await Page.EnterAsync("Mask", "1f");
        await Page.EnterAsync("Due", "1970-01-02 00:01");
        await Page.EnterAsync("Second term", "5");
        await Expect(Page.Labelled("Sum")).ToHaveTextAsync("1+5");
        Sandbox.Until(("31", "86460"), () => (Plant.Get($"{Showcase}:/all/mask"), Plant.Get($"{Showcase}:/all/due")));

        await Page.Labelled("Photo").SetInputFilesAsync(
            new FilePayload { Name = "a.gif", MimeType = "image/gif", Buffer = Convert.FromBase64String(Pixel) });
        await Expect(Page.Named(AriaRole.Img, "Photo")).ToHaveJSPropertyAsync("naturalWidth", 1);

        await Page.Row("Heat").PushAsync("Move up");
        await Expect(Page.Named(AriaRole.Table, "Steps").Locator("code")).ToHaveTextAsync(["heat", "fill"]);
        await Page.Row("Fill").PushAsync("Insert above");
        await Page.Labelled("Id").FillAsync("stir");
        await Page.ConfirmAsync("Insert");
        await Page.Row("Heat").PushAsync("Edit");
        await Page.Labelled("Id").FillAsync("boil");
        await Page.ConfirmAsync("Change");
        Assert.Equal(["boil", "stir", "fill"], Plant.Ids($"{Showcase}:/all/steps"));

        await Page.EnterAsync("Grams, row 1", "lots");
        await Expect(Page.Named(AriaRole.Table, "Doses").GetByRole(AriaRole.Alert)).ToContainTextAsync("lots");
        await Page.EnterAsync("Grams, row 1", "21");
        Sandbox.Until("salt21", () => Plant.Get($"{Showcase}:/all/doses"));
        await Page.PushAsync("Double");
        await Expect(Page.Labelled("Grams, row 1")).ToHaveValueAsync("42");

        await Page.Named(AriaRole.Link, "To the users").ClickAsync();
        await Expect(Page.GetByRole(AriaRole.Heading, new() { Level = 1 })).ToContainTextAsync("Security");
    }
}

namespace Ferrule.Tests.WebCfg;

public sealed class OperatorTests(Chromium chromium) : BrowserTest(chromium)
{
    private const string Markup = "<img src=x onerror=alert(1)><b>bold</b> &amp;";

    [Fact]
    public async Task An_alarm_is_shown_acknowledged_shelved_and_kept_in_history()
    {
        var banner = Page.Labelled("Alarm banner");
        await Expect(banner).ToHaveTextAsync("No alarms");
        Define(new(SetPoint) { Limits = [new(LimitKind.High, 80.0) { Text = "Set too high" }] });
        Plant.Write(SetPoint, 90.0);
        await Expect(banner).ToContainTextAsync("1 alarm, 1 new");

        await banner.ClickAsync();
        await Page.Row("Set too high").PushAsync("Acknowledge");
        await Page.Labelled("Comment").FillAsync("On my way");
        await Page.ConfirmAsync("Acknowledge");
        await Expect(Page.Row("Set too high")).ToContainTextAsync("Acknowledged by root: On my way");
        Assert.Equal("On my way", Assert.Single(Plant.Station.Alarms.List().Items).Acknowledged?.Comment);

        await Page.PushAsync("Shelve");
        await Page.Labelled("Reason").FillAsync("Calibrating");
        await Page.ConfirmAsync("Shelve");
        await Expect(banner).ToHaveTextAsync("No alarms");
        await Page.PushAsync("Shelved");
        await Page.PushAsync("Unshelve");
        await Expect(banner).ToContainTextAsync("Set too high");

        Plant.Write(SetPoint, 10.0);
        await Page.PushAsync("History");
        await Expect(Page.Row("Set too high")).ToContainTextAsync("Over after");
    }

    [Fact]
    public async Task A_refused_write_says_why_and_is_in_the_audit_trail()
    {
        await OpenAsync("live");
        await Page.GetByRole(AriaRole.Button, new() { Name = "Write" }).ClickAsync();
        await Page.EnterAsync("New value", "250");
        await Expect(Page.GetByRole(AriaRole.Dialog)).ToContainTextAsync("has to be from 0 to 100");
        await Page.Keyboard.PressAsync("Escape");
        await Page.Keyboard.TypeAsync("gm");
        await Page.PushAsync("Audit");
        await Expect(Page.Row("250")).ToContainTextAsync("root");
    }

    [Fact]
    public async Task A_trend_takes_a_tag_by_its_alias()
    {
        Define(new(SetPoint) { Unit = "kPa", Aliases = ["PC1"] });
        await OpenAsync("trends?tag=pc1");
        await Expect(Page.Row("pc1")).ToContainTextAsync("kPa");
    }

    [Fact]
    public async Task Markup_that_users_have_written_stays_text_on_every_page()
    {
        Plant.Set("/sub_DAQ/mod_Simulator/cntr_rig:/cntr/cfg/NAME", Markup);
        Define(new(SetPoint) { Unit = Markup, Limits = [new(LimitKind.Low, 5.0) { Text = Markup }] });
        await OpenAsync($"trends?tag={SetPoint}");
        await Page.PushAsync("Annotate");
        await Page.Labelled("Text").FillAsync(Markup);
        await Page.ConfirmAsync("Add");
        await Expect(Page.Labelled("Annotations")).ToContainTextAsync(Markup);

        var main = Page.GetByRole(AriaRole.Main);
        (string Address, string Title)[] pages =
        [
            ("overview", "Overview"), ("live", "Live values"), ("alarms", "Alarms"), ("messages", "Messages"),
            ("config/sub_DAQ/mod_Simulator/cntr_rig", Markup), ($"trends?tag={Uri.EscapeDataString(Markup)}", "Trends"),
        ];
        foreach (var (address, title) in pages)
        {
            await OpenAsync(address);
            await Expect(main.GetByRole(AriaRole.Heading, new() { Level = 1 })).ToContainTextAsync(title);
            await Expect(main).ToContainTextAsync(Markup);
            await Expect(Page.Locator("img[src=x], b")).ToHaveCountAsync(0);
        }
    }

    [Fact]
    public async Task A_query_marks_its_mistake_and_then_gives_rows()
    {
        Plant.Write(SetPoint, 12.5);
        await OpenAsync("query");
        var editor = Page.Named(AriaRole.Textbox, "Query");
        await editor.FillAsync($"SELECT * FORM {SetPoint}");
        await Page.PushAsync("Run");
        await Expect(editor.Locator(".cm-lintRange-error")).ToHaveTextAsync("FORM");

        var archive = Plant.Station.Archives.Values.Find("set")!;
        Sandbox.Until(() => archive.GetRange() is { } range && archive.ReadAt(range.To).ToText() == "12.5");
        await Page.PushAsync("The last five minutes");
        await Expect(Page.Named(AriaRole.Table, "Result")).ToContainTextAsync("12.5");
    }
}

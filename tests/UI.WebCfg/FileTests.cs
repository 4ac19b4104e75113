using System.Text;

namespace Ferrule.Tests.WebCfg;

public sealed class FileTests(Chromium chromium) : BrowserTest(chromium)
{
    [Fact]
    public async Task A_tag_list_is_previewed_before_it_is_imported()
    {
        await OpenAsync("import");
        await ChooseAsync($"Tag;Unit;Maximum\n{SetPoint};bar;plenty\n");
        await Expect(Page.Named(AriaRole.Table, "Problems")).ToContainTextAsync("plenty");
        await Expect(Page.Named(AriaRole.Button, "Import")).ToBeDisabledAsync();

        await ChooseAsync($"Tag;Unit;Maximum\n{SetPoint};bar;16\n");
        await Expect(Page.Named(AriaRole.Table, "Changes")).ToContainTextAsync(SetPoint);
        Assert.Equal("", Plant.Station.Catalogue.Find(SetPoint)!.Entry.Unit);
        await Page.PushAsync("Import");
        await Expect(Page.GetByText("Imported:")).ToBeVisibleAsync();
        Assert.Equal("bar", Plant.Station.Catalogue.Find(SetPoint)!.Entry.Unit);
    }

    [Fact]
    public async Task A_report_is_defined_made_and_opened()
    {
        await OpenAsync("reports");
        await Page.Named(AriaRole.Link, "Define").ClickAsync();
        await Page.PushAsync("Add");
        await Page.Labelled("Id").FillAsync("shift");
        await Page.EnterAsync("Name", "Shift log");
        await Page.Labelled("Columns").FillAsync($"{SetPoint}; Average; Mean set point");
        await Page.PushAsync("Apply");
        await Page.Named(AriaRole.Button, "Apply").WaitForAsync(new() { State = WaitForSelectorState.Hidden });

        await Page.Named(AriaRole.Navigation, "Pages").GetByLabel("Reports").ClickAsync();
        await Page.PushAsync("Make");
        await Page.ConfirmAsync("Make");
        var report = await Page.RunAndWaitForPopupAsync(() => Page.Named(AriaRole.Link, "Shift log").ClickAsync());
        await Expect(report.GetByRole(AriaRole.Table)).ToContainTextAsync("Mean set point");
    }

    private Task ChooseAsync(string text) => Page.Labelled("File")
        .SetInputFilesAsync(new FilePayload { Name = "tags.csv", MimeType = "text/csv", Buffer = Encoding.UTF8.GetBytes(text) });
}

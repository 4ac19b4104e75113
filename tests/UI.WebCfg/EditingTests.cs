namespace Ferrule.Tests.WebCfg;

/// <summary>The dialogs for copying, deleting, restoring and reverting, and the problems on a node's page.</summary>
public sealed class EditingTests(Chromium chromium) : BrowserTest(chromium)
{
    private const string Pump = "/sub_DAQ/mod_ModBus/cntr_pump";
    private const string Level = "ModBus.pump.io.level";

    protected override string Config => base.Config
        + Project.Line("pump", Sandbox.FreePort())
        + Project.Node(
            "DAQ/ModBus",
            Project.Table("DAQ", new { ID = "pump", NAME = "Pump station", ADDR = "Sockets.pump", ENABLE = 1 }),
            Project.Table("ModBusPrm_pump", new { SHIFR = "io", EN = 1, ATTR_LS = "R:0:r:level\nR:1:r:flow" }));

    private ILocator Dialog => Page.GetByRole(AriaRole.Dialog);

    [Fact]
    public async Task A_device_is_copied_whole_deleted_with_what_belongs_to_it_and_restored()
    {
        Plant.Do("record", "/DAQ:/serv/devices", attributes: new { tag = Level });
        Define(new TagEntry(Level).With("Unit", "m"));
        Define(new TagEntry(SetPoint).With("High", Level));
        await OpenAsync($"config{Pump}");
        await Page.PushAsync("Copy this node");
        await Page.Labelled("Address").FillAsync("TCP:127.0.0.1:1");
        await ShootAsync("copy");
        await Page.ConfirmAsync("Copy");
        await Expect(Page.Labelled("Transport")).ToHaveValueAsync("Sockets.pump_copy");

        await OpenAsync($"config{Pump}");
        await Expect(Page.Labelled("Transport")).ToHaveValueAsync("Sockets.pump");
        await Page.PushAsync("Delete this node");
        await Expect(Dialog).ToContainTextAsync("Pump station (copy)");
        await Expect(Dialog).ToContainTextAsync($"Limit of {SetPoint}");
        await Dialog.GetByLabel("Its catalogue entries").UncheckAsync();
        await ShootAsync("delete");
        await Page.ConfirmAsync("Delete");
        Assert.Equal(["pump_copy"], Plant.Ids("/Transport/Sockets:/br/out_"));
        Assert.NotNull(Plant.Station.Catalogue.Find(Level));

        await Page.PushAsync("Deleted nodes");
        await Expect(Dialog).ToContainTextAsync("Pump station");
        await ShootAsync("restore");
        await Page.ConfirmAsync("Restore");
        await Expect(Page.Labelled("Transport")).ToHaveValueAsync("Sockets.pump");

        Plant.Restart();
        Assert.Equal("TCP:127.0.0.1:1", Plant.Get("/Transport/Sockets/out_pump_copy:/prm/cfg/ADDR"));
        Assert.NotNull(Plant.Station.Archives.FindArchive(Plant.Tag(Level)));
    }

    [Fact]
    public async Task A_mistake_stays_on_the_page_and_revert_names_what_it_takes_back_elsewhere()
    {
        Define(new TagEntry("ModBus.pump.io.levle").With("High", "90"));
        await OpenAsync($"config{Pump}/prm_io?tab=arch");
        await Expect(Page.Labelled("Problems")).ToContainTextAsync("has no tag 'levle'");

        await Page.Row("flow").GetByRole(AriaRole.Checkbox).Last.ClickAsync();
        await Page.PushAsync("Revert");
        await Expect(Dialog).ToContainTextAsync("Value archive io_flow");
        await ShootAsync("revert");
        await Page.ConfirmAsync("Revert");
        await Expect(Page.Row("flow").GetByRole(AriaRole.Checkbox).First).Not.ToBeCheckedAsync();

        await Page.PushAsync("Copy this node");
        await Page.ConfirmAsync("Copy");
        await Expect(Page.Labelled("Problems")).ToContainTextAsync("io_copy");
        await Page.PushAsync("Revert");
        await Expect(Dialog).ToContainTextAsync("has never been saved");
        await Page.ConfirmAsync("Revert");
        Assert.Equal("0", Plant.Do("modify", ":/obj").Value);
    }

    private Task<byte[]> ShootAsync(string name) =>
        Page.ScreenshotAsync(new() { Path = Path.Combine(Sandbox.Repository, "artifacts", "web-tests", $"dialog-{name}.png") });
}

namespace Ferrule.Tests.WebCfg;

public sealed class FarStationTests(Chromium chromium) : BrowserTest(chromium)
{
    private readonly int farPort = Sandbox.FreePort();

    protected override string Config => base.Config + Stations.Host("north", farPort);

    [Fact]
    public async Task Another_station_is_browsed_changed_and_saved()
    {
        using var far = new TestStation(
            "Protocol.SelfSystem;Transport.Sockets;DAQ.Simulator",
            Project.Listener("self", farPort, "SelfSystem") + Procedures.ManualSignal());
        await OpenAsync("config");
        await Page.Named(AriaRole.Treeitem, "north").ClickAsync();
        await Expect(Page.GetByRole(AriaRole.Note)).ToContainTextAsync("north");
        await Page.Labelled("Find a node").FillAsync("sim");
        await Page.Locator(".matches a[href$='cntr_sim']").ClickAsync();
        await Page.EnterAsync("Schedule", "5");
        Sandbox.Until("5", () => far.Get("/DAQ/Simulator/sim:/cntr/cfg/SCHEDULE"));
        await Page.PushAsync("Save");

        Sandbox.Until(() => !far.Station.Acquisition.Controllers.Single().IsModified);
        Assert.Equal("0.2", Plant.Get("/DAQ/Simulator/rig:/cntr/cfg/SCHEDULE"));
    }
}

using System.Text.RegularExpressions;
using static Ferrule.Tests.Project;

namespace Ferrule.Tests.WebCfg;

/// <summary>The station is its own OPC UA server.</summary>
public sealed class BrowsedDeviceTests(Chromium chromium) : BrowserTest(chromium)
{
    private readonly int serverPort = Sandbox.FreePort();

    protected override string Config => base.Config + Listener("ua", serverPort, "OPC_UA")
        + Node(
            "Protocol/OPC_UA",
            Table("OPC_UA_ep", new { ID = "main", EN = 1, AnonUser = "root", SecPolicies = "None:1\nBasic256Sha256:3" }));

    [Fact]
    public async Task A_server_is_tested_and_browsed_and_what_is_picked_is_recorded()
    {
        Plant.Write(SetPoint, 42.5);
        await OpenAsync("add-device");
        await Page.Labelled("Name").FillAsync("Boiler");
        await Choice("Driver").SelectOptionAsync("OPC_UA");
        await Page.Labelled("Server").FillAsync($"opc.tcp://127.0.0.1:{serverPort}");
        await Page.PushAsync("Test the connection");
        await Page.PushAsync("Trust this certificate");
        await Expect(Page.GetByRole(AriaRole.Alert)).ToContainTextAsync("this station's certificate");

        await Choice("Security policy").SelectOptionAsync("None");
        await Choice("Security mode").SelectOptionAsync("1");
        await Page.PushAsync("Test the connection");
        await Expect(Page.GetByText("answers.")).ToBeVisibleAsync();

        await Page.PushAsync("Browse the device");
        var items = Page.Labelled("Items of the device");
        foreach (var folder in (string[])["Tags", "Simulator", "Test rig", "Set point"])
        {
            await items.PushAsync(folder);
        }

        await Page.PushAsync("Pick Value");
        await Expect(Page.Labelled("Node of signal 1")).ToHaveValueAsync(new Regex(SetPoint));
        await Page.PushAsync("Add and show the trend");

        await Expect(Page.Named(AriaRole.Img, "Trend of Value").Locator("canvas")).ToBeVisibleAsync();
        Plant.Reads("OPC_UA.boiler.io.value", "42.5");
        Assert.NotNull(Plant.Station.Archives.FindArchive(Plant.Tag("OPC_UA.boiler.io.value")));
    }

    private ILocator Choice(string label) => Page.Named(AriaRole.Combobox, label);
}

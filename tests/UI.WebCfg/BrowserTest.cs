using System.Collections.Concurrent;
using Ferrule.Tests.WebCfg;

[assembly: AssemblyFixture(typeof(Chromium))]
[assembly: CollectionBehavior(MaxParallelThreads = 2)]

namespace Ferrule.Tests.WebCfg;

/// <summary>A station of its own and a page logged in to it. A script error or a refusal by the policy fails the test.</summary>
public abstract class BrowserTest(Chromium chromium) : IAsyncLifetime
{
    protected const string SetPoint = "Simulator.rig.set.value";

    private const string Modules = "UI.WebCfg;UI.WebApi;Protocol.HTTP;Transport.Sockets;Archive.FSArch;DAQ.ModBus;DAQ.Simulator;"
        + "DAQ.JavaLikeCalc;Special.Reports;Special.Exchange;Special.Showcase;Protocol.SelfSystem;DAQ.OPC_UA;Protocol.OPC_UA";

    private readonly ConcurrentQueue<string> faults = [];
    private readonly int port = Sandbox.FreePort();

    static BrowserTest() => SetDefaultExpectTimeout(30_000);

    protected TestStation Plant { get; private set; } = null!;

    protected IPage Page { get; private set; } = null!;

    /// <summary>By default: a set point from 0 to 100, and archivers.</summary>
    protected virtual string Config =>
        Project.Node(
            "DAQ/Simulator",
            Project.Table("DAQ", new { ID = "rig", NAME = "Test rig", SCHEDULE = "0.2", ENABLE = 1, START = 1 }),
            Project.Table("SimulatorPrm_rig", new { SHIFR = "set", NAME = "Set point", SHAPE = 4, EN = 1 }))
        + Project.Node(
            "Archive",
            Project.Table("Archive_val_proc", new { ID = "1s", MODUL = "FSArch", ADDR = "history", V_PER = 1, START = 1 }),
            Project.Table("Archive_mess_proc", new { ID = "all", MODUL = "FSArch", CATEG = "*", LEVEL = 1, START = 1 }),
            Project.Table(
                "Archive_val",
                new { ID = "set", Source = SetPoint, SrcMode = 1, VTYPE = 4, BPER = 1, ArchS = "FSArch.1s;", START = 1 }));

    public async ValueTask InitializeAsync()
    {
        string[] folders = [Sandbox.Modules, Path.Combine(Sandbox.Repository, "artifacts", "web-test-modules")];
        var config = Project.Listener("web", port, "HTTP") + Config;
        Plant = new TestStation(Modules, config, options => options with { ModuleFolders = folders });
        Page = await chromium.LogInAsync(port, "root", TestStation.RootPassword, faults.Enqueue);
    }

    public async ValueTask DisposeAsync()
    {
        GC.SuppressFinalize(this);

        // What the page last showed says more about a failure than any message.
        var name = TestContext.Current.TestMethod?.MethodName;
        await Page.ScreenshotAsync(new() { Path = Path.Combine(Sandbox.Repository, "artifacts", "web-tests", $"{name}.png") });
        await Page.Context.CloseAsync();
        Plant.Dispose();
        Assert.Empty(faults);
    }

    protected Task OpenAsync(string address) => Page.GotoAsync($"/#/{address}");

    protected void Define(TagEntry entry) => Plant.Station.Catalogue.Define([entry], TestStation.Root);
}

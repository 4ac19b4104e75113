using System.Diagnostics;
using Ferrule.Tests.WebCfg;
using static Ferrule.Tests.Project;
using static Microsoft.Playwright.Assertions;

namespace Ferrule.Tests.Kit;

/// <summary>A stranger's driver joins the real program while that records a ModBus device, and is then replaced.</summary>
public sealed class ReplacementTests : IDisposable
{
    private const string Source = "Meter/DAQ.Meter/MeterDriver.cs";
    private const string Reading = "Meter.hall.one.value";
    private const string Channel = "/sub_DAQ/mod_Meter/cntr_hall/prm_one";

    private readonly int webPort = Sandbox.FreePort();
    private readonly Workshop workshop;
    private readonly StationProcess station;
    private readonly Process device;

    public ReplacementTests(Workshop workshop)
    {
        this.workshop = workshop;
        var port = Sandbox.FreePort();
        var script = Path.Combine(Sandbox.Repository, "tests", "EndToEnd", "pymodbus_device.py");
        device = Process.Start(
            new ProcessStartInfo("/usr/bin/python3", [script, $"{port}", "0"]) { RedirectStandardError = true })!;
        device.BeginErrorReadLine();

        // On so fine a grid, no two polls share a point.
        var archive = new
        {
            ID = "count", Source = "ModBus.plc.io.count", SrcMode = 1, VTYPE = 1, BPER = 0.0001, FillLast = 1,
            ArchS = "FSArch.all;", START = 1,
        };
        station = new StationProcess(
            Setting("ModDir", "modules") + Listener("web", webPort, "HTTP") + Line("plc", port)
            + Node(
                "DAQ/ModBus",
                Table("DAQ", new { ID = "plc", ADDR = "Sockets.plc", SCHEDULE = 0.1, TM_REST = 1, START = 1 }),
                Table("ModBusPrm_plc", new { SHIFR = "io", EN = 1, ATTR_LS = "R:0:r:count" }))
            + Node(
                "Archive",
                Table("Archive_val_proc", new { ID = "all", MODUL = "FSArch", V_PER = 0, START = 1 }),
                Table("Archive_val", archive)));
    }

    [Fact]
    public async Task A_generated_driver_is_dropped_in_and_replaced_with_no_gap_in_the_history_of_another_device()
    {
        station.Start();
        AwaitPolls();
        workshop.Generate("ferrule-driver", "Meter");
        Publish();
        Command("set", "ModSched:ms/chk_now", "1");
        Ask("""<add path="/DAQ/Meter/%2fbr%2fcntr_" id="hall"/>""");
        Ask("""<add path="/DAQ/Meter/hall/%2fbr%2fprm_" id="one"/>""");
        Command("set", "Meter.hall:cntr/cfg/START", "1");
        Command("set", "Meter.hall.one:prm/cfg/EN", "1");
        Command("set", "Meter.hall:cntr/st/runSt", "1");
        Sandbox.Until("21", () => station.Run("get", Reading).Output);

        await using var chromium = new Chromium();
        var page = await chromium.LogInAsync(webPort, "root", TestStation.RootPassword, Assert.Fail);
        await page.GotoAsync($"/#/config{Channel}");
        await page.EnterAsync("Scale", "2");
        Sandbox.Until("42", () => station.Run("get", Reading).Output);
        Ask("""<save path="/%2fobj"/>""");

        // The new version stops half way in, under the change lock, for as long as a file is there.
        workshop.Edit(Source, "channel.Register * channel.Scale", "channel.Register * channel.Scale + 0.5");
        workshop.Edit(Source, "\"Scale\"", "\"Gain\"");
        workshop.Edit(Source, "protected override Controller", """
            protected override void OnEnable()
            {
                File.Create(Station.ResolvePath("held")).Dispose();
                SpinWait.SpinUntil(() => !File.Exists(Station.ResolvePath("held")));
            }

            protected override Controller
            """);
        Publish();
        var replacing = Task.Run(() => Command("set", "ModSched:ms/chk_now", "1"));
        var held = Path.Combine(station.Folder, "held");
        Sandbox.Until(() => File.Exists(held), () => station.Log);
        AwaitPolls();
        File.Delete(held);
        await replacing;

        Sandbox.Until("42.5", () => station.Run("get", Reading).Output);
        await page.ReloadAsync();
        await Expect(page.Labelled("Gain")).ToHaveValueAsync("2", new() { Timeout = 60_000 });
        AwaitPolls();
        var recorded = Recorded();
        Assert.Equal(Enumerable.Range(1, recorded.Count).Select(count => $"{count}"), recorded);
        Assert.Equal(0, station.Stop());
    }

    public void Dispose()
    {
        station.Dispose();
        device.Kill();
        device.Dispose();
    }

    private void Publish() =>
        workshop.Dotnet("publish", "Meter/DAQ.Meter", "-o", Path.Combine(station.Folder, "modules", "DAQ.Meter"));

    private void Command(params string[] arguments)
    {
        var result = station.Run(arguments);
        Assert.True(result.ExitCode == 0, result.Errors);
    }

    private XElement Ask(string request)
    {
        var reply = station.Request(request);
        Assert.True((string?)reply.Attribute("rez") == "0", reply.Value);
        return reply;
    }

    private void AwaitPolls()
    {
        var before = Recorded().Count;
        Sandbox.Until(() => Recorded().Count >= before + 10, () => station.Log);
    }

    /// <summary>The device counts its polls, so one that is lost is a missing number, and a gap is no number.</summary>
    private List<string> Recorded()
    {
        var lines = Ask("""<get path="/Archive/va_count/%2fserv%2fval" arch="FSArch.all" tm_grnd="1" mode="1"/>""").Value;
        var values = lines.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => line.Split(' ')[1]);
        return [.. values.SkipWhile(text => text == Value.NoValueText)];
    }
}

// Times a trend of a year of one-second samples in Chromium: from the click on "Year" until the chart has been painted.
const int Rounds = 7;
const int Day = 86_400;
const int Days = 365;
const double TargetMilliseconds = 1000;
const double Spike = 250;
const string Tag = "Simulator.rig.level.value";

// The legend and the canvas are drawn in one pass, so the frame after the spike shows in the legend has the year on it.
const string TimeTheClick = """
    async (spike) => {
      const frame = () => new Promise(requestAnimationFrame);
      const began = performance.now();
      [...document.querySelectorAll('button')].find((button) => button.textContent === 'Year').click();
      while (document.querySelector('.pens td:nth-child(5)').textContent !== spike) {
        await frame();
      }
      await frame();
      return performance.now() - began;
    }
    """;

var port = Sandbox.FreePort();
using var plant = new TestStation(
    "UI.*;Protocol.HTTP;Transport.Sockets;Archive.FSArch;DAQ.Simulator",
    Project.Listener("web", port, "HTTP")
    + Project.Node(
        "DAQ/Simulator",
        Project.Table("DAQ", new { ID = "rig", ENABLE = 1, START = 1 }),
        Project.Table("SimulatorPrm_rig", new { SHIFR = "level", EN = 1 }))
    + Project.Node(
        "Archive",
        Project.Table("Archive_val_proc", new { ID = "1s", MODUL = "FSArch", V_PER = 1, START = 1 }),
        Project.Table(
            "Archive_val",
            new { ID = "level", Source = Tag, SrcMode = 1, VTYPE = 4, BPER = 1, ArchS = "FSArch.1s;", START = 1 })));
WriteYear(plant.Station.Archives.Values.Find("level")!);
plant.Restart();

await using var chromium = new Chromium();
var page = await chromium.LogInAsync(port, "root", TestStation.RootPassword, Console.Error.WriteLine);
await page.GotoAsync($"/#/trends?tag={Tag}");
await page.Locator("canvas").WaitForAsync();
var times = new List<double>();
for (var round = 0; round < Rounds; round++)
{
    await page.PushAsync("1 min");
    await Assertions.Expect(page.Named(AriaRole.Table, "Pens")).Not.ToContainTextAsync($"{Spike}");
    times.Add(await page.EvaluateAsync<double>(TimeTheClick, $"{Spike}").WaitAsync(TimeSpan.FromMinutes(2)));
}

if (args is [var picture])
{
    await page.ScreenshotAsync(new() { Path = picture });
}

Console.WriteLine($"A year's trend of {Days * Day:N0} samples, in which one lasting a second stands out:");
Console.WriteLine($"first {times[0]:F0} ms, median {times.Order().ElementAt(Rounds / 2):F0} ms, slowest {times.Max():F0} ms");
Console.WriteLine($"The slowest took {times.Max() / TargetMilliseconds:P0} of the second allowed.");
return times.Max() < TargetMilliseconds ? 0 : 1;

// A season, a daily swing and noise, with two days of bad data.
static void WriteYear(ValueArchive archive)
{
    var start = DateTimeOffset.UtcNow.ToUnixTimeSeconds() - (Days * Day) - 60;
    var (samples, noise) = (new Sample[Day], new Random(1));
    for (var day = 0; day < Days; day++)
    {
        for (var second = 0; second < Day; second++)
        {
            var time = (start + (day * Day) + second) * UnixTime.Second;
            var level = 50 + (25 * Math.Sin(Math.Tau * day / Days)) + (8 * Math.Sin(Math.Tau * second / Day));
            level = (day, second) is (200, 0) ? Spike : Math.Round(level + noise.NextDouble(), 2);
            samples[second] = day is 100 or 101 ? Sample.Bad(time) : new(time, level);
        }

        archive.Write(samples);
    }
}

namespace Ferrule.Tests.WebApi;

public sealed class StationTests
{
    [Fact]
    public async Task Control_requests_run_as_the_caller_and_bad_XML_is_a_problem()
    {
        using var web = new WebStation();
        var group = XElement.Parse(
            """<CntrReqs><set path="/%2fgen%2fstat">Kessel &lt;ä&gt;</set><get path="/%2fgen%2fstat"/></CntrReqs>""");
        Assert.Equal("Kessel <ä>", XElement.Parse(await web.Root.TextAsync("POST control", group)).Element("get")!.Value);
        await web.Root.ProblemAsync(400, "POST control", new StringContent("<get"));
        await web.Root.ProblemAsync(400, "POST control", new ByteArrayContent([0xFF, 0xFE]));
        Assert.Contains("DTD", await web.Root.ProblemAsync(400, "POST control", new StringContent("<!DOCTYPE a><a/>")));
    }

    [Fact]
    public async Task Messages_come_newest_first_however_old_they_are()
    {
        var archiver = new { ID = "all", MODUL = "FSArch", ADDR = "messages", CATEG = "*", START = 1 };
        using var web = new WebStation(Project.Node("Archive", Project.Table("Archive_mess_proc", archiver)));
        var now = web.Test.Station.Clock.Now();
        foreach (var days in new[] { 0, 9, 1, 3 })
        {
            web.Test.Station.Messages.Post(
                new Message(now - (days * 86400 * UnixTime.Second), "boiler", days % 8, $"Day {days}"));
        }

        Assert.Equal(
            ["Day 0", "Day 1", "Day 3", "Day 9"], (await web.Root.JsonAsync("GET messages?category=boil*")).Each("text"));
        Assert.Equal(["Day 1"], (await web.Root.JsonAsync("GET messages?search=DAY&level=1&limit=1")).Each("text"));
        Assert.Equal(["Day 3"], (await web.Root.JsonAsync("GET messages?from=NOW-5D&to=NOW-2D")).Each("text"));
        Assert.Contains("NOW, SECOND", await web.Root.ProblemAsync(400, "GET messages?from=yesterday"));
        await web.Root.ProblemAsync(400, "GET messages?from=NOW&to=NOW-1H");
        await web.Root.ProblemAsync(400, "GET messages?format=pdf");
    }

    [Fact]
    public async Task An_archiver_that_cannot_start_shows_in_health_overview_and_metrics()
    {
        var archiver = new { ID = "a", MODUL = "FSArch", ADDR = "oscada.xml/inside", START = 1 };
        using var web = new WebStation(Project.Node("Archive", Project.Table("Archive_val_proc", archiver)));
        Assert.Equal("""{"status":"degraded"}""", await web.Anonymous().TextAsync("GET /healthz"));
        Assert.Equal(["false"], (await web.Root.JsonAsync("GET overview"))["archivers"]!.Each("healthy"));

        var metrics = (await web.Root.TextAsync("GET /metrics")).TrimEnd().Split('\n');
        Assert.Contains("ferrule_archiver_healthy{archiver=\"/sub_Archive/mod_FSArch/val_a\"} 0", metrics);
        Assert.Contains("ferrule_controller_up{controller=\"Simulator.gen\"} 1", metrics);
        Assert.All(metrics, line => Assert.Matches("""^(# (HELP|TYPE) \w+ .+|\w+(\{\w+="[^"]*"\})? [-+.\dE]+)$""", line));

        web.Test.Set("/Archive/FSArch/val_a:/prm/cfg/ADDR", "values");
        web.Test.Set("/Archive/FSArch/val_a:/prm/st/st", 1);
        Assert.Equal("""{"status":"ok"}""", await web.Anonymous().TextAsync("GET /healthz"));
    }
}

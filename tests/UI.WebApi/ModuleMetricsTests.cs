using System.Net.Sockets;

namespace Ferrule.Tests.WebApi;

public sealed class ModuleMetricsTests
{
    private const string Label = "{node=\"/sub_Special/mod_Gauges\"}";

    [Fact]
    public async Task A_modules_metrics_stand_beside_the_built_in_ones_of_its_own_station_until_it_is_unloaded()
    {
        using var first = Start("acme_retries_total=3 acme_depth=Infinity");
        using var second = Start("acme_retries_total=7.5");

        var lines = await ScrapeAsync(first);
        Assert.Contains("ferrule_subscriptions 0", lines);
        Assert.Equal(
            [
                @"# HELP acme_retries_total Two\nlines", "# TYPE acme_retries_total counter", $"acme_retries_total{Label} 3",
                @"# HELP acme_depth Two\nlines", "# TYPE acme_depth gauge", $"acme_depth{Label} +Inf",
            ],
            lines.Where(line => line.Contains("acme")));

        first.Test.Station.Modules.UnloadPlugin("Special.Gauges");
        Assert.DoesNotContain(await ScrapeAsync(first), line => line.Contains("acme"));
        Assert.Equal([$"acme_retries_total{Label} 7.5"], Series(await ScrapeAsync(second), "acme"));
    }

    [Theory]
    [InlineData("acme_depth=1 acme_depth=2", "that name is taken")]
    [InlineData("ferrule_subscriptions=9 acme_depth=1", "that name is taken")]
    [InlineData("acme_depth=1 acme-flow=2", "'acme-flow' is not a metric's name")]
    [InlineData("acme_depth=1 acme_flow=none", nameof(FormatException))]
    public async Task A_mistake_does_not_spoil_the_scrape_and_is_logged_once(string metrics, string complaint)
    {
        using var web = Start(metrics);
        await ScrapeAsync(web);

        var lines = await ScrapeAsync(web);

        Assert.Equal([$"acme_depth{Label} 1"], Series(lines, "acme"));
        Assert.Equal(["ferrule_subscriptions 0"], Series(lines, "ferrule_subscriptions"));
        Assert.Single(web.Test.Messages, message => message.Text.Contains(complaint));
    }

    [Fact]
    public async Task A_udp_transport_has_its_dropped_datagrams_until_it_is_deleted()
    {
        const string name = "ferrule_udp_dropped_datagrams_total";
        using var device = new UdpClient(new IPEndPoint(IPAddress.Loopback, 0));
        var row = new { ID = "net", MODULE = "Sockets", ADDR = $"UDP:{device.Client.LocalEndPoint}" };
        using var web = new WebStation(Project.Node("Transport", Project.Table("Transport_out", row)));
        Assert.Equal([$"{name}{{node=\"/sub_Transport/mod_Sockets/out_net\"}} 0"], Series(await ScrapeAsync(web), name));

        web.Test.Do("del", "/Transport/Sockets:/br/out_", attributes: new { id = "net" });

        Assert.Empty(Series(await ScrapeAsync(web), name));
    }

    private static WebStation Start(string metrics) => new(
        Project.Node("Special/Gauges", Project.Setting("Metrics", metrics)),
        options => options with { ModuleFolders = [.. options.ModuleFolders, Sandbox.FixturePlugins] },
        "Special.Gauges");

    private static async Task<string[]> ScrapeAsync(WebStation web) => (await web.Root.TextAsync("GET /metrics")).Split('\n');

    private static IEnumerable<string> Series(string[] lines, string prefix) =>
        lines.Where(line => line.StartsWith(prefix, StringComparison.Ordinal));
}

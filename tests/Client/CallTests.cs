using System.Text;

namespace Ferrule.Tests.Client;

public sealed class CallTests : IDisposable
{
    private static readonly XElement AskId = XElement.Parse("""<get path="/%2fgen%2fid"/>""");

    private readonly WebStation web = new(
        Archives + Project.Node("Special/Reports", Project.Table("Reports", new { ID = "day", COLS = "past; Max" })),
        modules: "Special.Reports");

    private readonly ConnectionProfile profile;
    private readonly StationClient client;

    public CallTests()
    {
        profile = new ConnectionProfile(web.Address) { User = "root", Password = TestStation.RootPassword };
        client = new StationClient(profile);
    }

    public void Dispose()
    {
        client.Dispose();
        web.Dispose();
    }

    [Fact]
    public async Task Tags_are_found_written_and_read()
    {
        Assert.Equal(
            [SetPoint], await client.FindTagsAsync("value").Where(tag => tag.Writable).Select(tag => tag.Tag).ToListAsync());
        await client.WriteAsync(SetPoint, 12.5f);
        Assert.Equal(12.5, (await client.ReadAsync(SetPoint)).Value);
        Assert.Equal([true, false], (await client.WriteAsync([(SetPoint, 7), (Noise, true)])).Select(result => result.Ok));
        var read = await client.ReadAsync([SetPoint, "absent"], fromDevice: true);
        Assert.Equal([(7, Quality.Good), (null, Quality.Bad)], read.Select(each => (each.Number, each.Quality)));
        Assert.Contains(
            "from 0 to 100", (await Assert.ThrowsAsync<StationException>(() => client.WriteAsync(SetPoint, 500))).Message);
        Assert.Contains("= 500 failed", (await client.ReadMessagesAsync("NOW-1H", "NOW", "audit:*").FirstAsync()).Text);
        Assert.Equal("St", (await client.ControlAsync(AskId)).Value);
    }

    [Fact]
    public async Task History_is_written_and_read_in_every_form()
    {
        var start = new DateTimeOffset(DateTime.UtcNow.Date.AddDays(-1)).ToOffset(TimeSpan.FromHours(2));
        var end = start.AddHours(4);
        var samples =
            Enumerable.Range(0, 12_000).Select(second => ((StationTime)start.AddSeconds(second), (object)(second + 0.5)));
        Assert.All(await client.WriteHistoryAsync("past", samples), Assert.True);
        Assert.Equal([false], await client.WriteHistoryAsync("past", [(start, 1)]));

        Assert.Equal(12_000, await client.ReadRawAsync("past", start, end).CountAsync(each => each.Quality == Quality.Good));
        var highest = await client.ReadProcessedAsync("past", start, start.AddHours(2), "Maximum", "1h").ToListAsync();
        Assert.Equal([(start, 3599.5), (start.AddHours(1), 7199.5)], highest.Select(each => (each.Time, each.Number)));
        Assert.Equal(2499.5, (await client.ReadAtAsync("past", samples.Take(2500).Select(each => each.Item1)).LastAsync()).Value);
        var rows =
            await client.QueryAsync($"SELECT Value FROM past WHERE Timestamp BETWEEN '{start:O}' AND '{end:O}'").ToListAsync();
        Assert.Equal(11_999.5, rows[11_999]["value"]);
        await client.AnnotateAsync("past", start, "Cleaned & checked");
        Assert.Equal("Cleaned & checked", (await client.ReadAnnotationsAsync("past", start, end).SingleAsync()).Text);
    }

    [Fact]
    public async Task Alarms_are_listed_shelved_and_acknowledged()
    {
        web.Test.Station.Messages.Post(new Kernel.Message(web.Test.Station.Clock.Now(), "boiler", -4, "Too hot"));
        Sandbox.Until(1, () => web.Test.Station.Alarms.Count());
        var alarm = await client.ReadAlarmsAsync(new() { Severity = 4 }).SingleAsync();
        Assert.NotNull((await client.ShelveAsync([alarm.Id], TimeSpan.FromMinutes(5)))[0].ShelvedUntil);
        Assert.Null((await client.UnshelveAsync([alarm.Id]))[0].ShelvedUntil);
        Assert.Equal("Seen", (await client.AcknowledgeAsync([alarm.Id], "Seen"))[0].Acknowledged!.Comment);
        Assert.Empty(await client.ReadAlarmsAsync(new() { State = "unacknowledged" }).ToListAsync());
        Assert.Equal("Too hot", (await client.ReadAlarmHistoryAsync("NOW-1H", "NOW").SingleAsync()).Text);
    }

    [Fact]
    public async Task Reports_are_listed_produced_and_downloaded()
    {
        await client.WriteHistoryAsync("past", [("DAY-1D+1H", 17.25)]);
        var report = await client.FindReportsAsync().SingleAsync();
        Assert.Contains("17.25", Encoding.UTF8.GetString(await client.ProduceReportAsync(report.Id, "DAY-1D", "csv")));
        await web.Root.TextAsync("POST reports/day/files", new { at = "DAY-1D" });
        var kept = await client.FindKeptReportsAsync("day").FirstAsync();
        Assert.Contains("17.25", Encoding.UTF8.GetString(await client.DownloadReportAsync(kept)));
    }

    [Fact]
    public async Task Refusals_throw_and_end_a_subscription()
    {
        using var viewer = new StationClient(profile with { User = "viewer", Password = Password });
        Assert.Equal(
            HttpStatusCode.Forbidden, (await Assert.ThrowsAsync<StationException>(() => viewer.WriteAsync(SetPoint, 1))).Status);
        using var stranger = new StationClient(profile with { Token = "none" });
        var refusal = await Assert.ThrowsAsync<StationException>(async () => await stranger.SubscribeAsync([Noise]).FirstAsync());
        Assert.Equal(HttpStatusCode.Unauthorized, refusal.Status);
    }

    [Fact]
    public async Task SelfSystem_requests_take_packed_replies_and_outlive_a_restart()
    {
        using var connection = new SelfSystemConnection("127.0.0.1", web.Port, "root", TestStation.RootPassword);
        web.Test.Set("/Protocol/SelfSystem:/prm/cfg/compr", 9);
        Assert.NotEmpty((await connection.RequestAsync(XElement.Parse("""<info path="/"/>"""))).Elements());
        web.Test.Restart();
        Assert.Equal("St", (await connection.RequestAsync(AskId)).Value);
        using var stranger = new SelfSystemConnection("127.0.0.1", web.Port, "root", "wrong");
        Assert.Equal(
            HttpStatusCode.Unauthorized, (await Assert.ThrowsAsync<StationException>(() => stranger.RequestAsync(AskId))).Status);
    }

    [Fact]
    public async Task Over_TLS_the_station_has_to_show_a_trusted_certificate()
    {
        const string secure = "/Transport/SSL/in_secure";
        var (port, trusted) = (Sandbox.FreePort(), Path.Combine(web.Test.Folder, "station.pem"));
        web.Test.Do("add", "/Transport/SSL:/tr/in", attributes: new { id = "secure" });
        web.Test.Set($"{secure}:/prm/cfg/ADDR", $"127.0.0.1:{port}");
        web.Test.Set($"{secure}:/prm/cfg/PROT", "HTTP;SelfSystem");
        web.Test.Set($"{secure}:/prm/cfg/makeCert", "");
        web.Test.Set($"{secure}:/prm/st/st", 1);
        File.WriteAllText(trusted, web.Test.Get($"{secure}:/prm/st/certPem"));

        using var wary = new StationClient(profile with { Stations = [$"https://127.0.0.1:{port}"] });
        Assert.False((await Assert.ThrowsAsync<StationUnreachableException>(() => wary.WriteAsync(SetPoint, 1))).MayHaveActed);
        using var trusting =
            new StationClient(profile with { Stations = [$"https://127.0.0.1:{port}"], TrustedCertificates = trusted });
        Assert.Equal("St", (await trusting.ControlAsync(AskId)).Value);
        using var self =
            new SelfSystemConnection("127.0.0.1", port, "op", Password) { UseTls = true, TrustedCertificates = trusted };
        Assert.Equal("St", (await self.RequestAsync(AskId)).Value);
    }
}

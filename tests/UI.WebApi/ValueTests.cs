using static Ferrule.Tests.WebStation;

namespace Ferrule.Tests.WebApi;

public sealed class ValueTests : IDisposable
{
    private const string Running = "/DAQ/Simulator/gen:/cntr/st/runSt";

    private readonly WebStation web = new();

    public ValueTests() => web.Test.Reads(SetPoint, "0");

    public void Dispose() => web.Dispose();

    [Fact]
    public async Task Each_write_has_its_own_result_and_is_audited()
    {
        object[] writes =
        [
            new { tag = SetPoint, value = 12.5 }, new { tag = SetPoint, value = 500 }, new { tag = SetPoint, value = "high" },
            new { tag = Noise, value = 1 }, new { tag = "no.such.tag", value = true },
        ];
        var results = await web.As("op").JsonAsync("POST values/write", writes);
        Assert.Equal(["true", "false", "false", "false", "false"], results.Each("ok"));
        Assert.Equal("The value has to be from 0 to 100.", results.Each("error")[1]);
        Assert.Contains(web.Test.Messages, message => message.Text.StartsWith($"op (127.0.0.1): write {SetPoint} = 12.5 (was "));

        var read = await web.Root.JsonAsync($"GET values?tag={SetPoint}&tag=no.such.tag");
        Assert.Equal(["12.5", null], read.Each("value"));
        Assert.Equal(["good", "bad"], read.Each("quality"));
        Assert.Equal([null, "NoSuchTag"], read.Each("cause"));
    }

    [Fact]
    public async Task A_malformed_request_writes_nothing()
    {
        var good = new { tag = SetPoint, value = 1 };
        object?[] bads = [null, new { tag = SetPoint }, new { tag = SetPoint, value = (int?)null }, new { value = 1 }];
        foreach (var bad in bads)
        {
            await web.Root.ProblemAsync(400, "POST values/write", new[] { good, bad });
        }

        await web.Root.ProblemAsync(400, "POST values/read", new { tags = new string?[] { null } });
        await web.Root.ProblemAsync(400, "GET values");
        Assert.Equal(0, web.Test.Tag(SetPoint).Read().Value.AsReal());
    }

    [Fact]
    public async Task A_stopped_controller_shows_no_value()
    {
        web.Test.Set(Running, 0);
        var read = await web.Root.JsonAsync("POST values/read", new { tags = Enumerable.Repeat(SetPoint, 5000) });
        Assert.Equal(Enumerable.Repeat("OutOfService", 5000), read.Each("cause"));
        Assert.All(read.Each("value"), Assert.Null);
        Assert.Equal(["stopped"], (await web.Root.JsonAsync("GET overview"))["controllers"]!.Each("state"));
    }

    [Fact]
    public async Task A_subscription_sends_all_then_changes_and_heartbeats()
    {
        using var stream = await web.Root.SubscribeAsync(new { tags = new[] { SetPoint, "later" }, interval = 20, deadband = 2 });
        Assert.Equal(["0", null], (await NextAsync(stream)).Each("value"));
        web.Test.Write(SetPoint, 1);
        Assert.Empty(await NextAsync(stream));
        web.Test.Write(SetPoint, 5);
        Assert.Equal(["5"], (await NextChangeAsync(stream)).Each("value"));
        web.Test.Station.Catalogue.Update(SetPoint, entry => entry.With("Aliases", "later"), TestStation.Root);
        Assert.Equal(["later"], (await NextChangeAsync(stream)).Each("tag"));
        web.Test.Set(Running, 0);
        Assert.Equal("OutOfService", (await NextChangeAsync(stream)).Each("cause")[0]);
    }

    [Fact]
    public async Task A_subscriber_that_does_not_read_stops_no_poll_and_then_gets_the_latest()
    {
        var tags = Enumerable.Repeat(Noise, 20_000).Append(SetPoint);
        using var stream = await web.Root.SubscribeAsync(new { tags, interval = 20 });
        var job = web.Test.Station.Scheduler.Jobs.Single(each => each.Name.EndsWith("gen", StringComparison.Ordinal));
        for (var value = 1; value <= 40; value++)
        {
            var runs = job.Runs;
            web.Test.Write(SetPoint, value);
            Sandbox.Until(() => job.Runs > runs);
        }

        // Forty lines would be 90 MB, which no buffer on the way holds.
        var lines = 1;
        while ((await NextAsync(stream)).LastOrDefault()?["value"]?.ToString() != "40")
        {
            lines++;
        }

        Assert.InRange(lines, 1, 30);
    }

    [Fact]
    public async Task The_catalogue_is_searched_paged_and_changed()
    {
        var change =
            new { tag = SetPoint, properties = new { Unit = "°C", Description = "=1+1, \"hot\"", Groups = "Plant/Boiler" } };
        await web.As("op").TextAsync("PATCH tags", change);
        var second = await web.Root.JsonAsync("GET tags?search=VALUE&offset=1&limit=1");
        Assert.Equal((2, false), ((int)second["total"]!, (bool)second["more"]!));
        Assert.Equal(["°C"], second.Each("unit"));
        Assert.Equal([SetPoint], (await web.Root.JsonAsync("GET tags?group=Plant")).Each("tag"));
        Assert.Equal(["false"], (await web.Root.JsonAsync($"GET tags?tag={Noise}")).Each("writable"));
        Assert.Equal(["Plant", "Plant/Boiler"], (await web.Root.JsonAsync("GET tags/groups")).Each("path"));
        await web.Root.ProblemAsync(400, "GET tags?limit=0");

        var csv = (await web.Root.TextAsync("GET tags?search=hot&format=csv")).Split("\r\n");
        Assert.StartsWith("tag,name,description,unit,type,", csv[0]);
        Assert.StartsWith($"{SetPoint},Value,\"'=1+1, \"\"hot\"\"\",°C,real,true,", csv[1]);
    }

    [Fact]
    public async Task An_alarm_is_listed_shelved_acknowledged_and_then_only_in_the_history()
    {
        var op = web.As("op");
        await op.TextAsync("PATCH tags", new { tag = SetPoint, properties = new { High = "50" } });
        web.Test.Write(SetPoint, 60);
        Sandbox.Until(1, () => web.Test.Station.Alarms.Count());
        long[] ids = [(long)(await op.JsonAsync("GET alarms?state=unacknowledged"))["items"]![0]!["id"]!];
        Assert.Contains("\nferrule_alarms_active 1\n", await op.TextAsync("GET /metrics"));

        await op.TextAsync("POST alarms/shelve", new { ids, minutes = 5 });
        Assert.Empty((await op.JsonAsync("GET alarms?state=unshelved")).Each("id"));
        await op.TextAsync("POST alarms/unshelve", new { ids });
        await op.ProblemAsync(400, "POST alarms/shelve", new { ids, minutes = 1e300 });
        await op.TextAsync("POST alarms/acknowledge", new { ids, comment = "Seen" });
        await op.TextAsync("POST alarms/notes", new { text = "Valve stuck", alarmId = ids[0] });
        web.Test.Write(SetPoint, 10);
        Sandbox.Until(0, () => web.Test.Station.Alarms.Count());

        var past = (await op.JsonAsync("GET alarms/history?from=NOW-1H"))["items"]![0]!;
        Assert.Equal(
            (false, "op", "Seen"),
            ((bool)past["isActive"]!, (string?)past["acknowledged"]!["user"], (string?)past["acknowledged"]!["comment"]));
        Assert.Equal(["Valve stuck"], (await op.JsonAsync($"GET alarms/notes?alarmId={ids[0]}")).Each("text"));
        await op.ProblemAsync(400, "GET alarms?state=sleepy");
    }

    private static async Task<JsonArray> NextAsync(StreamReader stream) =>
        JsonNode.Parse((await stream.ReadLineAsync())!)!["values"]!.AsArray();

    private static async Task<JsonArray> NextChangeAsync(StreamReader stream) =>
        await NextAsync(stream) is { Count: > 0 } changes ? changes : await NextChangeAsync(stream);
}

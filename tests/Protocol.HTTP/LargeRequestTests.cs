using System.Text;
using System.Text.Json;
using Microsoft.Extensions.Time.Testing;

namespace Ferrule.Tests.Http;

public sealed class LargeRequestTests : IDisposable
{
    private const string Direct = $"REQDIR root {TestStation.RootPassword}";
    private const string GetId = """<get path="/%2fgen%2fid"/>""";

    private readonly FakeTimeProvider clock = new(DateTimeOffset.UtcNow);
    private readonly WebStation web;

    public LargeRequestTests() => web = new WebStation(adjust: options => options with { Clock = clock });

    private static object LargeRead => new { tags = Enumerable.Repeat(WebStation.Noise, 5000) };

    private RequestBudget Budget => web.Test.Station.Protocols.Budget;

    public void Dispose() => web.Dispose();

    // The bodies are never closed, so a parser that came to their end would say that they are not JSON.
    [Theory]
    [InlineData("POST values/read", """{"tags":[""", "\"a\",", 100_000, "utf-8")]
    [InlineData("POST values/read", """{"tags":[""", "\"\u2022\",", 100_000, "utf-16")]
    [InlineData("POST values/write", "[", """{"tag":"a\"","value":1},""", 10_000, "utf-8")]
    [InlineData("POST subscriptions", """{"tags":[""", "\"a\",", 100_000, "utf-8")]
    [InlineData("POST alarms/acknowledge", """{"ids":[""", "1,", 100_000, "utf-8")]
    [InlineData("POST history/write", """{"tag":"a","values":[""", """{"time":"now","value":1},""", 100_000, "utf-8")]
    [InlineData("PATCH tags", """{"tag":"a","properties":{""", "\"a\":\"\",", 100_000, "utf-8")]
    public async Task A_long_list_is_refused_at_its_count(string call, string start, string entry, int most, string charset)
    {
        var text = start + string.Concat(Enumerable.Repeat(entry, most + 1));
        using var body = new StringContent(text, Encoding.GetEncoding(charset), "application/json");
        Assert.Contains($"at most {most} entries", await web.Root.ProblemAsync(400, call, body));
    }

    [Fact]
    public async Task A_list_at_the_limit_passes_whatever_its_strings_hold()
    {
        var tags = Enumerable.Repeat("a,\",[", 100_000);
        Assert.Equal(HttpStatusCode.OK, await web.Root.StatusAsync("POST values/read", new { tags }));
    }

    [Theory]
    [InlineData("<a>", "<b/>", "1000000 elements")]
    [InlineData("<a", " b='>'", "1000 attributes")]
    public void Xml_is_refused_at_its_count(string start, string entry, string cause)
    {
        using var client = new SelfSystemPeer(web.Port);
        client.Send(SelfSystemPeer.Frame(Direct, start + string.Concat(Enumerable.Repeat(entry, 1_000_000))));
        Assert.Matches($"^REZ 2 .*{cause}", client.ReadLine());
    }

    [Fact]
    public async Task Large_requests_wait_for_the_budget_and_are_then_refused_while_others_go_on()
    {
        using var client = new SelfSystemPeer(web.Port);
        var largeXml = GetId + new string(' ', 100_000);
        Assert.Equal("St", client.Request(Direct, GetId).Value);
        await web.Root.TextAsync("GET session");
        using (await Budget.ReserveAsync("root", 24 << 20))
        {
            await web.Root.TextAsync("POST values/read", new { tags = new[] { WebStation.Noise } });
            await web.As("op").TextAsync("POST values/read", new StringContent(
                JsonSerializer.Serialize(LargeRead), Encoding.UTF8, "application/json"));

            var overHttp = web.Root.ProblemAsync(503, "POST values/read", LargeRead);
            var overSelfSystem = Task.Run(() =>
            {
                client.Send(SelfSystemPeer.Frame(Direct, largeXml));
                return client.ReadLine();
            });
            Sandbox.Until(() =>
            {
                clock.Advance(TimeSpan.FromSeconds(5));
                return overHttp.IsCompleted && overSelfSystem.IsCompleted;
            });
            Assert.Contains("busy", await overHttp);
            Assert.Matches("^REZ 2 .*busy", await overSelfSystem);
        }

        Assert.Equal("St", client.Request(Direct, largeXml).Value);
        await web.Root.TextAsync("POST values/read", LargeRead);
    }

    [Fact]
    public async Task Answered_requests_and_open_streams_hold_no_share()
    {
        using var stream = await web.Root.SubscribeAsync(LargeRead);
        await web.Root.TextAsync("POST values/read", LargeRead);
        await web.Root.ProblemAsync(400, "POST values/read", new { tags = Enumerable.Repeat("a", 200_000) });
        using var first = await Budget.ReserveAsync("a", 16 << 20).WaitAsync(TimeSpan.FromMinutes(1));
        var second = await Budget.ReserveAsync("b", 16 << 20).WaitAsync(TimeSpan.FromMinutes(1));

        var third = Budget.ReserveAsync("c", 1);
        Assert.False(third.IsCompleted);
        second.Dispose();
        (await third).Dispose();
    }
}

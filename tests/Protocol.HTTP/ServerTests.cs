using System.Net.Sockets;
using System.Text;

namespace Ferrule.Tests.Http;

public sealed class ServerTests : IDisposable
{
    private const string Transport = "/Transport/Sockets/in_web";
    private const string Request = "GET /healthz HTTP/1.1\r\nHost: x\r\n\r\n";

    private readonly WebStation web = new();

    public void Dispose() => web.Dispose();

    [Theory]
    [InlineData("GET /healthz")]
    [InlineData("GET /nothing")]
    [InlineData("GET session")]
    public async Task Every_reply_has_the_protective_headers(string call)
    {
        using var reply = await web.Anonymous().CallAsync(call);
        var policy = Assert.Single(reply.Headers.GetValues("Content-Security-Policy"));
        Assert.StartsWith("default-src 'self';", policy);
        Assert.DoesNotContain("unsafe", policy);
        Assert.Equal(["nosniff"], reply.Headers.GetValues("X-Content-Type-Options"));
        Assert.True(reply.Headers.CacheControl!.NoStore);
    }

    [Fact]
    public async Task Mistakes_are_problem_details()
    {
        await web.Root.ProblemAsync(404, "GET nothing");
        await web.Root.ProblemAsync(405, "PUT session");
        await web.Root.ProblemAsync(415, "POST tokens", new StringContent("name=x"));
        await web.Root.ProblemAsync(400, "POST tokens", new StringContent("{", Encoding.UTF8, "application/json"));
        Assert.Contains("name", await web.Root.ProblemAsync(400, "POST tokens", new { days = 1 }));
        await web.Anonymous().ProblemAsync(413, "POST session", new { user = "op", password = new string('x', 5000) });
    }

    [Theory]
    [InlineData(
        "POST /api/v1/session HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\nContent-Length: 99999999\r\n\r\n", 413)]
    [InlineData("GET /healthz HTTP/1.1\r\nHost: x\r\nBig: {0}\r\n\r\n", 431)]
    [InlineData("GET /{0} HTTP/1.1\r\nHost: x\r\n\r\n", 414)]
    [InlineData("GET / HTTP/1.1\r\nNo colon\r\n\r\n", 400)]
    public void Requests_past_the_limits_are_refused(string request, int status)
    {
        using var client = Send(request.Replace("{0}", new string('x', 70_000)));
        Assert.StartsWith($"HTTP/1.1 {status}", client.ReadLine());
    }

    [Fact]
    public void The_transport_limits_requests_and_idle_time()
    {
        web.Test.Set($"{Transport}:/prm/cfg/keepAliveReqs", 2);
        using var thrice = Send(Request + Request + Request);
        Assert.Equal(2, thrice.ReadToEnd().AsSpan().Count("200 OK"));

        web.Test.Set($"{Transport}:/prm/cfg/keepAliveTm", 1);
        using var once = Send(Request);
        Assert.Equal(1, once.ReadToEnd().AsSpan().Count("200 OK"));
    }

    [Fact]
    public void A_connection_outlasts_a_pause_between_requests()
    {
        using var replies = Send(Request);
        Assert.EndsWith("200 OK", replies.ReadLine());

        // The web server looks for idle connections once a second.
        Thread.Sleep(2500);
        replies.BaseStream.Write("GET /healthz HTTP/1.0\r\n\r\n"u8);

        Assert.Contains("200 OK", replies.ReadToEnd());
    }

    [Fact]
    public async Task One_port_serves_both_protocols_and_its_traffic_log_shows_no_credentials()
    {
        web.Test.Set($"{Transport}:/log/logLen", 100);
        await web.Root.TextAsync("GET session");
        using var peer = new SelfSystemPeer(web.Port);
        Assert.StartsWith("REZ 0", peer.Say($"SES_OPEN root {TestStation.RootPassword}"));
        var log = web.Test.Do("get", $"{Transport}:/log/log").ToString();
        Assert.Contains("received", log);
        Assert.DoesNotContain("Basic", log);
    }

    [Fact]
    public async Task Routes_come_and_go_with_their_module()
    {
        await web.Root.TextAsync("GET overview");
        web.Test.Station.Modules.UnloadPlugin("UI.WebApi");
        await web.Root.ProblemAsync(404, "GET overview");
        await web.Root.TextAsync("GET session");
        web.Test.Station.Modules.LoadPlugin("UI.WebApi");
        await web.Root.TextAsync("GET overview");
    }

    [Fact]
    public async Task Stopping_the_transport_ends_its_streams_and_it_can_start_again()
    {
        using var stream = await web.Root.SubscribeAsync(new { tags = new[] { WebStation.Noise } });
        web.Test.Set($"{Transport}:/prm/st/st", 0);
        await Assert.ThrowsAnyAsync<IOException>(stream.ReadToEndAsync);
        web.Test.Set($"{Transport}:/prm/st/st", 1);
        Sandbox.Until(() => web.Root.TextAsync("GET /metrics").Result.Contains("\nferrule_subscriptions 0\n"));
    }

    private StreamReader Send(string text)
    {
        var stream = new TcpClient("127.0.0.1", web.Port) { ReceiveTimeout = 60_000 }.GetStream();
        stream.Write(Encoding.ASCII.GetBytes(text));
        return new StreamReader(stream);
    }
}

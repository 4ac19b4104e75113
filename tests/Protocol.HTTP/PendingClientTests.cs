using System.Text;
using Microsoft.Extensions.Time.Testing;

namespace Ferrule.Tests.Http;

/// <summary>Clients that never log in, on a port with HTTP and SelfSystem.</summary>
public sealed class PendingClientTests : IDisposable
{
    private const string Direct = $"REQDIR root {TestStation.RootPassword}";
    private const string GetId = """<get path="/%2fgen%2fid"/>""";
    private const string Input = "/Transport/Sockets/in_web";

    private readonly FakeTimeProvider clock = new(DateTimeOffset.UtcNow);
    private readonly List<SelfSystemPeer> peers = [];
    private readonly WebStation web;

    public PendingClientTests()
    {
        web = new WebStation(adjust: options => options with { Clock = clock });
        web.Test.Set($"{Input}:/prm/cfg/clMax", 4);
        web.Test.Set($"{Input}:/prm/cfg/keepAliveTm", 0);
    }

    private int Clients => web.Test.Station.Transports.Modules.SelectMany(module => module.Inputs).Single().Clients;

    public void Dispose()
    {
        peers.ForEach(peer => peer.Dispose());
        web.Dispose();
    }

    [Theory]
    [InlineData("")]
    [InlineData("SES_OPEN ro")]
    [InlineData("GET /healthz HTTP/1.1\r\nHost: x\r\n\r\n")]
    public async Task They_give_way_to_users_and_are_closed_at_the_deadline(string sent)
    {
        var user = Connect();
        Assert.Equal("St", user.Request(Direct, GetId).Value);
        for (var count = 0; count < 10; count++)
        {
            Connect().Send(Encoding.ASCII.GetBytes(sent));
        }

        using var stream = await web.Root.SubscribeAsync(new { tags = new[] { WebStation.Noise } });
        Assert.Equal("St", Connect().Request(Direct, GetId).Value);
        Sandbox.Until(13, () => Clients);

        clock.Advance(TimeSpan.FromSeconds(5));
        Assert.Equal(4, Clients);
        clock.Advance(TimeSpan.FromSeconds(25));
        Assert.Equal(3, Clients);
        Assert.Equal("St", user.Request(Direct, GetId).Value);
        Assert.Contains("Closed without a login: 10.", web.Test.Get($"{Input}:/prm/st/status"));
    }

    [Fact]
    public void Talking_does_not_put_off_the_deadline()
    {
        var stranger = Connect();
        for (var count = 0; count < 3; count++)
        {
            Assert.Equal("REZ 0", stranger.Say("SES_CLOSE 1"));
            clock.Advance(TimeSpan.FromSeconds(10));
        }

        Assert.Null(stranger.ReadLine());
    }

    [Fact]
    public void A_flood_is_bounded_and_pushes_out_only_its_own_host()
    {
        var slow = Connect("127.0.0.2");
        for (var count = 0; count < 300; count++)
        {
            Assert.Equal("REZ 0", Connect().Say("SES_CLOSE 1"));
        }

        Sandbox.Until(4 + 256, () => Clients);
        clock.Advance(TimeSpan.FromSeconds(5));
        Assert.Equal("St", slow.Request(Direct, GetId).Value);
    }

    [Fact]
    public void No_more_log_in_than_the_limit_allows()
    {
        var arrived = Enumerable.Range(0, 5).Select(_ => Connect()).ToList();
        Sandbox.Until(5, () => Clients);
        Assert.All(arrived[..4], user => Assert.Equal("St", user.Request(Direct, GetId).Value));
        Assert.Null(arrived[4].Say($"SES_OPEN root {TestStation.RootPassword}"));
        Assert.Null(Connect().ReadLine());
    }

    private SelfSystemPeer Connect(string from = "127.0.0.1")
    {
        peers.Add(new SelfSystemPeer(web.Port, from));
        return peers[^1];
    }
}

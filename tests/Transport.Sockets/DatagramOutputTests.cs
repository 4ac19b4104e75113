using System.Net;
using System.Text;
using static Ferrule.Tests.Project;

namespace Ferrule.Tests.Sockets;

public sealed class DatagramOutputTests : IDisposable
{
    private const string Output = "/Transport/Sockets/out_net";

    private readonly UdpPeer device = new();
    private readonly UdpPeer other = new("127.0.0.2");
    private readonly IPEndPoint local = UdpPeer.Local(Sandbox.FreePort());
    private readonly TestStation station;

    public DatagramOutputTests()
    {
        var row = new { ID = "net", MODULE = "Sockets", ADDR = $"UDP:{device.Address}", A_PRMS = $"<prms LocalAddr='{local}'/>" };
        station = new TestStation("Transport.Sockets", Node("Transport", Table("Transport_out", row)));
    }

    private OutputTransport Transport => station.Station.Transports.GetOutput("Sockets.net");

    public void Dispose()
    {
        station.Dispose();
        device.Dispose();
        other.Dispose();
    }

    [Fact]
    public async Task A_device_is_asked_and_its_datagrams_come_whole_and_a_strangers_do_not()
    {
        station.Set($"{Output}:/prm/cfg/LocalAddr", "");
        using var channel = await Transport.OpenChannelAsync(default);
        await channel.SendAsync("get"u8.ToArray());
        var (request, asker) = await device.ReceiveAsync();
        Assert.Equal("get", request);

        other.Send("forged", asker);
        string[] replies = ["one", "", new('x', 60_000), "two"];
        Array.ForEach(replies, reply => device.Send(reply, asker));

        foreach (var reply in replies)
        {
            Assert.Equal((reply, device.Address), await NextAsync(channel));
        }

        Assert.Null(await channel.ReceiveAsync(TimeSpan.Zero));
        Assert.Null(await channel.ReceiveAsync(TimeSpan.FromMilliseconds(10)));
    }

    [Fact]
    public async Task A_broadcast_finds_peers_which_are_then_served_from_the_same_port()
    {
        using var listener = new UdpPeer("127.255.255.255");
        station.Set($"{Output}:/prm/cfg/ADDR", $"UDP:{listener.Address}");
        using var discovery = await Transport.OpenChannelAsync(_ => true, default);
        using var second = await Transport.OpenChannelAsync(datagram => datagram.Sender.Equals(other.Address), default);

        await discovery.SendAsync("who is"u8.ToArray());
        Assert.Equal(("who is", local), await listener.ReceiveAsync());
        device.Send("first", local);
        other.Send("second", local);

        Assert.Equal(("first", device.Address), await NextAsync(discovery));
        Assert.Equal(("second", other.Address), await NextAsync(discovery));
        Assert.Equal(("second", other.Address), await NextAsync(second));
        await second.SendToAsync("read"u8.ToArray(), other.Address);
        Assert.Equal(("read", local), await other.ReceiveAsync());
    }

    [Theory]
    [InlineData(10, 1000)]
    [InlineData(60_000, 69)]
    public async Task A_full_queue_drops_and_counts_and_costs_other_channels_nothing(int length, int room)
    {
        using var unread = await Transport.OpenChannelAsync(default);
        using var brisk = await Transport.OpenChannelAsync(datagram => datagram.Sender.Equals(other.Address), default);

        device.Flood(Transport, local, room + 5, length);
        other.Send("mine", local);

        Assert.Equal("mine", (await NextAsync(brisk)).Text);
        Assert.Equal((5, 0, 5), (unread.Dropped, brisk.Dropped, Transport.DroppedDatagrams));
        Assert.Contains("Dropped datagrams: 5.", Transport.Status);
        Assert.Contains(station.Messages, message => message.Text.Contains("Dropped so far: 4."));
        for (var count = 0; count < room; count++)
        {
            Assert.Equal(length, (await NextAsync(unread)).Text.Length);
        }

        device.Flood(Transport, local, 1, length);
        Assert.Equal(length, (await NextAsync(unread)).Text.Length);
    }

    [Fact]
    public async Task A_filter_that_throws_is_logged_and_loses_only_that_datagram()
    {
        using var channel = await Transport.OpenChannelAsync(datagram => datagram.Data.Span[3] > 0, default);
        device.Send("a", local);
        device.Send("long", local);

        Assert.Equal("long", (await NextAsync(channel)).Text);
        Assert.Contains(station.Messages, message => message.Text.Contains(nameof(IndexOutOfRangeException)));
    }

    [Fact]
    public async Task A_change_of_address_ends_the_channels_and_the_next_goes_to_the_new_one()
    {
        using var old = await Transport.OpenChannelAsync(default);
        var waiting = NextAsync(old);

        station.Set($"{Output}:/prm/cfg/ADDR", $"UDP:{other.Address}");

        await Assert.ThrowsAsync<IOException>(() => waiting);
        await Assert.ThrowsAsync<IOException>(() => old.SendAsync("late"u8.ToArray()).AsTask());
        using var renewed = await Transport.OpenChannelAsync(default);
        old.Dispose();
        await renewed.SendAsync("get"u8.ToArray());
        Assert.Equal(("get", local), await other.ReceiveAsync());
    }

    [Fact]
    public async Task Channels_come_and_go_on_many_threads_and_the_last_frees_the_port()
    {
        await Parallel.ForAsync(0, 200, async (_, cancellation) =>
        {
            using var channel = await Transport.OpenChannelAsync(cancellation);
            await channel.SendAsync("get"u8.ToArray(), cancellation);
        });

        using var squatter = new UdpPeer(port: local.Port);
        var refusal = await Assert.ThrowsAsync<FerruleException>(() => Transport.OpenChannelAsync(default).AsTask());
        Assert.Contains("already in use", refusal.Message);
    }

    [Fact]
    public async Task Mistakes_are_refused_with_their_cause()
    {
        using var channel = await Transport.OpenChannelAsync(default);
        var tooLong = await Assert.ThrowsAsync<IOException>(() => channel.SendAsync(new byte[70_000]).AsTask());
        Assert.Contains("70000 bytes", tooLong.Message);
        Assert.Contains("not a local address", station.Refused("set", $"{Output}:/prm/cfg/LocalAddr", "47808"));

        station.Set($"{Output}:/prm/cfg/ADDR", $"TCP:{device.Address}");
        var notUdp = await Assert.ThrowsAsync<FerruleException>(() => Transport.OpenChannelAsync(default).AsTask());
        Assert.Contains("UDP:", notUdp.Message);
    }

    [Fact]
    public async Task The_traffic_log_shows_content_only_once_a_channel_says_that_it_is_no_secret()
    {
        station.Set($"{Output}:/log/on", 1);
        using var channel = await Transport.OpenChannelAsync(default);
        await channel.SendAsync("community"u8.ToArray());
        device.Send("community", local);
        await NextAsync(channel);
        channel.IsConfidential = false;
        device.Send("harmless", local);
        await NextAsync(channel);

        var log = station.Get($"{Output}:/log/log");
        Assert.Contains("harmless", log);
        Assert.DoesNotContain("community", log);
    }

    private static async Task<(string Text, IPEndPoint Sender)> NextAsync(DatagramChannel channel)
    {
        var datagram = await channel.ReceiveAsync(TimeSpan.FromMinutes(1));
        Assert.NotNull(datagram);
        return (Encoding.UTF8.GetString(datagram.Data.Span), datagram.Sender);
    }
}

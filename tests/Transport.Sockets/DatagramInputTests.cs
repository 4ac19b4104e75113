using static Ferrule.Tests.Project;

namespace Ferrule.Tests.Sockets;

public sealed class DatagramInputTests : IDisposable
{
    private const string Input = "/Transport/Sockets/in_a";

    private readonly int port = Sandbox.FreePort();
    private readonly UdpPeer agent = new();

    public void Dispose() => agent.Dispose();

    [Fact]
    public async Task A_protocol_gets_each_datagram_whole_with_its_sender_however_many_senders_there_are()
    {
        using var station = Start("Traps.v2");
        string[] texts = ["one", "", new('x', 60_000), "two"];
        Array.ForEach(texts, text => agent.Send(text, UdpPeer.Local(port)));
        foreach (var text in texts)
        {
            Assert.Equal($"v2|{agent.Address}|{text}", (await agent.ReceiveAsync()).Text);
        }

        // More than an input takes clients.
        for (var host = 2; host < 50; host++)
        {
            using var sender = new UdpPeer($"127.0.0.{host}");
            Assert.Equal($"v2|{sender.Address}|up", await sender.AskAsync("up", port));
        }
    }

    [Fact]
    public async Task Serving_goes_on_after_a_bad_datagram_a_new_version_of_the_protocol_and_a_restart()
    {
        using var station = Start("Traps");
        agent.Send("fail", UdpPeer.Local(port));
        Assert.EndsWith("|a", await agent.AskAsync("a", port));
        Assert.Contains(station.Messages, message => message.Text.Contains($"{agent.Address} failed: That is no trap."));

        station.Station.Modules.LoadPlugin("Protocol.Traps");
        Assert.EndsWith("|b", await agent.AskAsync("b", port));

        station.Restart();
        Assert.EndsWith("|c", await agent.AskAsync("c", port));
    }

    [Fact]
    public async Task A_protocol_that_hangs_loses_counted_datagrams_and_holds_up_no_other()
    {
        using var station = Start("Ping;Traps");
        var transport = (Kernel.Transport)station.Station.FindNode(Input)!;
        await agent.AskAsync("hang", port);

        agent.Flood(transport, UdpPeer.Local(port), count: 1003, length: 8);

        Assert.Equal("pong", await agent.AskAsync("ping", port));
        Assert.Equal(3, transport.DroppedDatagrams);
        Assert.Equal(3, Assert.Single(((IHasMetrics)transport).Measure()).Value);
    }

    [Fact]
    public void A_protocol_for_streams_cannot_share_the_port()
    {
        using var station = Start("Traps;SelfSystem");

        Assert.Contains("SelfSystem reads streams", station.Get($"{Input}:/prm/st/status"));
    }

    private TestStation Start(string protocols) => new(
        "Transport.Sockets;Protocol.SelfSystem;Protocol.Traps",
        Node(
            "Transport",
            Table(
                "Transport_in",
                new { ID = "a", MODULE = "Sockets", ADDR = $"UDP:127.0.0.1:{port}", PROT = protocols, START = 1 })),
        options => options with { ModuleFolders = [.. options.ModuleFolders, Sandbox.FixturePlugins] });
}

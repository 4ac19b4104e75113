using System.Net;
using System.Net.Sockets;
using static Ferrule.Tests.Project;

namespace Ferrule.Tests.Sockets;

public sealed class SocketsTests
{
    private const string Direct = $"REQDIR root {TestStation.RootPassword}";
    private const string GetId = """<get path="/%2fgen%2fid"/>""";
    private const string Input = "/Transport/Sockets/in_a";

    private readonly int port = Sandbox.FreePort();

    [Theory]
    [InlineData("TCP:127.0.0.1:PORT:1", "TCP:localhost:PORT")]
    [InlineData("127.0.0.1:PORT", "127.0.0.1:PORT")]
    [InlineData("TCP:127.0.0.1:PORT:0", "TCP:127.0.0.1:PORT")]
    [InlineData("UDP:127.0.0.1:PORT", "UDP:127.0.0.1:PORT")]
    [InlineData("UNIX:station.sock:1", "UNIX:station.sock")]
    public async Task Each_kind_of_output_reaches_its_kind_of_input_also_after_a_restart(string input, string output)
    {
        using var station = Start(input, output: output);
        for (var run = 0; run < 2; run++)
        {
            var request = XElement.Parse($"""<get path="/%2fgen%2fid" rqUser="root" rqPass="{TestStation.RootPassword}"/>""");
            await station.Station.Protocols.Modules.First().RequestAsync(
                request, station.Station.Transports.GetOutput("Sockets.b"), default);
            Assert.Equal("St", request.Value);
            station.Restart();
        }
    }

    [Theory]
    [InlineData("MaxClients=\"2\"", false)]
    [InlineData("MaxClientsPerHost=\"2\"", true)]
    public void Clients_past_a_limit_are_turned_away_until_one_leaves(string limit, bool admitsOtherHosts)
    {
        using var station = Start(options: limit);
        using var first = new SelfSystemPeer(port);
        using var second = new SelfSystemPeer(port);
        Assert.Equal("St", first.Request(Direct, GetId).Value);
        Assert.Equal("St", second.Request(Direct, GetId).Value);
        Assert.False(IsServed("127.0.0.1"));
        Assert.Equal(admitsOtherHosts, IsServed("127.0.0.2"));
        first.Dispose();
        Sandbox.Until(() => IsServed("127.0.0.1"));
    }

    [Theory]
    [InlineData("TCP:127.0.0.1:PORT:0", "")]
    [InlineData("TCP:127.0.0.1:PORT:1", "KeepAliveReqs=\"1\"")]
    [InlineData("TCP:127.0.0.1:PORT:1", "KeepAliveTm=\"1\"")]
    public void A_connection_is_closed_after_its_requests_or_its_idle_time(string address, string options)
    {
        using var station = Start(address, options);
        using var client = new SelfSystemPeer(port);
        Assert.Equal("St", client.Request(Direct, GetId).Value);
        Assert.Null(client.ReadLine());
    }

    [Fact]
    public void An_input_can_dial_out_and_then_serve()
    {
        using var centre = new TcpListener(IPAddress.Loopback, port);
        centre.Start();
        using var station = Start("TCP:127.0.0.1:PORT:2");
        using var link = new StreamReader(new NetworkStream(centre.AcceptSocket(), ownsSocket: true));
        link.BaseStream.Write(SelfSystemPeer.Frame(Direct, GetId));
        Assert.StartsWith("REZ 0 ", link.ReadLine());
    }

    [Fact]
    public void A_port_in_use_is_that_transports_status_and_it_starts_once_the_port_is_free()
    {
        using var squatter = new TcpListener(IPAddress.Loopback, port);
        squatter.Start();
        using var station = Start();
        Assert.Equal($"Cannot listen on 127.0.0.1:{port}: Address already in use.", station.Get($"{Input}:/prm/st/status"));
        squatter.Stop();
        Sandbox.Until("1", () => station.Get($"{Input}:/prm/st/st"));
    }

    [Fact]
    public void An_address_that_cannot_be_used_leaves_the_old_one_listening()
    {
        using var squatter = new TcpListener(IPAddress.Loopback, 0);
        squatter.Start();
        using var station = Start();
        Assert.Contains("port has to be", station.Refused("set", $"{Input}:/prm/cfg/ADDR", "TCP:127.0.0.1:70000"));
        Assert.Contains("already in use", station.Refused("set", $"{Input}:/prm/cfg/ADDR", $"TCP:{squatter.LocalEndpoint}"));
        Assert.True(IsServed("127.0.0.1"));
    }

    [Fact]
    public void Unknown_options_are_kept_when_known_ones_are_saved()
    {
        using var station = Start(options: "MSS=\"1400\"");
        station.Set($"{Input}:/prm/cfg/clMax", 7);
        station.Station.Save();
        Assert.Matches("MSS=.*1400.*MaxClients=.*7", File.ReadAllText(station.ConfigPath));
    }

    private bool IsServed(string from)
    {
        try
        {
            using var client = new SelfSystemPeer(port, from);
            return client.Say("SES_CLOSE 1") == "REZ 0";
        }
        catch (IOException)
        {
            return false;
        }
    }

    private TestStation Start(string input = "TCP:127.0.0.1:PORT:1", string options = "", string output = "") => new(
        "Protocol.SelfSystem;Transport.Sockets",
        Node(
            "Transport",
            Table("Transport_in", new
            {
                ID = "a", MODULE = "Sockets", ADDR = WithPort(input), PROT = "SelfSystem", START = 1,
                A_PRMS = $"<prms {options}/>"
            }),
            Table("Transport_out", new { ID = "b", MODULE = "Sockets", ADDR = WithPort(output) })));

    private string WithPort(string address) => address.Replace("PORT", $"{port}");
}

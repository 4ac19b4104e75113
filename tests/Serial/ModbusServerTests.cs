using System.Diagnostics;
using System.Text;
using Ferrule.Modules.ModBus;
using static Ferrule.Tests.Project;
using static Ferrule.Tests.Serial.ModbusClientTests;

namespace Ferrule.Tests.Serial;

/// <summary>Unit 1 is served on a line and on a socket.</summary>
public sealed class ModbusServerTests : IDisposable
{
    private readonly Cable cable = new();
    private readonly int port = Sandbox.FreePort();
    private readonly TestStation station;

    public ModbusServerTests()
    {
        (string Id, int Type, string Value)[] ports =
            [("R0", 1, "258"), ("R1w", 1, "3"), ("R2w", 1, "4"), ("C0w", 3, "0"), ("CI5", 3, "1")];
        station = new TestStation(
            "Transport.Serial;Transport.Sockets;Protocol.ModBus;DAQ.ModBus;DAQ.JavaLikeCalc",
            cable.Input("ModBus") + Listener("net", port, "ModBus") + Line("net", port) + Node(
                "Protocol/ModBus",
                Table("ModBus_node", new { ID = "data", EN = 1, ADDR = 1, InTR = "*", DT_PER = 0.02 }),
                Table("ModBus_node_io", [.. ports.Select((each, POS) =>
                    new { NODE_ID = "data", ID = each.Id, TYPE = each.Type, VALUE = each.Value, POS })])));
    }

    public void Dispose()
    {
        station.Dispose();
        cable.Dispose();
    }

    [Fact]
    public void Mbpoll_reads_and_writes_before_and_after_an_unplugging()
    {
        Assert.Equal("258 3 4", Mbpoll("-t 4 -r 0 -c 3"));
        Assert.Equal("1", Mbpoll("-t 1 -r 5"));
        Mbpoll("-t 4 -r 1", "7", "8");
        Mbpoll("-t 0 -r 0", "1");
        Sandbox.Until("258 7 8", () => Mbpoll("-t 4 -r 0 -c 3"));
        Assert.Equal("1", Mbpoll("-t 0 -r 0"));
        Assert.Contains("Illegal data address", Mbpoll("-t 4 -r 900"));

        cable.Unplug();
        cable.Plug();
        Sandbox.Until(() => station.Messages.Any(each => each.Text.Contains("open again")));
        Assert.Equal("258", Mbpoll("-t 4 -r 0"));
    }

    [Fact]
    public void Only_sound_requests_for_our_unit_are_answered()
    {
        var reply = Frame(1, "03 02 0102");
        using var master = new Peer(cable.Near, heard => heard.Count == reply.Length);
        var request = Frame(1, "03 0000 0001");
        master.Send([.. request[..^1], (byte)~request[^1]]);
        master.Send([.. Frame(9, "03 0000 0002"), .. Frame(9, "03 04 0001 0002"), .. Frame(0, "06 0001 0009")]);
        master.Send([0xFF, 0x13, .. request]);
        Sandbox.Until(() => !master.Requests.IsEmpty);
        Assert.Equal(reply, Assert.Single(master.Requests));
    }

    [Fact]
    public void A_broadcast_is_obeyed_in_silence_and_ascii_is_told_from_rtu()
    {
        using var master = new Peer(cable.Near, heard => heard[^1] == '\n');
        master.Send([.. Frame(0, "06 0001 0009"), .. ":010300010001FA\r\n"u8]);
        Sandbox.Until(() => !master.Requests.IsEmpty);
        Assert.Equal(":0103020009F1\r\n", Encoding.ASCII.GetString(Assert.Single(master.Requests)));
    }

    [Theory]
    [InlineData("RTU")]
    [InlineData("ASCII")]
    public async Task Both_framings_run_over_a_socket(string framing)
    {
        var request = new XElement(framing, new XAttribute("node", 1), Encoding.Latin1.GetString(Bytes("03 0000 0001")));
        await station.Station.Protocols.Modules.Find("ModBus")!
            .RequestAsync(request, station.Station.Transports.GetOutput("Sockets.net"), default);
        Assert.Equal(Bytes("03 02 0102"), Encoding.Latin1.GetBytes(request.Value));
    }

    /// <summary>The values that mbpoll prints, or its complaint.</summary>
    private string Mbpoll(string options, params string[] values)
    {
        string[] arguments = [.. $"-m rtu -b 115200 -P none -0 -1 -o 10 {options}".Split(' '), cable.Near, .. values];
        using var mbpoll = Process.Start(
            new ProcessStartInfo("mbpoll", arguments) { RedirectStandardOutput = true, RedirectStandardError = true })!;
        var lines = mbpoll.StandardOutput.ReadToEnd().Split('\n').Where(line => line.StartsWith('['));
        return string.Join(' ', lines.Select(line => line.Split('\t')[^1].Trim())) + mbpoll.StandardError.ReadToEnd();
    }
}

using System.Diagnostics;
using System.Text;
using Ferrule.Modules.ModBus;
using static Ferrule.Tests.Project;

namespace Ferrule.Tests.Serial;

/// <summary>The RTU and ASCII client, against pymodbus and against a device that misbehaves.</summary>
public sealed class ModbusClientTests : IDisposable
{
    private readonly Cable cable = new();
    private TestStation station = null!;

    public void Dispose()
    {
        station?.Dispose();
        cable.Dispose();
    }

    [Theory]
    [InlineData("RTU")]
    [InlineData("ASCII")]
    public void Pymodbus_is_read_and_written(string framing)
    {
        var script = Path.Combine(Sandbox.Repository, "tests", "Serial", "pymodbus_line.py");
        using var device = Process.Start(
            new ProcessStartInfo("/usr/bin/python3", [script, cable.Far, framing]) { RedirectStandardOutput = true })!;
        try
        {
            Assert.Equal("ready", device.StandardOutput.ReadLine());
            const string registers =
                "R:0:rw:first\nR:99:r:last\nR_f:10:rw:real\nRI:1:r:input\nC:3:rw:coil\nCI:2:r:contact\nR:500:r:none";
            Start("", Unit(2, registers, framing), Unit(6, registers, framing));
            (string, string)[] expected = [("first", "200"), ("last", "299"), ("input", "2"), ("coil", "0"), ("contact", "1")];
            Assert.All(expected, each => station.Reads($"ModBus.u2.io.{each.Item1}", each.Item2));
            Sandbox.Until(() => station.Tag("ModBus.u2.io.err").Read().ToText().StartsWith("2:", StringComparison.Ordinal));

            foreach (var (tag, value) in new[] { ("first", "2573"), ("real", "-1.5"), ("coil", "1") })
            {
                station.Write($"ModBus.u6.io.{tag}", value);
                station.Reads($"ModBus.u6.io.{tag}", value);
            }

            station.Reads("ModBus.u2.io.first", "200");
        }
        finally
        {
            device.Kill();
        }
    }

    [Fact]
    public async Task A_late_reply_is_not_taken_for_the_next()
    {
        using var peer = Device(request => request[3] == 0 ? [] : [Frame(1, "03 04 000A 000B")]);
        Start("");
        Assert.Contains("does not answer", await AskAsync("03 0000 0002", timeoutMs: 1500));
        var next = AskAsync("03 000A 0002");
        await Task.Delay(50);
        peer.Send(Frame(1, "03 04 0000 0001"));
        Assert.Equal("0304000A000B", await next);
    }

    [Fact]
    public void A_dead_unit_costs_the_others_nothing_and_is_tried_less_often()
    {
        var isOn = false;
        using var peer = Device(request => request[0] == 3 && !isOn ? [] : [Frame(request[0], $"03 02 00{request[0]:X2}")]);
        Start("", Unit(2, "R:0:r:v"), Unit(3, "R:0:r:v", timeoutMs: 100, restSeconds: 1), Unit(6, "R:0:r:v"));
        Sandbox.Until(Quality.CommunicationFailure, () => station.Tag("ModBus.u3.io.v").Read().Quality);
        int Asked(int unit) => peer.Requests.Count(request => request[0] == unit);
        Sandbox.Until(() => Asked(3) > 1 && Asked(2) > 3 * Asked(3) && Asked(6) > 3 * Asked(3));

        isOn = true;
        Assert.All(new[] { 2, 3, 6 }, unit => station.Reads($"ModBus.u{unit}.io.v", $"{unit}"));
        Assert.All(
            station.Messages.Where(each => each.Text.Contains("link is lost")), each => Assert.Contains("u3", each.Category));
    }

    [Fact]
    public async Task An_echo_is_skipped_only_when_the_transport_is_told_of_it()
    {
        using var peer = Device(request => request[1] == 4 ? [request, Bytes("01 04 02 0E02 3C91")] : [request]);
        Start("Echo=\"1\"");
        Assert.Equal("04020E02", await AskAsync("04 0000 0001"));
        Assert.Equal(Bytes("01 04 0000 0001 31CA"), peer.Requests.Single());

        // The echo of a write looks like its confirmation.
        Assert.Contains("does not answer", await AskAsync("06 0000 0001", timeoutMs: 50));
        station.Set("/Transport/Serial/out_line:/prm/cfg/Echo", 0);
        Assert.StartsWith("14:", await AskAsync("04 0000 0001"));
    }

    [Fact]
    public void Polling_resumes_after_each_unplugging()
    {
        Start("", Unit(1, "R:0:r:v", timeoutMs: 300));
        for (var round = 1; round <= 2; round++)
        {
            var reply = Frame(1, $"03 02 000{round}");
            using var peer = Device(_ => [reply]);
            station.Reads("ModBus.u1.io.v", $"{round}");
            cable.Unplug();
            station.Reads("ModBus.u1.io.v", "<EVAL>");
            cable.Plug();
        }
    }

    [Fact]
    public async Task A_damaged_partial_foreign_or_endless_reply_gives_no_value()
    {
        var good = Frame(1, "03 02 1234");
        byte[][] replies =
        [
            [.. good[..^1], (byte)~good[^1]], good[..4], Frame(9, "03 02 1234"), Frame(1, "04 02 1234"), [0xFF, 0, .. good],
            new byte[900],
        ];
        using var peer = Device(_ => []);
        Start("");
        foreach (var reply in replies)
        {
            peer.Answer = _ => [reply];
            var asked = peer.Requests.Count;
            Assert.StartsWith("14:", await AskAsync("03 0000 0001", timeoutMs: 100));
            Sandbox.Until(() => peer.Requests.Count > asked);
        }

        peer.Answer = _ => good.Chunk(1);
        Sandbox.Until("03021234", () => AskAsync("03 0000 0001").Result);
    }

    [Fact]
    public void One_damaged_reply_costs_one_reading_and_no_alarm()
    {
        using var next = new SemaphoreSlim(0);
        var good = Frame(1, "03 02 0007");
        var count = 0;
        using var peer = Device(_ => ++count == 1 ? [[.. good[..^1], (byte)~good[^1]]] : next.Wait(60_000) ? [good] : []);
        Start("", Unit(1, "R:0:r:v", timeoutMs: 2000));
        Sandbox.Until(() => station.Tag("ModBus.u1.io.err").Read().ToText().StartsWith("14:", StringComparison.Ordinal));
        Assert.Equal(Quality.CommunicationFailure, station.Tag("ModBus.u1.io.v").Read().Quality);
        next.Release(1000);
        station.Reads("ModBus.u1.io.v", "7");
        Assert.DoesNotContain(station.Messages, each => each.Text.Contains("link is lost"));
    }

    internal static byte[] Bytes(string hex) => Convert.FromHexString(hex.Replace(" ", ""));

    internal static byte[] Frame(byte unit, string pdu, SerialCodec? codec = null)
    {
        var frame = new byte[SerialCodec.MaxFrame];
        return frame[..(codec ?? SerialCodec.Rtu).Wrap(frame, unit, Bytes(pdu))];
    }

    private static string Unit(int unit, string registers, string framing = "RTU", int timeoutMs = 20_000, int restSeconds = 0) =>
        Node(
        "DAQ/ModBus",
        Table("DAQ", new
        {
            ID = $"u{unit}",
            NODE = unit,
            PROT = framing,
            ADDR = "Serial.line",
            SCHEDULE = 0.05,
            START = 1,
            FRAG_MERGE = 1,
            WR_MULTI = 1,
            TM_REQ = timeoutMs,
            TM_REST = restSeconds,
        }),
        Table($"ModBusPrm_u{unit}", new { SHIFR = "io", EN = 1, ATTR_LS = registers }));

    private Peer Device(Func<byte[], IEnumerable<byte[]>> answer) =>
        new(cable.Far, heard => heard.Count == 8) { Answer = answer };

    private void Start(string options, params string[] units) =>
        station = new TestStation("Transport.Serial;DAQ.ModBus;Protocol.ModBus", cable.Output(options) + string.Concat(units));

    /// <summary>The reply of unit 1 in hexadecimal, or the error.</summary>
    private async Task<string> AskAsync(string pdu, int timeoutMs = 20_000)
    {
        var request = new XElement("RTU", new XAttribute("node", 1), new XAttribute("reqTm", timeoutMs));
        request.Value = Encoding.Latin1.GetString(Bytes(pdu));
        await station.Station.Protocols.Modules.Find("ModBus")!
            .RequestAsync(request, station.Station.Transports.GetOutput("Serial.line"), default);
        return (string?)request.Attribute("err") ?? Convert.ToHexString(Encoding.Latin1.GetBytes(request.Value));
    }
}

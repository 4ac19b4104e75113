using System.Diagnostics;
using System.Net.Sockets;
using static Ferrule.Tests.Project;

namespace Ferrule.Tests.ModBusServer;

/// <summary>Unit 1 has data. Unit 2 is a gateway to it, and a second port is a gateway to the whole of the first.</summary>
public sealed class ServerTests : IDisposable
{
    private const string Node1 = "/Protocol/ModBus/n_data";

    private readonly int port = Sandbox.FreePort();
    private readonly int gatewayPort = Sandbox.FreePort();
    private readonly TestStation station;

    public ServerTests()
    {
        (string Id, int Type, int Flags, string Value)[] ports =
        [
            ("R0", 1, 0, "258"), ("R1w", 1, 0, "3"), ("R2", 1, 0, ""), ("RI0", 1, 0, "-2"), ("C0w", 3, 0, "0"),
            ("C1w", 3, 0, "1"), ("CI5", 3, 0, "1"),
            ("R_f10w", 2, 0, "1.5"), ("R_i:0x10:w", 1, 0, "-5"), ("R_s20,3w", 0, 0, "abc"),
            ("R30w", 1, 16, "LogicLev.c.p.var"), ("R_f32w", 2, 16, "LogicLev.c.p.var"),
            ("R31", 2, 16, "LogicLev.c.p.var"), ("R_u8:40:", 2, 16, "LogicLev.c.p.var"),
        ];
        station = new TestStation(
            "Protocol.ModBus;DAQ.LogicLev;DAQ.JavaLikeCalc;Transport.Sockets",
            Listener("near", port, "ModBus") + Listener("far", gatewayPort, "ModBus") + Line("one", port) + Line("all", port)
            + Line("dead", Sandbox.FreePort())
            + Node(
                "Protocol/ModBus",
                Table(
                    "ModBus_node",
                    new { ID = "data", EN = 1, ADDR = 1, InTR = "Sockets.near", DT_PER = 0.02, DT_PROG = "R2 = 2*R1w;" },
                    new
                    {
                        ID = "one",
                        EN = 1,
                        ADDR = 2,
                        InTR = "Sockets.near",
                        MODE = 1,
                        TO_TR = "Sockets.one",
                        TO_PRT = "TCP",
                        TO_ADDR = 1
                    },
                    new
                    {
                        ID = "dead",
                        EN = 1,
                        ADDR = 3,
                        InTR = "Sockets.near",
                        MODE = 1,
                        TO_TR = "Sockets.dead",
                        TO_PRT = "TCP"
                    },
                    new { ID = "all", EN = 1, InTR = "Sockets.far", MODE = 2, TO_TR = "Sockets.all", TO_PRT = "TCP" }),
                Table("ModBus_node_io", [.. ports.Select((each, POS) =>
                    new { NODE_ID = "data", ID = each.Id, TYPE = each.Type, FLAGS = each.Flags, VALUE = each.Value, POS })]))
            + Node("DAQ/LogicLev", Table("DAQ", new { ID = "c", START = 1, SCHEDULE = 0.02 }), Table(
                "LogLevPrm_c", new { SHIFR = "p", EN = 1, PRM = "ferrule.total" })));
        Sandbox.Until("03 02 00 06", () => Ask("03 0002 0001"));
        station.Reads("LogicLev.c.p.var", "0");
    }

    public void Dispose() => station.Dispose();

    [Fact]
    public void WhatAMasterWritesOutlastsARestart()
    {
        Assert.Equal("06 00 01 00 15", Ask("06 0001 0015"));
        station.Restart();
        Sandbox.Until("03 02 00 2A", () => Ask("03 0002 0001"));
    }

    [Fact]
    public void MbpollReadsAndWritesEveryKind()
    {
        Assert.Equal(["258", "3", "6"], Mbpoll("-t 4 -r 0 -c 3"));
        Assert.Equal(["0xFFFE"], Mbpoll("-t 3:hex -r 0"));
        Assert.Equal(["1"], Mbpoll("-t 1 -r 5"));
        Assert.Equal(["1.5"], Mbpoll("-t 4:float -r 10"));
        Assert.Equal(["-5"], Mbpoll("-t 4:int -r 16"));

        Mbpoll("-t 0 -r 0", "1 0");
        Assert.Equal(["1", "0"], Mbpoll("-t 0 -r 0 -c 2"));
        Mbpoll("-t 0 -r 1", "1");
        Assert.Equal(["1", "1"], Mbpoll("-t 0 -r 0 -c 2"));
        Mbpoll("-t 4:float -r 32", "12.25");
        Assert.Equal("12.25", station.Tag("LogicLev.c.p.var").Read().ToText());
        Mbpoll("-t 4 -r 1", "21");
        Sandbox.Until("42", () => Mbpoll("-t 4 -r 2")[0]);
    }

    [Fact]
    public void WrongRequestsAreRefusedAndTheNextIsServed()
    {
        using var master = Connect(port);
        (string Request, string Reply)[] exchanges =
        [
            ("03 0000 0000", "83 03"), ("03 0000 007E", "83 03"), ("03 0000 00C8", "83 03"), ("01 0000 07D1", "81 03"),
            ("03 0000", "83 03"),
            ("03 0001 0003", "83 02"), ("03 FFFF 0002", "83 02"), ("06 0000 0001", "86 02"),
            ("10 0001 0002 04 0009 0009", "90 02"),
            ("05 0000 0001", "85 03"), ("10 0001 0001 04 0009 0009", "90 03"), ("0F 0000 0002 01", "8F 03"), ("2B", "AB 01"),
            ("00", "80 01"),
            ("10 000A 0002 04 0000 7FC0", "90 03"), ("03 0000 0002", "03 04 01 02 00 03"),
            ("03 0014 0003", "03 06 61 62 63 00 00 00"),
        ];
        foreach (var (request, reply) in exchanges)
        {
            master.Write(Frame(request));
            Assert.Equal((request, reply), (request, Reply(master)));
        }
    }

    [Fact]
    public void FramesAreCutByTheirLengthHoweverTheyArrive()
    {
        using var master = Connect(port);
        byte[] stream = [.. Frame("03 0000 0001"), .. Frame("03 0001 0001"), .. Frame("04 0000 0001")];
        master.Write(stream.AsSpan(..^9));
        Assert.Equal(("03 02 01 02", "03 02 00 03"), (Reply(master), Reply(master)));
        Array.ForEach(stream[^9..], master.WriteByte);
        Assert.Equal("04 02 FF FE", Reply(master));
        master.Write("GET / HTTP/1.1\r\n"u8);
        Assert.Equal(-1, master.ReadByte());
    }

    [Fact]
    public void AWideValueCanBeWrittenARegisterAtATime()
    {
        Ask("06 0020 E979");
        Ask("06 0021 42F6");
        Assert.Equal(123.456, station.Tag("LogicLev.c.p.var").Read().Value.AsReal());
    }

    [Fact]
    public void ARealIsRoundedAndNeverWraps()
    {
        station.Write("LogicLev.c.p.var", 0.29 * 100);
        Sandbox.Until("03 04 00 1D 00 1D", () => Ask("03 001E 0002"));
        station.Write("LogicLev.c.p.var", 65538.0);
        Sandbox.Until("83 04", () => Ask("03 001F 0001"));
        Assert.Equal("03 02 00 02", Ask("03 001E 0001"));
        Assert.Equal("03 08 00 02 00 01 00 00 00 00", Ask("03 0028 0004"));
    }

    [Fact]
    public void ALinkWithoutAValueIsNeverServedAsANumber()
    {
        station.Set("/DAQ/LogicLev/c:/cntr/st/runSt", 0);
        Assert.Equal(("83 04", "03 04 00 00 7F C0", "86 04"), (Ask("03 001E 0001"), Ask("03 0020 0002"), Ask("06 001E 0001")));
    }

    [Theory]
    [InlineData("RequireConfirmation")]
    [InlineData("RequireReason")]
    [InlineData("RequirePassword")]
    public void AMasterCannotWriteATagThatAsksForConsent(string rule)
    {
        Sandbox.Until("06 00 1E 00 01", () => Ask("06 001E 0001"));
        station.Station.Catalogue.Define([new TagEntry("LogicLev.c.p.var").With(rule, "1")], TestStation.Root);

        Assert.Equal("86 04", Ask("06 001E 0002"));
        station.Reads("LogicLev.c.p.var", "1");
    }

    [Fact]
    public void GatewaysPassRequestsAndRefusalsOn()
    {
        Assert.Equal(("03 02 01 02", "83 02"), (Ask("03 0000 0001", unit: 2), Ask("03 0064 0001", unit: 2)));
        Assert.Equal(("83 0B", "83 0A"), (Ask("03 0000 0001", unit: 3), Ask("03 0000 0001", unit: 4)));
        Assert.Equal("06 00 01 00 09", Ask("06 0001 0009", unit: 2, gatewayPort));
        Assert.Equal("03 02 00 09", Ask("03 0001 0001", unit: 1, gatewayPort));
    }

    [Fact]
    public void RegistersAreAddedLiveAndWrittenValuesAreSaved()
    {
        station.Do("ins", $"{Node1}:/dt/io", attributes: new { row = 3 });
        station.Do("set", $"{Node1}:/dt/io", "77", new { row = 3, col = "vl" });
        Ask("06 0001 0008");
        Sandbox.Until("03 06 00 08 00 10 00 4D", () => Ask("03 0001 0003"));
        station.Station.Save();
        station.Restart();
        Sandbox.Until("03 06 00 08 00 10 00 4D", () => Ask("03 0001 0003"));
    }

    [Theory]
    [InlineData("\\x03\\x00\\x00\\x00\\x01", "|4|258")]
    [InlineData("\\x03\\x00\\x64\\x00\\x01", "2|0|")]
    public void AProcedureSendsARequest(string pdu, string expected)
    {
        var frame = station.Station.Procedures.Compile(station.Station, "", [new("y", DataType.String)], $"""
            io = SYS.XMLNode("TCP").setAttr("node", 1).setText("{pdu}");
            SYS.Transport.Sockets.out_one.messIO(io, "ModBus");
            reply = io.text();
            y = io.attr("err").slice(0, 1) + "|" + reply.length + "|";
            if(reply.length) y += 256*reply.charCodeAt(2) + reply.charCodeAt(3);
            """).CreateFrame();
        frame.Run();
        Assert.Equal(expected, frame[0].ToString());
    }

    private static NetworkStream Connect(int to) =>
        new TcpClient("127.0.0.1", to) { NoDelay = true, ReceiveTimeout = 60_000 }.GetStream();

    private static byte[] Frame(string pdu, byte unit = 1) =>
        Convert.FromHexString(pdu.Replace(" ", "")) is var bytes
            ? [0x12, 0x34, 0, 0, 0, (byte)(bytes.Length + 1), unit, .. bytes]
            : [];

    private static string Reply(NetworkStream master)
    {
        var header = new byte[7];
        master.ReadExactly(header);
        Assert.Equal([0x12, 0x34], header[..2]);
        var pdu = new byte[header[5] - 1];
        master.ReadExactly(pdu);
        return BitConverter.ToString(pdu).Replace('-', ' ');
    }

    private string Ask(string pdu, byte unit = 1, int? to = null)
    {
        using var master = Connect(to ?? port);
        master.Write(Frame(pdu, unit));
        return Reply(master);
    }

    private string[] Mbpoll(string options, string written = "")
    {
        using var process = Process.Start(
            new ProcessStartInfo(
                "mbpoll", $"-0 -1 -q -o 10 -p {port} {options} 127.0.0.1 {written}")
            { RedirectStandardOutput = true })!;
        var lines = process.StandardOutput.ReadToEnd().Split('\n');
        process.WaitForExit();
        Assert.Equal(0, process.ExitCode);
        return [.. lines.Where(line => line.StartsWith('[')).Select(line => line.Split(':')[1].Trim())];
    }
}

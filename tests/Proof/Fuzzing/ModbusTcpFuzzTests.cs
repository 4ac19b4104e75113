namespace Ferrule.Tests.Proof;

public sealed class ModbusTcpFuzzTests : FuzzTest
{
    private const string Polled = "ModBus.plc.io.r";
    private const string Registers = "/DAQ/ModBus/plc/prm_io:/prm/cfg/ATTR_LS";

    private readonly int port;
    private readonly ScriptedDevice device;

    public ModbusTcpFuzzTests()
        : this(Sandbox.FreePort(), new ScriptedDevice())
    {
    }

    private ModbusTcpFuzzTests(int port, ScriptedDevice device)
        : base("Transport.Sockets;*.ModBus;DAQ.JavaLikeCalc", Server(port) + Master(device.Port)) =>
        (this.port, this.device) = (port, device);

    public override void Dispose()
    {
        base.Dispose();
        device.Dispose();
    }

    [Fact]
    public void The_server_answers_any_request_in_its_own_function()
    {
        string[] requests =
        [
            "0100000002", "0200050001", "0300000002", "0400000001", "050000FF00", "0600010007", "0F000000020103",
            "10000A00020400003FC0", "10001400030641424344C328", "16000100F20025", "170000000200010001020009", "2B0E0100",
        ];
        Fuzzer.Run(1000, [.. requests.Select(Convert.FromHexString)], pdu =>
        {
            if (pdu.Length > 0)
            {
                var reply = Converse(port, Frame(pdu));
                Assert.Equal(Frame(reply[7..]), reply);
                Assert.Equal(pdu[0] | 0x80, reply[7] | 0x80);
            }

            AssertNoSurprise();
        });
        Fuzzer.Run(500, [.. requests.Select(pdu => Frame(Convert.FromHexString(pdu)))], bytes =>
        {
            Converse(port, [.. bytes, .. bytes]);
            AssertNoSurprise();
        });
        Assert.Equal(Frame([3, 2, 1, 2]), Converse(port, Frame([3, 0, 0, 0, 1])));
    }

    [Fact]
    public void The_master_shows_no_value_but_one_from_a_reply_that_fits_its_request()
    {
        device.Registers[1] = 42;
        Test.Reads(Polled, "42");
        Fuzzer.Run(150, random => random.Next(), seed => Poll(new Random(seed)), seed => $"{seed}");
        Test.Reads(Polled, "42");
    }

    [Fact]
    public void Any_list_of_registers_is_taken_or_refused()
    {
        string[] lists =
        [
            "R:1:r:a:Name\nRI_i2:0x10:r:b\n# note\nC:020:rw:c\nCI:7:r", "R_f:101,100:rw~e:f\nR_d:4,5,6,7:rs:d\nR_i8:65532:w",
            "R_s:10,100:rw:s\nR_sCP1251:200:r:t\nR_b15:3:rw\nR_b:3.2:r\nR_u4:8:r",
        ];
        Fuzzer.Run(300, lists, list =>
        {
            Test.Ask("set", Registers, list);
            AssertNoSurprise();
        });
    }

    private static byte[] Frame(byte[] pdu) => [0x12, 0x34, 0, 0, 0, (byte)(pdu.Length + 1), 1, .. pdu];

    private static string Server(int port)
    {
        (string Id, int Type)[] ports =
            [("R0", 1), ("R1w", 1), ("RI0", 1), ("C0w", 3), ("C1w", 3), ("CI5", 3), ("R_f10w", 2), ("R_s20,3w", 0)];
        return Listener("server", port, "ModBus") + Node(
            "Protocol/ModBus",
            Table("ModBus_node", new { ID = "data", EN = 1, ADDR = 1, InTR = "Sockets.server" }),
            Table(
                "ModBus_node_io",
                [.. ports.Select((each, POS) => new { NODE_ID = "data", ID = each.Id, TYPE = each.Type, VALUE = 258, POS })]));
    }

    private static string Master(int port) => Line("plc", port) + Node(
        "DAQ/ModBus",
        Table("DAQ", new { ID = "plc", ADDR = "Sockets.plc", SCHEDULE = 0.002, START = 1, TM_REQ = 10, TM_REST = 0 }),
        Table("ModBusPrm_plc", new { SHIFR = "io", EN = 1, ATTR_LS = "R:1:r:r" }));

    /// <summary>Spoils one reply up to its register, which stays 42: any other value was read from the wrong bytes.</summary>
    private void Poll(Random random)
    {
        var shown = new TaskCompletionSource<Sample>();
        device.Answer = request =>
        {
            device.Answer = next =>
            {
                shown.TrySetResult(Test.Tag(Polled).Read());
                return [next.Reply];
            };
            var head = request.Reply[..^2];
            var spoilt = Fuzzer.Mutate(head, [head, request.Exception(2)], random);
            return spoilt.Length < head.Length ? [spoilt] : [spoilt[..head.Length], request.Reply[^2..]];
        };
        var sample = shown.Task.Result;
        Assert.True(!sample.HasValue || sample.Value.AsInteger() == 42, $"{sample}");
        device.Requests.Clear();
        AssertNoSurprise();
    }
}

using System.Net;
using System.Net.Sockets;

namespace Ferrule.Modules.JavaLikeCalc.Tests;

/// <summary>The user API beyond the conformance cases.</summary>
public sealed class UserApiTests : IDisposable
{
    private readonly int port = Sandbox.FreePort();
    private readonly TestStation test;

    public UserApiTests()
    {
        const string Relay = "JavaLikeCalc.JavaScript\nio.setText(tr.messIO(io.text(), 30));";
        test = new(
            "DAQ.JavaLikeCalc;DAQ.LogicLev;DAQ.Simulator;Protocol.UserProtocol;Transport.Sockets",
            Procedures.ManualSignal()
                + Project.Line("dev", port)
                + Project.Node(
                    "Protocol/UserProtocol", Project.Table("UserProtocol_uPrt", new { ID = "relay", EN = 1, OutPROG = Relay }))
                + Project.Node(
                    "DAQ", Project.Table("tmplib", new { ID = "lib" }), Project.Table("tmplib_lib", new { ID = "bare" }))
                + Project.Node(
                    "DAQ/LogicLev",
                    Project.Table("DAQ", new { ID = "ll", START = 1 }),
                    Project.Table("LogLevPrm_ll", new { SHIFR = "p", EN = 1, PRM = "lib.bare" })));
    }

    public void Dispose() => test.Dispose();

    [Theory]
    [InlineData("y = SYS.strftimegm(1709210096, \"%a %e %b %T %V %z %%\");", "Thu 29 Feb 12:34:56 09 +0000 %")]
    [InlineData("y = SYS.strptimegm(\"29 february 24 2:34 PM +02:00\", \"%d %B %y %I:%M %p %z\");", "1709210040")]
    [InlineData("d = 31; m = 13; SYS.timegm(0, 0, 0, d, m, 2023); y = \"\" + d + \".\" + m;", "2.2")]
    [InlineData("y = SYS.strDecode(SYS.strCodeConv(\"Тиск\", \"UTF-8\", \"CP1251\"));", "D2E8F1EA")]
    [InlineData("y = SYS.strEncode(\"it's\", \"SQL\", \"'\") + SYS.strEncode(\"\\\\x41\\\\n\", \"ShieldSimb\");", "it''sA\n")]
    [InlineData("n = SYS.XMLNode(); n.load(\"<p>a&nbsp;<b/>c</p>\", false, 1); y = n.save();", "<p>a\u00A0<b />c</p>")]
    [InlineData("n = SYS.XMLNode(\"a\"); n.childAdd(n); y = \"\" + n.save() + n.getElementBy(\"x\") + SYS.cntrReq(n);", "000")]
    [InlineData(
        "y = typeof(SYS.DAQ.Simulator.sim.p) + SYS.DAQ.Simulator.sim.p.cfg(\"HIGH\");", "TCntrNode:TValue:TParamContr100")]
    [InlineData("y = SYS.Security.root.cfg(\"PASS\");", "<EVAL>")]
    [InlineData("y = SYS.message(\"audit:/\", 1, \"forged\") + 1;", "1")]
    public void A_procedure_gives(string program, string expected) => Assert.Equal(expected, test.Evaluate(program));

    [Fact]
    public void Setting_an_attribute_says_whether_it_failed_and_heeds_rights()
    {
        const string Set = "y = SYS.DAQ.Simulator.sim.p.value.set";
        Assert.Equal("0", test.Evaluate($"{Set}(40);"));
        Assert.Equal("1", test.Evaluate($"{Set}(400);"));
        Assert.Equal("1", test.Evaluate($"{Set}(50);", user: "user"));
        Assert.Equal("1", test.Evaluate($"{Set}(50, 0, 0, true);", user: "user"));
        test.Reads("Simulator.sim.p.value", "40");
    }

    [Fact]
    public void An_attribute_that_a_procedure_keeps_follows_a_restart_of_its_parameter()
    {
        var frame = test.Compile("var a; if(a.isEVal()) a = SYS.DAQ.Simulator.sim.p.value; y = a.get();");
        frame.Run();
        test.Set("/DAQ/Simulator/sim/prm_p:/prm/st/en", 0);
        frame.Run();
        Assert.Equal("<EVAL>", frame[0].ToString());

        test.Set("/DAQ/Simulator/sim/prm_p:/prm/st/en", 1);
        test.Write("Simulator.sim.p.value", 9.0);
        frame.Run();
        Assert.Equal("9", frame[0].ToString());
    }

    [Fact]
    public void A_procedure_adds_and_removes_attributes() => Assert.Equal("2 Off;On 5 1 7 1", test.Evaluate("""
        p = SYS.DAQ.LogicLev.ll.p;
        p.attrAdd("mode", "Mode", "integer|sel|ro", "0;2\nOff;On");
        p.mode.set(2, 0, 0, true);
        y = "" + p.mode.get() + " " + p.mode.selNames() + " " + p.mode.flg() + " " + p.mode.set(0);
        p.attrAdd("level");
        p.level.set(7);
        y += " " + p.level.get();
        p.attrDel("level");
        y += " " + p.level.isEVal();
        """));

    [Fact]
    public void An_alarm_is_cleared_even_below_the_stations_message_level()
    {
        const string Active = "y = SYS.Archive.messGet(0, SYS.time(), \"alSimulator:sim.p\", -1).length;";
        test.Set(":/gen/mess/lev", 4);
        Assert.Equal("1", test.Evaluate($"SYS.DAQ.Simulator.sim.alarmSet(\"High\", -2, \"p\"); {Active}"));
        Assert.Equal("0", test.Evaluate($"SYS.DAQ.Simulator.sim.alarmSet(\"Normal\", 1, \"p\"); {Active}"));
    }

    [Fact]
    public async Task A_transport_carries_bytes_and_drops_what_is_left_of_an_earlier_reply()
    {
        const string Line = "t = SYS.Transport.Sockets.out_dev;";
        Assert.Equal("0[]", test.Evaluate($"{Line} y = \"\" + t.start(true) + \"[\" + t.messIO(\"a\") + \"]\";"));

        using var listener = new TcpListener(IPAddress.Loopback, port);
        listener.Start();
        var device = Task.Run(async () =>
        {
            using var client = await listener.AcceptSocketAsync();
            var request = new byte[1];
            while (await client.ReceiveAsync(request) > 0)
            {
                await client.SendAsync(new byte[] { request[0], 0xFE, 0xFF });
            }
        });

        Assert.Equal("80FE01FEFFC0FEFF", test.Evaluate($"""
            {Line}
            y = SYS.strDecode(t.messIO("\x80", 30, 1) + t.messIO("", 30, 1) + t.messIO("\x01", 30) + t.messIO("", 0.01));
            request = SYS.XMLNode("any").setAttr("ProtIt", "relay").setText("\xC0");
            y += t.messIO(request, "UserProtocol") + SYS.strDecode(request.text());
            t.start(false);
            """));
        await device;
    }

    [Fact]
    public void Waiting_for_a_silent_device_ends_at_the_time_limit()
    {
        using var listener = new TcpListener(IPAddress.Loopback, port);
        listener.Start();
        var frame = test.Compile("SYS.Transport.Sockets.out_dev.messIO(\"?\", 600);", seconds: 0.2);
        Assert.Contains("time limit", Assert.Throws<ProcedureAbortedException>(frame.Run).Message);
    }
}

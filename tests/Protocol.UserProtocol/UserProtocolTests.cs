using System.Net.Sockets;
using System.Text;
using static Ferrule.Tests.Project;

namespace Ferrule.Tests.UserProtocol;

/// <summary>A protocol of lines, whose input program numbers them and whose output program talks to that.</summary>
public sealed class UserProtocolTests : IDisposable
{
    private const string Path = "/Protocol/UserProtocol/up_lines";

    private const string Input = """
        JavaLikeCalc.JavaScript
        var count;
        if(request.slice(-1) != "\n") { answer = "?"; return true; }
        if(request == "fail\n") { answer = "half"; o = new Object(); answer = o + 1; }
        count = count.isEVal() ? 1 : count + 1;
        answer = count.toString() + request;
        """;

    private const string Output = """
        JavaLikeCalc.JavaScript
        reply = tr.messIO(io.text() + "\n");
        io.setText(reply.slice(0, -1)).setAttr("err", reply.length ? "" : "1:No reply.");
        """;

    private readonly int port = Sandbox.FreePort();
    private readonly TestStation station;

    public UserProtocolTests() => station = new TestStation(
        "Protocol.UserProtocol;DAQ.JavaLikeCalc;DAQ.Jint;Transport.Sockets",
        Listener("in", port, "UserProtocol.lines") + Line("out", port)
        + Node("Protocol/UserProtocol", Table(
            "UserProtocol_uPrt", new { ID = "lines", EN = 1, InPROG = Input, OutPROG = Output })));

    public void Dispose() => station.Dispose();

    [Fact]
    public void PiecesAreJoinedAndEachClientHasItsOwnVariables()
    {
        using var first = Connect();
        using var second = Connect();
        Exchange(first, "he", "?");
        Exchange(second, "x\n", "1x\n");
        Exchange(first, "llo\n", "1hello\n");
        Exchange(first, "again\n", "2again\n");
    }

    [Fact]
    public void AFailedRunSendsNothingAndTheNextRequestIsServed()
    {
        using var client = Connect();
        client.Write("fail\n"u8);
        Sandbox.Until(() => station.Get($"{Path}:/up/st/status").Contains("failed: 1", StringComparison.Ordinal));
        Exchange(client, "x\n", "1x\n");
    }

    [Fact]
    public void AnEditAppliesToConnectedClientsUnlessItDoesNotCompile()
    {
        using var client = Connect();
        station.Refused("set", $"{Path}:/in/PROG", "answer = ;");
        Exchange(client, "x\n", "1x\n");
        station.Set($"{Path}:/in/PROGLang", "Jint.JavaScript");
        station.Set($"{Path}:/in/PROG", "answer = request.toUpperCase();");
        Exchange(client, "abc", "ABC");
    }

    [Fact]
    public void TheProgramAlsoRunsAfterASilence()
    {
        station.Set($"{Path}:/in/WaitReqTm", 20);
        using var client = Connect();
        Exchange(client, "", "??");
    }

    [Theory]
    [InlineData("lines", "|1\u00ff\0a")]
    [InlineData("absent", "There is no enabled user protocol 'absent'.|\u00ff\0a")]
    public void AProcedureTalksThroughTheOutputProgram(string protocol, string expected)
    {
        var frame = station.Station.Procedures.Compile(station.Station, "", [new("y", DataType.String)], $"""
            io = SYS.XMLNode("ask").setAttr("ProtIt", "{protocol}").setText("\xff\x00" "a");
            y = SYS.Transport.Sockets.out_out.messIO(io, "UserProtocol") + "|" + io.text();
            """).CreateFrame();
        frame.Run();
        Assert.Equal(expected, frame[0].AsBytes());
    }

    private static void Exchange(NetworkStream client, string request, string expected)
    {
        client.Write(Encoding.ASCII.GetBytes(request));
        var reply = new byte[expected.Length];
        client.ReadExactly(reply);
        Assert.Equal(expected, Encoding.ASCII.GetString(reply));
    }

    private NetworkStream Connect() => new TcpClient("127.0.0.1", port) { ReceiveTimeout = 60_000 }.GetStream();
}

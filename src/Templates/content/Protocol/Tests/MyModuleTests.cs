using System.Net.Sockets;

namespace Modules.MyModule.Tests;

public sealed class MyModuleTests
{
    [Fact]
    public void Each_line_gets_its_answer()
    {
        var port = Sandbox.FreePort();
        var signal = Project.Node(
            "DAQ/Simulator",
            Project.Table("DAQ", new { ID = "rig", SCHEDULE = 0.05, START = 1 }),
            Project.Table("SimulatorPrm_rig", new { SHIFR = "level", LOW = 7, HIGH = 7, EN = 1 }));
        using var test = new TestStation(
            "Protocol.MyModule;Transport.Sockets;DAQ.Simulator", signal + Project.Listener("in", port, "MyModule"));
        test.Reads("Simulator.rig.level.value", "7");

        using var client = new TcpClient("127.0.0.1", port) { ReceiveTimeout = 60_000 };
        client.GetStream().Write("Simulator.rig.level.value\r\nnonsense\n"u8);

        using var replies = new StreamReader(client.GetStream());
        Assert.Equal("7", replies.ReadLine());
        Assert.Equal("No such tag.", replies.ReadLine());
    }
}

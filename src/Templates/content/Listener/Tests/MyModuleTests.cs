using System.Net;
using System.Net.Sockets;

namespace Modules.MyModule.Tests;

public sealed class MyModuleTests
{
    private const string Level = "MyModule.device.level.value";

    [Fact]
    public void Lines_become_values_and_the_station_connects_again_when_the_device_hangs_up()
    {
        using var device = new TcpListener(IPAddress.Loopback, 0);
        device.Start();
        var line = Project.Line("tank", ((IPEndPoint)device.LocalEndpoint).Port);
        using var test = new TestStation("DAQ.MyModule;Transport.Sockets", line + Project.Node(
            "DAQ/MyModule",
            Project.Table("DAQ", new { ID = "device", ADDR = "Sockets.tank", TM_REST = 0.1, START = 1 }),
            Project.Table("MyModulePrm_device", new { SHIFR = "level", EN = 1 })));

        Sandbox.Until(device.Pending);
        using (var first = device.AcceptSocket())
        {
            first.Send("noise\nlevel=12.5\r\nlevel=9"u8);
            test.Reads(Level, "12.5");
            first.Send("9\n"u8);
            test.Reads(Level, "99");
            first.Send("level=broken\n"u8);
            test.Reads(Level, Value.NoValueText);
        }

        Sandbox.Until(Quality.CommunicationFailure, () => test.Tag(Level).Read().Quality);
        Sandbox.Until(device.Pending);
        using var second = device.AcceptSocket();
        second.Send("level=7\n"u8);
        test.Reads(Level, "7");
    }
}

using static Ferrule.Tests.Project;

namespace Ferrule.Tests.ModBus;

/// <summary>The requests of the page that adds a device.</summary>
public sealed class NewDeviceTests : IDisposable
{
    private const string Devices = "/DAQ:/serv/devices";
    private const string First = "/sub_DAQ/mod_ModBus/cntr_pump_1";
    private const string Second = "/sub_DAQ/mod_ModBus/cntr_second";

    private readonly ScriptedDevice device = new();
    private readonly TestStation station = new(
        "DAQ.ModBus;Transport.Sockets;Archive.FSArch",
        Node(
            "Security",
            Table("Security_user", new { NAME = "guest", PASS = "Test-user-1" }, new { NAME = "fitter", PASS = "Test-user-2" }),
            Table("Security_grp", new { NAME = "DAQ", USERS = "fitter;" })));

    private static XElement Record => new("record", new XAttribute("module", "FSArch"), new XAttribute("id", "1s"));

    private XElement[] Line => [Field("DeviceHost", "127.0.0.001"), Field("DevicePort", device.Port)];

    private int Nodes => station.Station.Acquisition.Controllers.Count() + station.Station.Transports.OutputChoices.Count()
        + station.Station.Archives.ValueArchivers.Count() + station.Station.Archives.Values.Count();

    public void Dispose()
    {
        station.Dispose();
        device.Dispose();
    }

    [Fact]
    public void A_device_is_made_whole_with_decimal_addresses_and_a_second_gets_ids_of_its_own()
    {
        device.Registers[10] = 0x4006;
        device.Registers[11] = 0x6666;
        var level = Point("Tank: level", ("Address", "010"), ("Format", "_f"), ("Order", "~"));
        XElement[] parts = [.. Line, level, Point("err"), Record];

        Assert.Equal(["ModBus.pump_1.io.tank_level", "ModBus.pump_1.io.err_2"], Add(parts).Elements().Select(tag => tag.Value));
        Assert.Equal("ModBus.pump_1_2.io.tank_level", Add([.. parts, Field("Node", 2)]).Elements().First().Value);
        station.Restart();

        station.Reads("ModBus.pump_1.io.tank_level", "2.1");
        var tag = station.Tag("ModBus.pump_1_2.io.tank_level");
        Assert.Equal("Tank: level", tag.Name);
        Assert.Equal("FSArch.1s;", station.Station.Archives.FindArchive(tag)!.GetSetting("ArchS"));
    }

    [Fact]
    public void A_form_that_is_sent_again_makes_no_second_device()
    {
        XElement[] parts = [.. Line, Point("a"), Record];
        var tag = Add(parts).Value;
        var made = Nodes;
        station.Restart();

        Assert.Equal(tag, Add(parts).Value);
        Assert.Contains("with other signals", Add([.. parts, Point("b")]).Value);
        Assert.Equal(made, Nodes);
    }

    [Fact]
    public void A_copy_has_a_line_of_its_own_and_is_silent_until_it_is_started()
    {
        using var other = new ScriptedDevice();
        other.Registers[0] = 7;
        Add([.. Line, Point("a"), Record]);

        var address = $"TCP:127.0.0.1:{other.Port}";
        station.Do("copy", ":/obj", attributes: new { src = First, dst = Second, whole = 1, address });
        Assert.Contains("'Transport'", station.Refused("save", $"{Second}:/obj", user: "fitter"));
        station.Do("save", $"{Second}:/obj");
        station.Restart();

        Assert.Equal("Pump 1 (copy)", station.Get($"{Second}:/cntr/cfg/NAME"));
        Assert.Equal(("0", 0), (station.Get($"{Second}:/cntr/st/runSt"), other.Connections));
        station.Set($"{Second}:/cntr/st/runSt", 1);
        station.Reads("ModBus.second.io.a", "7");
        Assert.Equal("FSArch.1s;", station.Station.Archives.FindArchive(station.Tag("ModBus.second.io.a"))!.GetSetting("ArchS"));
    }

    [Fact]
    public void A_device_is_deleted_with_a_line_that_only_it_uses_and_restored_with_it()
    {
        device.Registers[0] = 5;
        Add([.. Line, Point("a"), Record]);
        station.Do("copy", ":/obj", attributes: new { src = First, dst = Second });
        Assert.Equal("Sockets.pump_1", station.Get($"{Second}:/cntr/cfg/ADDR"));

        station.Do("remove", ":/obj", attributes: new { node = Second, with = "archives;transports" });
        Assert.Single(station.Station.Transports.OutputChoices);
        station.Do("remove", ":/obj", attributes: new { node = First, with = "archives;transports" });
        station.Restart();
        Assert.Equal(1, Nodes);

        station.Do("restore", ":/obj", attributes: new { node = First });
        station.Reads("ModBus.pump_1.io.a", "5");
        Assert.Equal(4, Nodes);
    }

    [Theory]
    [InlineData("Node", "300", "Unit: '300' is not from 0 to 255")]
    [InlineData("DevicePort", "70000", "Port: 70000")]
    [InlineData("DeviceHost", "plc:502", "Host: 'plc:502'")]
    [InlineData("DeviceHost", "", "Fill in Line or Host")]
    [InlineData("Transport", "Sockets.none", "not an output transport")]
    public void A_wrong_field_is_named_and_nothing_is_made(string field, string value, string cause)
    {
        Assert.Contains(cause, Add([.. Line, Field(field, value), Point("a"), Record]).Value);
        Assert.Equal(0, Nodes);
    }

    [Fact]
    public void A_late_failure_takes_everything_back()
    {
        var record = Record;
        record.Add(new XElement("setting", new XAttribute("id", "V_PER"), "often"));

        Assert.EndsWith("Nothing was added.", Add([.. Line, Point("a"), record]).Value);
        Assert.Equal(0, Nodes);
        station.Restart();
        Assert.Equal(0, Nodes);
        Assert.Empty(device.Requests);
    }

    [Theory]
    [InlineData("add", "guest", "DAQ")]
    [InlineData("test", "guest", "DAQ")]
    [InlineData("add", "fitter", "Transport")]
    [InlineData("test", "fitter", "Transport")]
    public void It_takes_the_rights_for_all_that_it_makes(string command, string user, string group)
    {
        var reply = Ask(command, [.. Line, Point("a")], user);

        Assert.Equal("2", (string?)reply.Attribute("rez"));
        Assert.Contains(group, reply.Value);
        Assert.Equal((0, 0), (Nodes, device.Connections));
    }

    [Theory]
    [InlineData(0, true, "Unit 7 answers.")]
    [InlineData(2, true, "Unit 7 answers.")]
    [InlineData(11, false, "The unit does not answer the gateway.")]
    public void A_connection_is_tested_without_a_trace(byte exception, bool isConnected, string text)
    {
        device.Answer = request => [exception == 0 ? request.Reply : request.Exception(exception)];

        var reply = Ask("test", [.. Line, Field("Node", 7)]);

        Assert.Equal((isConnected, text), ((bool)reply.Attribute("connected")!, reply.Value));
        Assert.Equal((7, 3), (Assert.Single(device.Requests).Unit, device.Requests.First().Function));
        Assert.Equal(0, Nodes);
    }

    private static XElement Field(string id, object value) => new("field", new XAttribute("id", id), value);

    private static XElement Point(string name, params (string Id, string Value)[] cells) => new(
        "point",
        new XAttribute("name", name),
        cells.Select(cell => new XElement("cell", new XAttribute("id", cell.Id), cell.Value)));

    private XElement Add(XElement[] parts) => Ask("add", parts);

    private XElement Ask(string command, XElement[] parts, string user = "root") => station.Ask(
        command, Devices, attributes: new { driver = "ModBus", name = "Pump 1" }, user: user, children: parts);
}

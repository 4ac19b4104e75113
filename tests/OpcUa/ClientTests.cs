using static Ferrule.Tests.Project;

namespace Ferrule.Tests.OpcUa;

/// <summary>Our client, against node-opcua's server.</summary>
public sealed class ClientTests : IClassFixture<NodeServer>, IDisposable
{
    private const string Plc = "/DAQ/OPC_UA/plc";
    private const string Level = "OPC_UA.plc.tank.Level";

    private readonly NodeServer server;
    private readonly int port = Sandbox.FreePort();
    private readonly Relay link;
    private TestStation station = null!;

    public ClientTests(NodeServer server)
    {
        this.server = server;
        server.Run("start", port);
        link = new Relay(port);
    }

    public void Dispose()
    {
        station?.Dispose();
        link.Dispose();
        server.Run("stop");
    }

    [Theory]
    [InlineData("None", 1, "")]
    [InlineData("None", 1, "anna")]
    [InlineData("Basic256Sha256", 2, "anna")]
    [InlineData("Basic256Sha256", 3, "anna")]
    [InlineData("Aes256_Sha256_RsaPss", 3, "")]
    public void Values_keep_their_time_and_quality_and_writes_their_type(string policy, int mode, string user)
    {
        Start(policy, mode, user,
            "nsu=urn:test:plant;s=Level\n2:\"Speed\"\nns=2;s=Pump on\n# a remark\nns=2;s=Serial\nns=2;s=Absent");
        Array.ForEach(
            [("Level", "1.5"), ("Speed", "-7"), ("Pump_on", "1"), ("Serial", "A-1")], each => Reads(each.Item1, each.Item2));
        Reads("err", "12:ns=2;s=Absent: BadNodeIdUnknown.");

        var time = DateTimeOffset.UtcNow.ToUnixTimeMilliseconds() - 5000;
        server.Run("set", "Level", 2.5, "UncertainEngineeringUnitsExceeded", time);
        Sandbox.Until(new Sample(time * 1000, 2.5, Quality.OutOfRange), () => station.Tag(Level).Read());
        server.Run("set", "Level", 3.5, "BadSensorFailure");
        Sandbox.Until(Quality.SensorFailure, () => station.Tag(Level).Read().Quality);

        station.Write("OPC_UA.plc.tank.Speed", 1200L);
        Assert.Equal("1200", server.Run("get", "Speed"));
        Assert.Contains("Int16", Assert.Throws<FerruleException>(() => station.Write("OPC_UA.plc.tank.Speed", 40_000L)).Message);
        Assert.False(station.Tag("OPC_UA.plc.tank.Serial").IsWritable);
    }

    [Fact]
    public void Items_are_picked_in_the_configurator_and_small_changes_are_passed_over()
    {
        Start("Basic256Sha256", 3, "anna", "");
        station.Do("set", $"{Plc}/tank:/browse/top");
        station.Do("open", $"{Plc}/tank:/browse/nodes", attributes: new { key_id = "nsu=urn:test:plant;s=Tank" });
        station.Do("pick", $"{Plc}/tank:/browse/nodes", attributes: new { key_name = "Level" });
        station.Do("set", $"{Plc}/tank:/browse/all");
        station.Set($"{Plc}/tank:/prm/cfg/DEADBAND", 1);
        Reads("Level", "1.5");
        Reads("Speed", "-7");
        server.Run("set", "Level", 2);
        server.Run("set", "Speed", 9);
        Reads("Speed", "9");
        Assert.Equal("1.5", station.Tag(Level).Read().ToText());

        station.Set($"{Plc}:/cntr/cfg/AuthPass", "Wrong-1");
        Sandbox.Until(() => station.Get($"{Plc}:/cntr/st/status").Contains("BadUserAccessDenied"));
        Assert.Equal(Value.NoValueText, station.Tag(Level).Read().ToText());
    }

    [Fact]
    public void Keys_are_renewed_a_gap_is_filled_from_history_and_a_restart_is_survived()
    {
        Start("Basic256Sha256", 3, "anna", "ns=2;s=Level");
        station.Set($"{Plc}:/cntr/cfg/KeyLife", 3);
        Sandbox.Until(() => ((Value)server.Run("tokens")).AsReal() >= 3);
        station.Set($"{Plc}:/cntr/cfg/KeyLife", 3600);
        station.Set($"{Plc}:/cntr/cfg/TM_REQ", 2);
        Reads("Level", "1.5");

        link.IsCut = true;
        server.Run("set", "Level", 7);
        Reads("Level", Value.NoValueText);
        var lostAt = station.Tag(Level).Read().Time;
        server.Run("set", "Level", 8, "Good", (lostAt / 1000) + 1);
        server.Run("set", "Level", 9, "Good", (lostAt / 1000) + 2);
        link.IsCut = false;
        Reads("Level", "9");
        var archive = station.Station.Archives.Values.Find("level")!;
        Sandbox.Until("7 8 9", () => string.Join(' ', new[] { 0, 1000, 2000 }
            .Select(later => archive.ReadAt(later == 0 ? lostAt : UnixTime.Floor(lostAt, 1000) + later).ToText())));

        station.Station.Save();
        server.Run("stop");
        station.Restart();
        Assert.Equal(DataType.Real, station.Tag(Level).Type);
        server.Run("start", port);
        Reads("Level", "1.5");
    }

    private void Reads(string tag, string expected) => Sandbox.Until(
        () => station.Station.Acquisition.FindTag($"OPC_UA.plc.tank.{tag}")?.Read().ToText() == expected,
        () => $"{tag} is not {expected}. {station.Get($"{Plc}:/cntr/st/status")} {station.Get($"{Plc}/tank:/val/err")}");

    private void Start(string policy, int mode, string user, string nodes)
    {
        station = new TestStation(
            "DAQ.OPC_UA;Archive.FSArch",
            Node(
                "DAQ/OPC_UA",
                Table("DAQ", new
                {
                    ID = "plc", START = 1, SCHEDULE = 0.1, TM_REST = 0, TM_REQ = 60,
                    EndPoint = $"opc.tcp://127.0.0.1:{link.Port}",
                    SecPolicy = policy, SecMessMode = mode, AuthUser = user, AuthPass = "Secret-1",
                }),
                Table("OPC_UA_Prm_plc", new { SHIFR = "tank", EN = 1, ND_LS = nodes }))
            + Node(
                "Archive",
                Table("Archive_val_proc", new { ID = "all", MODUL = "FSArch", V_PER = 0, START = 1 }),
                Table("Archive_val",
                    new { ID = "level", Source = Level, SrcMode = 1, FillLast = 1, ArchS = "FSArch.all", START = 1 })));
        if (policy != "None" || user.Length > 0)
        {
            Sandbox.Until(() => station.Get($"{Plc}:/cntr/st/status").Contains("is not trusted"), () =>
                station.Get($"{Plc}:/cntr/st/status"));
            station.Do("trust", $"{Plc}:/cert/rejected", attributes: new { row = 0 });
        }
    }
}

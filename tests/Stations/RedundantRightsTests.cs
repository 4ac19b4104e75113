using static Ferrule.Tests.Project;
using static Ferrule.Tests.Stations;

namespace Ferrule.Tests;

/// <summary>An operator who is confined to the north works on the standby.</summary>
public sealed class RedundantRightsTests : IDisposable
{
    private const string Value = "/DAQ/Simulator/gen/prm_hand:/val/value";

    private readonly StationProcess main = new("");
    private readonly StationProcess spare = new("");

    public void Dispose() => Array.ForEach<IDisposable>([main, spare], each => each.Dispose());

    [Fact]
    public void Grants_and_rules_hold_on_a_standby_which_scales_nothing_again()
    {
        Start(main, 20, "spare", spare);
        Start(spare, 10, "main", main);
        Sandbox.Until(() => spare.Get("/DAQ/Simulator/gen:/cntr/st/status").Contains("station main") && spare.Get(Value) == "0");
        Assert.Contains("There is no node", Write(40, "Rain"));

        main.Do("set", "/Security:/serv/grants", "group=\"north\" area=\"North\" role=\"operate\"");
        Sandbox.Until(() => Write(40, "").Contains("only with a reason"));
        Assert.Contains("from 0 to 100", Write(150, "Rain"));
        Assert.Equal("", Write(40, "Rain"));
        Sandbox.Until(() => main.Get(Value) == "40" && spare.Get(Value) == "40");

        main.Do("del", "/Security:/serv/grants", "group=\"north\" area=\"North\"");
        Sandbox.Until(() => Write(40, "").Contains("There is no node"));

        main.Kill();
        Sandbox.Until(() => spare.Get("/DAQ/Simulator/gen:/cntr/st/status").StartsWith("0:Running", StringComparison.Ordinal));
        Sandbox.Until("40", () => spare.Get(Value));
    }

    private static void Start(StationProcess station, int level, string peer, StationProcess other)
    {
        var entry = new
        {
            ID = "Simulator.gen.hand.value", GROUPS = "North", MINIMUM = 0, MAXIMUM = 100,
            ATTRS = "RawScale=0.5\nRequireReason=1",
        };
        File.WriteAllText(station.ConfigPath, Document(
            Setting("RdStLevel", level) + Setting("RdStList", peer) + Setting("RdPrimCmdTr", 1) + Setting("RdRestConnTm", 1)
            + Listener("self", station.Port, "SelfSystem") + Host(peer, other.Port)
            + Node(
                "Security",
                Setting("OutsideGrants", "none"),
                Table("Security_user", new { NAME = "operator1", PASS = "Test-user-1" }),
                Table("Security_grp", new { NAME = "north", USERS = "operator1;" }))
            + Node("DAQ", Table("TagCatalogue", entry))
            + Node(
                "DAQ/Simulator",
                Table("DAQ", new { ID = "gen", SCHEDULE = 0.1, START = 1, REDNT = 1 }),
                Table("SimulatorPrm_gen", new { SHIFR = "hand", EN = 1, SHAPE = 4, LOW = 0, HIGH = 1000 }))));
        station.Start();
    }

    /// <summary>Returns why the operator's write on the standby was refused, or nothing.</summary>
    private string Write(int value, string reason)
    {
        using var client = new SelfSystemPeer(spare.Port);
        var reply = client.Request(
            "REQDIR operator1 Test-user-1",
            $"""<set path="/DAQ/Simulator/gen/prm_hand/%2fval%2fvalue" reason="{reason}">{value}</set>""");
        return (string?)reply.Attribute("rez") == "0" ? "" : reply.Value;
    }
}

using static Ferrule.Tests.Project;

namespace Ferrule.Tests.OpcUa;

/// <summary>A station with an OPC UA endpoint, a set point with a range and a limit, and an archived noise.</summary>
public abstract class UaStation : IDisposable
{
    protected const string Endpoint = "/Protocol/OPC_UA/ep_main";
    protected const string Hand = "Simulator.gen.hand.value";

    protected UaStation()
    {
        Station = new TestStation(
            "Protocol.OPC_UA;DAQ.OPC_UA;Transport.Sockets;DAQ.Simulator;Archive.FSArch",
            Listener("ua", Port, "OPC_UA")
            + Node("Protocol/OPC_UA", Table("OPC_UA_ep", new { ID = "main", EN = 1 }))
            + Node("Security", Table("Security_user", new { NAME = "viewer", PASS = "Viewer-1" }))
            + Node(
                "DAQ/Simulator",
                Table("DAQ", new { ID = "gen", SCHEDULE = 0.02, START = 1 }),
                Table("SimulatorPrm_gen", new { SHIFR = "hand", EN = 1, SHAPE = 4 }, new { SHIFR = "noise", EN = 1, SHAPE = 3 }))
            + Node(
                "Archive",
                Table("Archive_val_proc", new { ID = "1s", MODUL = "FSArch", V_PER = 1, START = 1 }),
                Table("Archive_val", new
                {
                    ID = "noise", Source = "Simulator.gen.noise.value", SrcMode = 1, BPER = 1, ArchS = "FSArch.1s", START = 1,
                })));
        var entry = new TagEntry(Hand) { Unit = "bar", Minimum = 0, Maximum = 200, Aliases = ["HS1"], Groups = ["Plant/Tank"] };
        Station.Station.Catalogue.Define([entry.With("High", "90")], TestStation.Root);
    }

    protected int Port { get; } = Sandbox.FreePort();

    protected TestStation Station { get; }

    protected string Url => $"opc.tcp://127.0.0.1:{Port}";

    public void Dispose()
    {
        Station.Dispose();
        GC.SuppressFinalize(this);
    }

    /// <summary>Lets anonymous clients in as root, without security, and returns the options of such a client.</summary>
    private protected ClientOptions AdmitAnyone()
    {
        Station.Set($"{Endpoint}:/prm/cfg/SecPolicies", "None");
        Station.Set($"{Endpoint}:/prm/cfg/AnonUser", "root");
        return new(Url, SecurityPolicy.None, SecurityMode.None, OwnCertificate.Load(Station.Station, "test", "", ""), new())
        {
            Timeout = TimeSpan.FromMinutes(1),
        };
    }
}

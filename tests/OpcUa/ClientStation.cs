using static Ferrule.Tests.Project;

namespace Ferrule.Tests.OpcUa;

/// <summary>A station whose client reads node-opcua's server, through a link that can be cut.</summary>
public abstract class ClientStation : IDisposable
{
    protected const string Plc = "/DAQ/OPC_UA/plc";

    protected ClientStation(NodeServer server)
    {
        Server = server;
        Link = new Relay(Port);
    }

    protected NodeServer Server { get; }

    protected int Port { get; } = Sandbox.FreePort();

    protected TestStation Station { get; private set; } = null!;

    protected string Url => $"opc.tcp://127.0.0.1:{Link.Port}";

    protected string Status => Station.Get($"{Plc}:/cntr/st/status");

    protected string Error => Station.Get($"{Plc}/tank:/val/err");

    private protected Relay Link { get; }

    public void Dispose()
    {
        Station?.Dispose();
        Link.Dispose();
        Server.Run("stop");
        GC.SuppressFinalize(this);
    }

    protected static string Nodes(params IEnumerable<string> names) => string.Join('\n', names.Select(name => $"ns=2;s={name}"));

    protected void StartServer(object? options = null) => Server.Run("start", Port, 0, options ?? new { });

    /// <summary>Starts a controller with the parameter <c>tank</c>, and records the tags that are named.</summary>
    protected void StartStation(string nodes, string policy = "None", int mode = 1, string user = "", params string[] recorded)
    {
        var archives = recorded.Select(object (tag) => new
        {
            ID = tag, Source = $"OPC_UA.plc.tank.{tag}", SrcMode = 1, FillLast = 1, ArchS = "FSArch.all", START = 1,
        });
        Station = new TestStation(
            "DAQ.OPC_UA;Archive.FSArch",
            Node(
                "DAQ/OPC_UA",
                Table("DAQ", new
                {
                    ID = "plc", START = 1, SCHEDULE = 0.1, TM_REST = 0, TM_REQ = 60, EndPoint = Url,
                    SecPolicy = policy, SecMessMode = mode, AuthUser = user, AuthPass = "Secret-1",
                }),
                Table("OPC_UA_Prm_plc", new { SHIFR = "tank", EN = 1, ND_LS = nodes }))
            + Node(
                "Archive",
                Table("Archive_val_proc", new { ID = "all", MODUL = "FSArch", V_PER = 0, START = 1 }),
                Table("Archive_val", [.. archives])));
        if (policy != "None" || user.Length > 0)
        {
            Sandbox.Until(() => Status.Contains("is not trusted"), () => Status);
            Station.Do("trust", $"{Plc}:/cert/rejected", attributes: new { row = 0 });
        }
    }

    protected Tag Tag(string id) => Station.Tag($"OPC_UA.plc.tank.{id}");

    protected ValueArchive Archive(string id) => Station.Station.Archives.Values.Find(id)!;

    protected void Write(string id, Value value) => Station.Write($"OPC_UA.plc.tank.{id}", value);

    protected string Refusal(string id, Value value) =>
        Assert.ThrowsAny<Exception>(() => Write(id, value)).GetBaseException().Message;

    protected void Reads(string tag, string expected, string parameter = "tank") => Sandbox.Until(
        () => Station.Station.Acquisition.FindTag($"OPC_UA.plc.{parameter}.{tag}")?.Read().ToText() == expected,
        () => $"{tag} is not {expected}. {Status} {Error} "
            + string.Join(' ', Station.Messages.TakeLast(5).Select(each => each.Text)));

    protected void ErrorSays(string words) => Sandbox.Until(() => Error.Contains(words), () => Error);

    protected void Logs(string words) => Sandbox.Until(
        () => Station.Messages.Any(each => each.Text.Contains(words)),
        () => string.Join('\n', Station.Messages.Select(each => each.Text)));
}

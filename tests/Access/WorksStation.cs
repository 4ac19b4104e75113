using Ferrule.Client;
using static Ferrule.Tests.Project;
using static Ferrule.Tests.Works;

namespace Ferrule.Tests.Access;

/// <summary>The works behind HTTP and SelfSystem, with a report and an active alarm in each area.</summary>
internal sealed class WorksStation : IDisposable
{
    public const string Catalogue = "/DAQ/svc_Catalogue";
    public const string Alarms = "/DAQ/svc_Alarms";

    private readonly Dictionary<string, SelfSystemConnection> connections = [];
    private readonly Dictionary<string, HttpClient> clients = [];

    public WorksStation(bool confines = true, string config = "")
    {
        var reports = Node("Special/Reports", Table(
            "Reports",
            new { ID = "north", COLS = "northLevel" },
            new { ID = "south", COLS = "southLevel" },
            new { ID = "northandsouth", COLS = $"{North}\n{South}" }));
        Web = new WebStation(
            Config(confines) + reports + config, modules: "Special.*;DAQ.JavaLikeCalc;DAQ.Jint;DAQ.LogicLev");

        // Each user keeps two connections, and HttpClient holds that of an ended stream for two seconds more.
        Test.Set("/Transport/Sockets/in_web:/prm/cfg/clMax", 100);
        foreach (var tag in new[] { North, South, FarSouth })
        {
            Test.Reads(tag, "0");
            Test.Write(tag, 95.0);
        }
    }

    public WebStation Web { get; }

    public TestStation Test => Web.Test;

    public Station Station => Test.Station;

    public Kernel.Alarm AlarmOf(string tag) => Station.Alarms.List(new() { Source = tag }).Items.Single();

    /// <summary>A user's one HTTP client.</summary>
    public HttpClient As(string user)
    {
        if (!clients.TryGetValue(user, out var client))
        {
            client = Web.As(user);
            clients[user] = client;
        }

        return client;
    }

    /// <summary>A request over SelfSystem, whatever its result. A path is <c>/node/node:/field</c>.</summary>
    public async Task<XElement> AskAsync(string user, string command, string path, string attributes = "", string content = "")
    {
        if (!connections.TryGetValue(user, out var connection))
        {
            connection = new SelfSystemConnection("127.0.0.1", Web.Port, user, Password);
            connections[user] = connection;
        }

        var parts = path.Split(':', 2);
        var request = XElement.Parse($"<{command} {attributes}>{content}</{command}>");
        request.SetAttributeValue("path", $"{parts[0]}/{parts[1].Replace("/", "%2f")}");
        try
        {
            return await connection.RequestAsync(request);
        }
        catch (StationException refusal)
        {
            return new XElement(command, new XAttribute("rez", 2), refusal.Message);
        }
    }

    public void Define(string tag, string property, string text) =>
        Station.Catalogue.Update(tag, entry => entry.With(property, text), TestStation.Root);

    public void Dispose()
    {
        foreach (var connection in connections.Values)
        {
            connection.Dispose();
        }

        Web.Dispose();
    }
}

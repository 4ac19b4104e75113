using static Ferrule.Tests.Access.WorksStation;
using static Ferrule.Tests.Project;
using static Ferrule.Tests.Works;

namespace Ferrule.Tests.Access;

/// <summary>A user who is confined to the north learns nothing of the south.</summary>
public sealed class ConfinementTests : IDisposable
{
    private const string User = "supervise";

    private readonly WorksStation works = new();

    public ConfinementTests()
    {
        var southerner = new Caller("southerner", "test");
        works.Station.Alarms.AddNote("The south gate is open.", southerner);
        works.Station.Alarms.AddNote("The south level is known.", TestStation.Root, works.AlarmOf(South).Id);
        works.Station.Acquisition.FindParameter("Simulator.shared.south")!.Log(Severity.Error, "The south sensor is odd.");
        works.Test.Do("set", "/Special/Reports/rep_south:/serv/produce");
    }

    public void Dispose() => works.Dispose();

    [Fact]
    public async Task No_field_or_service_of_any_node_tells_of_another_area()
    {
        (string Command, string Field, string Attributes)[] services =
        [
            ("find", "/obj", ""), ("unsaved", "/obj", ""), ("chlds", "/obj", "grp=\"prm_\""), ("chlds", "/obj", "grp=\"cntr_\""),
            ("get", "/br/prm_", "recurs=\"1\""), ("get", "/serv/mess", "tm=\"4000000000\""),
            ("get", "/serv/mess", "lev=\"-1\" tm=\"4000000000\""),
            ("list", "/serv/PrmAttr", "base=\"/Simulator/shared\""), ("st", "/serv/redundant", ""), ("get", "/serv/shared", ""),
            ("list", "/serv/tags", ""), ("list", "/serv/groups", ""), ("list", "/serv/grants", ""), ("list", "/serv/attr", ""),
            ("get", "/serv/attr", ""), ("get", "/serv/alarms", ""), ("get", "/serv/history", ""), ("get", "/serv/notes", ""),
            ("list", "/serv/reports", ""), ("list", "/serv/files", ""), ("get", "/db/tblList", ""),
        ];
        var seen = new List<string>();
        foreach (var node in Below(works.Station))
        {
            var info = await works.AskAsync(User, "info", $"{node.Path}:");
            if ((string?)info.Attribute("rez") == "2")
            {
                Assert.StartsWith("There is no node", info.Value);
                continue;
            }

            // The fields that root has, so that those that her page leaves out are tried too.
            var fields = works.Test.Do("info", node.Path).Descendants().Where(each => each.Attribute("id") is not null)
                .Select(each =>
                    string.Concat(each.AncestorsAndSelf().Reverse().Skip(2).Select(part => $"/{part.Attribute("id")?.Value}")))
                .SelectMany(field => new[] { field, $"{field}/choices" })
                .Select(field => (Command: "get", Field: field, Attributes: ""));
            seen.Add($"{node.Path} {info}");
            foreach (var (command, field, attributes) in fields.Concat(services))
            {
                var reply = await works.AskAsync(User, command, $"{node.Path}:{field}", attributes);
                seen.Add((string?)reply.Attribute("rez") == "2" ? "" : $"{reply}");
            }
        }

        Assert.Contains(seen, reply => reply.Contains("northLevel"));
        Assert.DoesNotContain(seen, reply => reply.Contains("south", StringComparison.OrdinalIgnoreCase));
    }

    [Fact]
    public async Task No_route_tells_of_another_area()
    {
        var client = works.Web.As(User);
        var paths = (await client.JsonAsync("GET openapi.json"))["paths"]!.AsObject()
            .Where(path => path.Value!["get"] is not null && !path.Key.Contains('{')).Select(path => path.Key).ToList();
        Assert.Contains("/api/v1/overview", paths);
        foreach (var path in paths)
        {
            using var reply = await client.CallAsync($"GET {path}");
            Assert.DoesNotContain("south", await reply.Content.ReadAsStringAsync(), StringComparison.OrdinalIgnoreCase);
        }

        Assert.Equal(1, (int)(await client.JsonAsync("GET tags"))["total"]!);
        Assert.Equal(0, (int)(await client.JsonAsync("GET tags?group=Southern overview"))["total"]!);
        Assert.Equal(1, (int)(await client.JsonAsync("GET alarms"))["total"]!);
        Assert.Equal(["1", "1", "1"], (await client.JsonAsync("GET tags/groups")).Each("tags"));
        Assert.Equal(HttpStatusCode.Forbidden, await client.StatusAsync("GET /metrics"));
    }

    [Theory]
    [InlineData("get", "/DAQ/Simulator/shared/prm_{0}:/val/value", "", "")]
    [InlineData("info", "/Archive/va_{0}:", "", "")]
    [InlineData("dependents", ":/obj", "node=\"/DAQ/Simulator/shared/prm_{0}\"", "")]
    [InlineData("linked", ":/obj", "node=\"/DAQ/Simulator/shared/prm_{0}\"", "")]
    [InlineData("remove", ":/obj", "node=\"/DAQ/Simulator/shared/prm_{0}\"", "")]
    [InlineData("copy", ":/obj", "src=\"/DAQ/Simulator/shared/prm_{0}\" dst=\"/DAQ/Simulator/shared/prm_x\"", "")]
    [InlineData("list", Catalogue + ":/serv/tags", "", "<el id=\"{0}Level\"/>")]
    [InlineData("set", Catalogue + ":/serv/tags", "", "<el id=\"{0}Level\"><p id=\"High\">1</p></el>")]
    [InlineData("set", Catalogue + ":/serv/tags", "", "<el id=\"northLevel\"><p id=\"High\">{0}Level</p></el>")]
    [InlineData("set", Catalogue + ":/serv/values", "", "<el id=\"{0}Level\">1</el>")]
    [InlineData("get", "/Archive:/serv/query", "", "SELECT * FROM {0}Level WHERE Timestamp BETWEEN 'NOW-1H' AND 'NOW'")]
    [InlineData("get", "/Archive:/serv/query", "", "SELECT * FROM {0} WHERE Timestamp BETWEEN 'NOW-1H' AND 'NOW'")]
    public async Task What_is_hidden_is_refused_just_as_what_does_not_exist(
        string command, string path, string attributes, string content)
    {
        var hidden = await AskAbout("south");
        var absent = await AskAbout("polar");

        Assert.Equal("2", (string?)hidden.Attribute("rez"));
        Assert.Equal(absent.Value.Replace("polar", "south"), hidden.Value);

        Task<XElement> AskAbout(string name) => works.AskAsync(
            User, command, path.Replace("{0}", name), attributes.Replace("{0}", name), content.Replace("{0}", name));
    }

    [Fact]
    public async Task A_confined_keeper_of_accounts_deletes_and_restores_a_user_and_an_operator_cannot()
    {
        const string node = "node=\"/sub_Security/usr_stranger\"";
        works.Test.Do("add", "/Security/grp_Security:/prm/USERS", "view");
        foreach (var command in new[] { "dependents", "linked", "remove", "restore" })
        {
            Assert.Equal("2", (string?)(await works.AskAsync(User, command, ":/obj", node)).Attribute("rez"));
            Assert.Empty((await works.AskAsync(User, "deleted", ":/obj")).Elements());
            var reply = await works.AskAsync("view", command, ":/obj", node);
            Assert.True((string?)reply.Attribute("rez") == "0", reply.Value);
        }
    }

    [Fact]
    public async Task A_change_of_rights_reaches_an_open_stream()
    {
        using var stream = await works.Web.As("view").SubscribeAsync(new { tags = new[] { North }, interval = 20 });
        await Shows("\"good\"");
        works.Test.Do("del", "/Security:/serv/grants", attributes: new { group = "north_view", area = "works/north" });
        await Shows("NoSuchTag");
        works.Test.Do("add", "/Security/grp_north_operate:/prm/USERS", "view");
        await Shows("\"good\"");
        works.Define(North, "Groups", "Works/South");
        await Shows("NoSuchTag");

        async Task Shows(string text)
        {
            using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(30));
            while (!(await stream.ReadLineAsync(patience.Token))!.Contains(text))
            {
            }
        }
    }

    [Fact]
    public async Task Operators_of_one_area_read_each_others_notes()
    {
        await works.Web.As("operate").TextAsync("POST alarms/notes", new { text = "The shift was quiet." });
        works.Station.Alarms.AddNote("Ordered a sensor.", TestStation.Root, works.AlarmOf(North).Id);

        Assert.Equal(["Ordered a sensor.", "The shift was quiet."],
            (await works.Web.As("view").JsonAsync("GET alarms/notes")).Each("text"));
    }

    [Fact]
    public void A_gateway_gets_what_its_user_may_see_and_do()
    {
        var address = $"TCP:127.0.0.1:{works.Web.Port}";
        var host = new { OP_USER = "*", ID = "far", TRANSP = "Sockets", ADDR = address, USER = "operate", PASS = Password };
        var gate = new { ID = "gw", SCHEDULE = 0.1, START = 1, STATIONS = "far", CNTRPRM = "Simulator.shared" };
        using var near = new TestStation(
            "DAQ.DAQGate;Protocol.SelfSystem;Transport.Sockets",
            Node("Transport", Table("ExtTansp", host)) + Node("DAQ/DAQGate", Table("DAQ", gate)));
        near.Reads("DAQGate.gw.north.value", "95");
        near.Write("DAQGate.gw.north.value", 60.0);

        works.Test.Reads(North, "60");
        Assert.Contains(
            "from 0 to 100", Assert.Throws<FerruleException>(() => near.Write("DAQGate.gw.north.value", 150.0)).Message);
        Assert.Equal(["north"], near.Station.Acquisition.Parameters.Select(each => each.Id));
        Assert.DoesNotContain(near.Messages, message => $"{message}".Contains("south", StringComparison.OrdinalIgnoreCase));
    }

    private static IEnumerable<Node> Below(Node node) =>
        node.Branches.SelectMany(branch => branch.Nodes).Where(child => child is not Function).SelectMany(Below).Prepend(node);
}

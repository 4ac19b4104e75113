using static Ferrule.Tests.Project;

namespace Ferrule.Tests.Control;

public sealed class ControlTests : IDisposable
{
    private const string Generator = "/DAQ/Simulator/gen";

    private readonly TestStation station = new(
        "DAQ.Simulator",
        Setting("MessLev", 4)
        + Node("Security", Table("Security_user", new { NAME = "anna", PASS = "anna-secret" }))
        + Node(
            "DAQ/Simulator",
            Table("DAQ", new { ID = "gen", SCHEDULE = 0.05, START = 1 }),
            Table(
                "SimulatorPrm_gen", new { SHIFR = "hand", EN = 1, SHAPE = 4 },
                new { SHIFR = "inner", OWNER = "hand", EN = 1, SHAPE = 4, LOW = 7 })));

    [Fact]
    public void Every_element_of_every_page_can_be_read_and_so_can_its_choices()
    {
        foreach (var node in station.Station.Subtree().Append(station.Station.FindNode($"{Generator}/prm_hand/a_value")!))
        {
            var page = station.Do("info", node.Path).Elements().Single();
            foreach (var element in page.Descendants()
                .Where(each => each.Parent!.Name == "area" && each.Name.LocalName is "fld" or "list" or "table"))
            {
                var path = string.Concat(element.AncestorsAndSelf().TakeWhile(each => each != page).Reverse()
                    .Select(each => $"/{each.Attribute("id")!.Value}"));
                Assert.Equal("0", (string?)station.Ask("get", $"{node.Path}:{path}").Attribute("rez"));
            }

            Assert.All(page.Descendants().Attributes("select"), choices => station.Do("get", $"{node.Path}:{choices.Value}"));
        }
    }

    [Fact]
    public void A_number_out_of_range_is_clamped_with_a_warning_and_nonsense_is_refused()
    {
        var reply = station.Ask("set", $"{Generator}:/cntr/cfg/PRIOR", "500");
        Assert.Equal(
            ("1", "500 is out of range, so 199 is used."), ((string?)reply.Attribute("rez"), (string?)reply.Attribute("mtxt")));
        Assert.Contains("not a number", station.Refused("set", $"{Generator}:/cntr/cfg/PRIOR", "high"));
        Assert.Contains("not one of", station.Refused("set", $"{Generator}/prm_hand:/prm/cfg/SHAPE", "9"));
        Assert.Equal("199", station.Get($"{Generator}:/cntr/cfg/PRIOR"));
    }

    [Fact]
    public void A_running_controller_takes_a_new_setting_and_runs_on_after_a_refused_one()
    {
        station.Set($"{Generator}:/cntr/cfg/SCHEDULE", "0.02");
        station.Refused("set", $"{Generator}:/cntr/cfg/SCHEDULE", "* *");
        Assert.Equal("0.02", station.Station.Scheduler.Jobs.Single(job => job.Name.EndsWith("cntr_gen", StringComparison.Ordinal))
            .Schedule.ToString());
        station.Reads("Simulator.gen.hand.inner.value", "7");
    }

    [Fact]
    public void Changes_refusals_and_writes_are_audited_with_their_user_at_any_message_level_and_without_secrets()
    {
        station.Set($"{Generator}:/cntr/cfg/NAME", "Pumps");
        station.Refused("set", $"{Generator}/prm_hand:/val/value", "5", user: "anna");
        station.Set($"{Generator}/prm_hand:/val/value", 6);
        var reply = station.Ask("set", "/Security/usr_anna:/prm/PASS", "brand-new", user: "anna");
        var audit = station.Messages.Where(message => message.Category.StartsWith("audit:", StringComparison.Ordinal))
            .Select(message => message.Text).ToList();
        Assert.Equal("root (test): set /cntr/cfg/NAME to \"Pumps\" (was \"\")", audit[0]);
        Assert.StartsWith("anna (test): write Simulator.gen.hand.value = 5 failed", audit[1]);
        Assert.StartsWith("root (test): write Simulator.gen.hand.value = 6 (was ", audit[2]);
        Assert.StartsWith("anna (test): set /prm/PASS", audit[3]);
        Assert.DoesNotContain("brand-new", string.Concat(audit) + reply);
    }

    [Fact]
    public void Nobody_can_post_an_audit_message()
    {
        var forged = new XElement("el", new XAttribute("cat", "audit:/"), "anna did it");
        Assert.Equal("2", (string?)station.Ask("set", "/Archive:/serv/mess", children: forged).Attribute("rez"));
    }

    [Theory]
    [InlineData("save")]
    [InlineData("load")]
    [InlineData("copy")]
    public void A_plain_user_cannot_save_load_or_copy(string command) =>
        Assert.Contains(
            "may not", station.Refused(
                command, $"{Generator}:/obj", attributes: new { src = Generator, dst = $"{Generator}2" }, user: "anna"));

    [Fact]
    public void A_copy_has_the_nested_children_and_a_table_of_its_own()
    {
        station.Do("copy", ":/obj", attributes: new { src = Generator, dst = "/DAQ/Simulator/cntr_twin" });
        station.Set("/DAQ/Simulator/twin/prm_hand/prm_inner:/prm/cfg/LOW", 9);
        station.Station.Save();
        station.Restart();
        station.Reads("Simulator.twin.hand.inner.value", "9");
        station.Reads("Simulator.gen.hand.inner.value", "7");
        Assert.Contains(
            "itself", station.Refused(
                "copy", ":/obj", attributes: new { src = $"{Generator}/prm_hand", dst = $"{Generator}/prm_hand/prm_x" }));
    }

    [Fact]
    public void Settings_travel_between_nodes_as_a_context()
    {
        var context = station.Do("save", $"{Generator}/prm_hand/prm_inner:/obj", attributes: new { ctx = 1 }).Element("fld")!;
        station.Do("load", $"{Generator}/prm_hand:/obj", children: context);
        Assert.Equal("7", station.Get($"{Generator}/prm_hand:/prm/cfg/LOW"));
    }

    [Fact]
    public void Load_brings_back_the_saved_state_of_a_running_subtree()
    {
        station.Set($"{Generator}/prm_hand/prm_inner:/prm/cfg/SHAPE", 0);
        station.Set($"{Generator}/prm_hand/prm_inner:/prm/cfg/HIGH", 8);
        station.Do("add", $"{Generator}:/br/prm_", attributes: new { id = "un saved!" });
        Assert.Equal(["hand", "un_saved_"], station.Ids($"{Generator}:/br/prm_"));
        Assert.Equal("2", station.Do("modify", $"{Generator}:/obj").Value);
        station.Do("load", ":/obj");
        Assert.Equal("0", station.Do("modify", ":/obj").Value);
        Assert.Equal(["hand"], station.Ids($"{Generator}:/br/prm_"));
        Assert.Equal("100", station.Get($"{Generator}/prm_hand/prm_inner:/prm/cfg/HIGH"));
        station.Reads("Simulator.gen.hand.inner.value", "7");
    }

    [Fact]
    public void Deleting_a_leased_node_fails_naming_the_holder_and_leaves_it_running()
    {
        var lease = station.Station.FindNode($"{Generator}/prm_hand")!.Lease("the night shift");
        Assert.Contains(
            "in use by the night shift", station.Refused("del", "/DAQ/Simulator:/br/cntr_", attributes: new { id = "gen" }));
        station.Write("Simulator.gen.hand.value", 3.0);
        lease.Dispose();
        station.Do("del", "/DAQ/Simulator:/br/cntr_", attributes: new { id = "gen" });
        Assert.Throws<FerruleException>(() => lease.Node.Lease("too late"));
    }

    [Fact]
    public async Task Nodes_are_added_copied_and_deleted_by_several_clients_while_others_read()
    {
        await Task.WhenAll(Enumerable.Range(0, 4).Select(client => Workers.RunAsync(() =>
        {
            for (var round = 0; round < 10; round++)
            {
                station.Do("copy", ":/obj", attributes: new { src = Generator, dst = $"/DAQ/Simulator/c{client}" });
                station.Set($"/DAQ/Simulator/c{client}:/cntr/st/runSt", 1);
                station.Ask("get", $"/DAQ/Simulator/c{(client + 1) % 4}/prm_hand:/serv/attr");
                station.Do("del", "/DAQ/Simulator:/br/cntr_", attributes: new { id = $"c{client}" });
            }
        })));
        Assert.Equal(["gen"], station.Ids("/DAQ/Simulator:/br/cntr_"));
        Assert.DoesNotContain(station.Messages, message => message.Level >= (int)Severity.Error);
    }

    [Fact]
    public void A_list_takes_all_five_edits()
    {
        List<Choice> items = [];
        var list = new ListField("/l", "", () => items)
        {
            Add = items.Add,
            Insert = items.Insert,
            Edit = (at, item) => items[at] = item,
            Delete = id => items.RemoveAll(item => item.Id == id),
            Move = (from, to) => (items[from], items[to]) = (items[to], items[from]),
        };
        string[] requests = ["<add id='a'/>", "<add id='b'/>", "<ins p_id='b' id='c'/>", "<edit pos='0' id='d'/>",
            "<move pos='0' to='2'/>", "<del pos='1'/>"];
        Array.ForEach(requests, xml => list.Execute(new Request(XElement.Parse(xml), TestStation.Root, mayBlock: true)));
        Assert.Equal(["b", "d"], items.Select(item => item.Id));
        Assert.Equal("add,ins,edit,del,move", (string?)list.Info("/l", mayWrite: true).Attribute("s_com"));
    }

    [Fact]
    public void A_picture_has_to_be_one()
    {
        var png = Convert.ToBase64String([0x89, .. "PNG.."u8]);
        station.Set("/Security/usr_anna:/prm/PICTURE", png);
        Assert.Contains(
            "PNG, JPEG or GIF", station.Refused("set", "/Security/usr_anna:/prm/PICTURE", Convert.ToBase64String("<svg/>"u8)));
        Assert.Equal(png, station.Get("/Security/usr_anna:/prm/PICTURE"));
    }

    public void Dispose() => station.Dispose();
}

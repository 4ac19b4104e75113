using System.Net;
using System.Net.Sockets;
using Ferrule.Tests.Storage;

namespace Ferrule.Tests.Deployment;

public sealed class ReleaseTests : IDisposable
{
    private const string East = "areas/east.xml";
    private const string Output = "LogicLev.east.p1.out";
    private const string Controller = "/sub_DAQ/mod_LogicLev/cntr_east";

    private readonly TextPlant plant = new();
    private readonly Dictionary<string, string> release;

    public ReleaseTests() => release = plant.Files;

    public void Dispose() => plant.Dispose();

    [Fact]
    public void A_release_restarts_only_what_it_changes_is_audited_and_can_be_taken_back()
    {
        var before = plant.Files;
        var tag = plant.Tag(Output);
        Edit("logic.xml", "* 2", "* 3");
        Edit(East, "High = 90", "High = 95");
        Edit(East, "<part>", "<part><!-- No change -->");
        Assert.Equal(["tmplib_lib scale PROGRAM", $"TagCatalogue {Output} LIMITS"], Subjects(Send("diff"), "change"));
        Assert.Equal(before, plant.Files);

        Assert.Empty(Send("apply").Elements("started"));
        plant.Reads(Output, "30");
        Assert.Same(tag, plant.Tag(Output));
        Assert.Equal("95", plant.Station.Catalogue.Find(Output)!.Entry.Get("High"));
        Assert.Equal(release, plant.Files);
        Assert.Contains(plant.Messages, each =>
            each.Category == "audit:/" && each.Text.Contains("\"High = 90\" to \"High = 95\""));

        Assert.Empty(Subjects(Send("apply"), "change"));
        plant.Restart();
        Send("apply", new XAttribute("back", 1));
        plant.Reads(Output, "20");
        Assert.Equal(before, plant.Files);
    }

    [Theory]
    [InlineData("logic.xml", "* 2", "* nothing", "logic.xml:5: ")]
    [InlineData(East, "High = 90", "High = abc", "areas/east.xml:13: ")]
    [InlineData(East, "High = 90", "Hihg = 90", "areas/east.xml:13: ")]
    [InlineData(East, "east.p1.out", "east.p9.out", "areas/east.xml:13: ")]
    [InlineData(East, "\"p3\" EN=\"1\" PRM=\"lib.scale", "\"p3\" EN=\"1\" PRM=\"lib.scal", "areas/east.xml:9: ")]
    [InlineData(East, "LIMITS>", "LIMIT>", "areas/east.xml:13: ")]
    [InlineData(East, "UNIT=", "MAXIMUN='9' UNIT=", "Is MAXIMUM meant?")]
    [InlineData(
        "oscada.xml", "<tbl id=\"Security_grp\">",
        "<tbl id='Security_grant'><fld GRP='BD' ROLE='view'/>\n"
            + "<fld GRP='BD' AREA='No' ROLE='view'/></tbl><tbl id='Security_grp'>",
        "oscada.xml:18: ")]
    [InlineData(East, "</LIMITS>", "", "areas/east.xml:18: ")]
    [InlineData("oscada.xml", "<var id", "<prm id='AllowCommands'>1</prm><var id", "oscada.xml:5: AllowCommands can be")]
    [InlineData("oscada.xml", "id='St'", "id='Other'", "oscada.xml:3: This is the project of 'Other'")]
    public void A_mistake_changes_nothing_and_names_the_file_and_line(string file, string old, string wrong, string error)
    {
        var before = plant.Files;
        Edit("oscada.xml", "Works", "Mill");
        Edit(file, old, wrong);
        Assert.Contains(error, Refused("apply", new XAttribute("force", 1)));
        Assert.Equal("Works", plant.Station.Name);
        Assert.Equal(before, plant.Files);
    }

    [Fact]
    public void A_set_point_outlasts_a_restart_of_its_node_but_not_a_changed_default()
    {
        plant.Write("LogicLev.east.p1.setpoint", 4);
        Edit(East, "${PERIOD}", "0.04");
        Edit("logic.xml", "* 2", "* 3");
        var applied = Send("apply");
        Assert.Empty(applied.Elements("state"));
        Assert.Equal(Controller, Assert.Single(applied.Elements("started")).Value);
        plant.Reads(Output, "12");

        Edit("logic.xml", "VALUE=\"10\"", "VALUE=\"11\"");
        var state = Assert.Single(Send("diff").Elements("state"));
        Assert.Equal([$"{Controller}/prm_p1", "setpoint", "4", "11"], state.Attributes().Select(each => each.Value));
        plant.Reads(Output, "12");
        Send("apply");
        plant.Reads(Output, "33");
        plant.Reads("LogicLev.east.p3.out", "33");
    }

    [Fact]
    public void A_set_point_that_goes_with_its_node_is_shown_unless_a_rename_carries_it()
    {
        plant.Write("LogicLev.east.p3.setpoint", 4);
        Edit(East, "\"p3\"", "\"p4\"");
        var state = Assert.Single(Send("diff").Elements("state"));
        Assert.Equal([$"{Controller}/prm_p3", "setpoint", "4"], state.Attributes().Select(each => each.Value));

        var rename = Project.Table("Archive_renames", new { ID = 1, OLD = "LogicLev.east.p3", NEW = "LogicLev.east.p4" });
        release["areas/renames.xml"] = $"<part>{Project.Node("Archive", rename)}</part>";
        Assert.Empty(Send("apply").Elements("state"));
        plant.Reads("LogicLev.east.p4.out", "8");
        Assert.Empty(Send("apply", new XAttribute("back", 1)).Elements("state"));
        plant.Reads("LogicLev.east.p3.out", "8");
    }

    [Fact]
    public void So_is_one_whose_IO_is_renamed()
    {
        plant.Write("LogicLev.east.p3.setpoint", 4);
        Edit("logic.xml", "setpoint", "target");
        Assert.Equal("4", (string?)Assert.Single(Send("diff").Elements("state")).Attribute("value"));
    }

    [Fact]
    public void Grants_are_told_apart_and_one_that_was_revoked_on_site_stops_a_release()
    {
        var grants = Project.Table(
            "Security_grant", new { GRP = "BD", AREA = "", ROLE = "operate" }, new { GRP = "DAQ", AREA = "", ROLE = "operate" });
        release["areas/grants.xml"] = $"<part>{Project.Node("Security", grants)}</part>";
        Assert.Equal(["Security_grant BD", "Security_grant DAQ"], Subjects(Send("apply"), "change"));

        plant.Ask(XElement.Parse("<del path='/Security/%2fserv%2fgrants' group='BD' area=''/>"));
        Edit("areas/grants.xml", "operate", "supervise");
        Assert.Equal(["Security_grant BD"], Subjects(Send("diff"), "site"));
    }

    [Fact]
    public void A_release_that_cannot_start_is_taken_back_whole()
    {
        using var taken = new TcpListener(IPAddress.Loopback, 0);
        taken.Start();
        var before = plant.Files;
        plant.Write("LogicLev.east.p1.setpoint", 4);
        release["areas/port.xml"] = $"<part>{Project.Listener("in", ((IPEndPoint)taken.LocalEndpoint).Port, "Absent")}</part>";
        Edit("logic.xml", "* 2", "* 3");
        Edit("logic.xml", "VALUE=\"10\"", "VALUE=\"11\"");
        Edit(East, "\"p3\"", "\"p4\"");
        var refusal = Refused("apply");
        Assert.True(refusal.StartsWith("areas/port.xml:2: ", default) && refusal.EndsWith("taken back.", default), refusal);
        Assert.Equal(before, plant.Files);
        plant.Reads(Output, "8");
        plant.Reads("LogicLev.east.p3.out", "20");
        Assert.Null(plant.Station.Acquisition.FindParameter("LogicLev.east.p4"));
        Assert.Contains("none to take back", Refused("apply", new XAttribute("back", 1)));
    }

    [Theory]
    [InlineData("unsaved")]
    [InlineData("saved")]
    [InlineData("saved, then restarted")]
    [InlineData("typed")]
    public void A_change_on_site_stops_a_release_until_it_is_forced(string how)
    {
        if (how == "typed")
        {
            plant.Type(East, "\"east\"", "\"east\" NAME=\"Ours\"");
        }
        else
        {
            plant.Node(Controller).SetSetting("NAME", "Ours");
        }

        if (how.StartsWith("saved", StringComparison.Ordinal))
        {
            plant.Station.Save();
        }

        if (how.EndsWith("restarted", StringComparison.Ordinal))
        {
            plant.Restart();
        }

        Edit("logic.xml", "* 2", "* 3");
        Assert.Contains("east", Assert.Single(Subjects(Send("diff"), "site")));
        Assert.Contains("Changed on site", Refused("apply"));
        Assert.Equal(TextPlant.Logic, plant["logic.xml"]);
        Send("apply", new XAttribute("force", 1));
        Assert.Equal("east", plant.Node(Controller).Title);
        Assert.Equal(release, plant.Files);
    }

    [Fact]
    public void A_change_on_site_that_the_release_has_too_does_not_stop_it()
    {
        plant.Station.Catalogue.Update(Output, entry => entry with { Unit = "cm" }, TestStation.Root);
        Assert.Contains("areas/east.xml:13: TagCatalogue", Refused("apply"));
        Edit(East, "UNIT=\"m\"", "UNIT='cm' DESCR='Level'");
        Assert.Equal([$"TagCatalogue {Output} DESCR"], Subjects(Send("apply"), "change"));
    }

    [Fact]
    public void Files_that_were_updated_in_the_stations_own_folder_are_applied_even_after_a_save()
    {
        plant.Type("logic.xml", "* 2", "* 3");
        plant.Station.SetSetting("StName", "Mill");
        plant.Station.Save();
        plant.Files.ToList().ForEach(file => release[file.Key] = file.Value);
        Assert.Equal(["tmplib_lib scale PROGRAM"], Subjects(Send("apply"), "change"));
        plant.Reads(Output, "30");
    }

    [Theory]
    [InlineData("list")]
    [InlineData("send")]
    [InlineData("diff")]
    [InlineData("apply")]
    public void Only_administrators_may(string command) =>
        Assert.Contains("group 'root'", plant.Ask(Request(command, []), user: "ann").Value);

    [Fact]
    public void No_password_or_key_is_shown_or_audited()
    {
        plant["site.env"] = "MAIL_PASSWORD=hush0";
        Edit("oscada.xml", "\"zoe\"", "\"zoe\" PASS=\"hush1\"");
        release["areas/more.xml"] = "<part>"
            + Project.Node("Special/Notify", Project.Table("Notify_hooks", new { ID = "h", URL = "http://localhost/hush2" }))
            + Project.Node("BD", Project.Table("DB", new { ID = "far", TYPE = "Absent", ADDR = "db;ann;hush3" }))
            + Project.Node(
                "Transport",
                Project.Table("ExtTansp", new { OP_USER = "*", ID = "x", PASS = "hush4" }),
                Project.Table("Transport_out", new { ID = "t", MODULE = "SSL", A_PRMS = "<prms PKeyPass='hush5'/>" }))
            + "</part>";
        var replies = $"{Send("diff")}{Send("apply")}{Send("diff", new XAttribute("back", 1))}";
        Assert.Contains("variable MAIL_PASSWORD", replies);
        Assert.DoesNotContain("hush", replies);
        Assert.DoesNotContain(plant.Messages, message => message.Text.Contains("hush"));
    }

    private static List<string> Subjects(XElement reply, string kind) =>
        [.. reply.Elements(kind).Select(each => (string)each.Attribute("subject")!)];

    private void Edit(string file, string old, string replacement) =>
        release[file] = TextPlant.Edit(release[file], old, replacement);

    private XElement Request(string command, object[] content) => new(
        command,
        new XAttribute("path", "/%2fserv%2frelease"),
        content,
        release.Select(file => new XElement("file", new XAttribute("name", file.Key), file.Value)));

    private XElement Send(string command, params object[] content)
    {
        var reply = plant.Ask(Request(command, content));
        Assert.True((string?)reply.Attribute("rez") == "0" && reply.Element("error") is null, reply.ToString());
        return reply;
    }

    private string Refused(string command, params object[] content)
    {
        var reply = plant.Ask(Request(command, content));
        Assert.True((string?)reply.Attribute("rez") == "2", reply.ToString());
        return reply.Value;
    }
}

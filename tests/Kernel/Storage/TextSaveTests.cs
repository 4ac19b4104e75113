namespace Ferrule.Tests.Storage;

public sealed class TextSaveTests
{
    private const string Template = "/sub_DAQ/tmplb_lib/tmpl_scale";
    private const string Controller = "/sub_DAQ/mod_LogicLev/cntr_east";

    [Theory]
    [InlineData("\n")]
    [InlineData("\r\n")]
    public void A_forced_save_changes_no_byte_and_edits_change_only_their_lines(string lineEnd)
    {
        using var plant = new TextPlant(each =>
            each.Files.ToList().ForEach(file => each[file.Key] = file.Value.Replace("\n", lineEnd)));
        plant.Reads("LogicLev.east.p1.out", "20");
        var expected = plant.Files;
        plant.Station.Save(force: true);
        Assert.Equal(expected, plant.Files);

        plant.Station.SetSetting("StName", "Mill");
        plant.Node("/sub_Security/usr_ann").SetSetting("DESCR", "Ann's");
        var program = plant.Node(Template).GetSetting("PROGRAM")!;
        plant.Node(Template).SetSetting("PROGRAM", program.Replace("* 2", "* (1 < 2 ? 3 : 4)"));
        plant.Node(Controller).SetSetting("NAME", "East");
        plant.Station.Catalogue.Update("LogicLev.east.p1.out", entry => entry.With("High", "95"), TestStation.Root);
        plant.Station.Save();

        expected["oscada.xml"] = expected["oscada.xml"].Replace(" Works ", " Mill ").Replace("Ann &amp; Co", "Ann&apos;s");
        expected["logic.xml"] = expected["logic.xml"].Replace("* 2", "* (1 < 2 ? 3 : 4)");
        expected["areas/east.xml"] = expected["areas/east.xml"].Replace("= 90", "= 95").Replace("}\"/>", "}\" NAME=\"East\"/>");
        Assert.Equal(expected, plant.Files);
    }

    [Fact]
    public void New_rows_go_beside_their_neighbours_in_any_order_and_a_deletion_takes_only_its_line()
    {
        Assert.Equal(Add("p2", "p0", "p4"), Add("p4", "p2", "p0"));

        static string Add(params string[] ids)
        {
            using var plant = new TextPlant();
            var controller = (Controller)plant.Node(Controller);
            foreach (var id in ids)
            {
                controller.AddParameter(id, "std").Save();
            }

            var text = plant["areas/east.xml"];
            var order = XElement.Parse(text).Descendants().Attributes("SHIFR").Select(id => id.Value);
            Assert.Equal(["p0", "p1", "p2", "p3", "p4"], order);
            Array.ForEach(ids, controller.Parameters.Delete);
            Assert.Equal(TextPlant.East, plant["areas/east.xml"]);
            return text;
        }
    }

    [Theory]
    [InlineData("a ]]> b\n<c> & \"d\" 'e'\r\n\tf\u0001 \U0001F600")]
    [InlineData("\n\n")]
    [InlineData("")]
    [InlineData("${PERIOD} $${MAIL_PASSWORD} ${OTHER}")]
    public void Any_text_comes_back_as_it_was_saved_wherever_it_is_written(string text)
    {
        using var plant = new TextPlant(each => each.Type(
            "oscada.xml",
            "<fld NAME=\"zoe\"/>",
            "<fld NAME=\"zoe\" DESCR=\"x\ny\"><LONGDESCR> <![CDATA[x\ny]]>\n</LONGDESCR></fld>"));
        plant.Station.Security.Users.Add("bob");
        foreach (var user in plant.Station.Security.Users.Where(each => each.Id is "ann" or "bob" or "zoe"))
        {
            user.SetSetting("DESCR", text);
            user.SetSetting("LONGDESCR", text);
        }

        plant.Station.Save();
        plant.Restart();
        Assert.All(plant.Station.Security.Users.Where(each => each.Id is "ann" or "bob" or "zoe"), user =>
            Assert.Equal((text, text), (user.GetSetting("DESCR"), user.GetSetting("LONGDESCR"))));
    }

    [Fact]
    public void Saves_keep_what_was_typed_meanwhile_even_in_their_own_rows_and_a_reload_then_takes_it()
    {
        const string own = """<tbl id="LogLevPrm_east_io"><fld PRM_ID="p3" ID="setpoint" VALUE="4"/></tbl>""";
        using var plant = new TextPlant();
        plant.Type("areas/east.xml", "${PERIOD}", "0.04");
        plant.Type("areas/east.xml", "<tbl id=\"DAQ\">", $"{own}<tbl id=\"DAQ\">");
        var typed = plant["areas/east.xml"];
        foreach (var name in new[] { "First", "East" })
        {
            plant.Node(Controller).SetSetting("NAME", name);
            plant.Station.Save();
        }

        Assert.Equal(typed.Replace("0.04\"", "0.04\" NAME=\"East\""), plant["areas/east.xml"]);
        plant.Scan();
        plant.Reads("LogicLev.east.p3.out", "8");
    }

    [Fact]
    public void A_save_that_cannot_write_one_file_changes_none()
    {
        using var plant = new TextPlant();
        var before = plant.Files;
        plant.Station.SetSetting("StName", "Mill");
        plant.Node(Controller).SetSetting("NAME", "East");
        var obstacle = Directory.CreateDirectory(Path.Combine(plant.Folder, "areas", "east.xml.saving"));
        Assert.Contains("is as it was", Assert.Throws<FerruleException>(() => plant.Station.Save()).Message);
        Assert.Equal(before, plant.Files);
        Assert.Empty(Directory.GetFiles(plant.Folder, "*.saving", SearchOption.AllDirectories));
        obstacle.Delete();
        plant.Station.Save();
        Assert.Contains("Mill", plant["oscada.xml"]);
        Assert.Contains("East", plant["areas/east.xml"]);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_save_that_a_crash_cut_short_counts_wholly_once_its_journal_exists(bool isCommitted)
    {
        using var plant = new TextPlant();
        plant.Restart(() =>
        {
            plant[isCommitted ? "oscada.xml" : "oscada.xml.saving"] = TextPlant.Main.Replace("Works", "Mill");
            plant["areas/east.xml.saving"] = TextPlant.East.Replace("\"east\"", "\"east\" NAME=\"East\"");
            if (isCommitted)
            {
                plant["oscada.xml.journal"] = "+oscada.xml\n+areas/east.xml\n";
            }

            using var reader = plant.Open();
            Assert.Equal(isCommitted ? ("Mill", "East") : ("Works", "east"), (reader.Name, reader.FindNode(Controller)!.Title));
        });
        Assert.Equal(isCommitted, plant["areas/east.xml"].Contains("East"));
        Assert.False(File.Exists(Path.Combine(plant.Folder, "oscada.xml.journal")));
    }

    [Theory]
    [InlineData("oscada.xml", "logic.xml", "../logic.xml", "oscada.xml:7: '../logic.xml' cannot be included")]
    [InlineData("oscada.xml", "logic.xml", "absent.xml", "oscada.xml:7: absent.xml does not exist")]
    [InlineData("logic.xml", "<part>", "<part><include file='oscada.xml'/>", "logic.xml:1: oscada.xml is included already")]
    [InlineData("areas/east.xml", "</LIMITS>", "</LIMIT>", "east.xml:17:")]
    public void A_file_that_cannot_be_included_is_refused_with_its_line(string file, string old, string wrong, string error)
    {
        using var plant = new TextPlant();
        plant.Type(file, old, wrong);
        Assert.Contains(error, Assert.Throws<FerruleException>(() => plant.Open()).Message);
    }
}

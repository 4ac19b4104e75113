namespace Ferrule.Tests.Storage;

public sealed class SiteVariableTests
{
    private const string Mail = "/sub_Special/mod_Notify/mail_m";
    private const string Password = "s3cr&t<$>";
    private const string Mails = """
        <part>
          <var id="MAIL_HOST"/>
          <node id="sub_Special"><node id="mod_Notify"><tbl id="Notify_mails">
            <fld ID="m" HOST="${MAIL_HOST}" DESCR="By ${MAIL_HOST}, always" PASS="${MAIL_PASSWORD}"/>
          </tbl></node></node>
        </part>
        """;

    [Fact]
    public void A_site_gives_the_values_and_no_save_or_copy_writes_them_back()
    {
        using var plant = Plant();
        Assert.Equal(("localhost", Password), (plant.Node(Mail).GetSetting("HOST"), Secret(plant.Node(Mail))));

        // The new password is not in force until a reload, and the old one is no change to save.
        plant.Type("site.env", Password, "another");
        plant.Node(Mail).SetSetting("DESCR", "By localhost, mostly");
        plant.Ask(new XElement(
            "copy", new XAttribute("path", "/%2fobj"), new XAttribute("src", Mail), new XAttribute("dst", $"{Mail}2")));
        plant.Node("/sub_Special").Save(force: true);
        var text = plant["areas/mail.xml"];
        Assert.Contains("""HOST="${MAIL_HOST}" DESCR="By ${MAIL_HOST}, mostly" PASS="${MAIL_PASSWORD}"/>""", text);
        Assert.Equal(2, text.AsSpan().Count("PASS=\"${MAIL_PASSWORD}\""));
        Assert.DoesNotMatch("localhost|s3cr", text);
        plant.Scan();
        Assert.Equal("another", Secret(plant.Node($"{Mail}2")));
    }

    [Fact]
    public void A_deleted_node_is_kept_and_restored_with_its_variables()
    {
        using var plant = Plant();
        var folder = plant.Station.WorkingDirectory;

        plant.Ask(new XElement("remove", new XAttribute("path", "/%2fobj"), new XAttribute("node", Mail)));
        Assert.DoesNotMatch("localhost|s3cr", File.ReadAllText(Directory.GetFiles($"{folder}/.ferrule/deleted").Single()));
        plant.Ask(new XElement("restore", new XAttribute("path", "/%2fobj"), new XAttribute("node", Mail)));

        Assert.Equal(Password, Secret(plant.Node(Mail)));
        var text = string.Concat(Directory.GetFiles(folder, "*.xml", SearchOption.AllDirectories).Select(File.ReadAllText));
        Assert.Contains("PASS=\"${MAIL_PASSWORD}\"", text);
        Assert.DoesNotMatch("s3cr", text);
    }

    [Fact]
    public void A_users_password_from_the_site_is_not_saved_even_as_a_hash()
    {
        using var plant = new TextPlant(each => each.Type("oscada.xml", "\"zoe\"", "\"zoe\" PASS=\"${MAIL_PASSWORD}\""));
        var zoe = plant.Station.Security.Users.Find("zoe")!;
        zoe.Save(force: true);
        Assert.True(zoe.HasPassword);
        Assert.Contains("PASS=\"${MAIL_PASSWORD}\"", plant["oscada.xml"]);
    }

    [Theory]
    [InlineData("By ${MAIL_HOST}", "${MAIL_PASSWORD}", 4, "The secret MAIL_PASSWORD would be shown here")]
    [InlineData("<var id=\"MAIL_HOST\"/>", "<var id=\"MAIL_HOST\"/><var id=\"FERRULE_UNSET\"/>", 2, "FERRULE_UNSET has no value")]
    public void A_mistake_is_named_with_its_file_and_line_and_without_the_secret(string old, string wrong, int line, string error)
    {
        using var plant = Plant();
        plant.Type("areas/mail.xml", old, wrong);
        using var loaded = plant.Open();
        var problem = Assert.Single(loaded.FindProblems(), each => each.Text.Contains(error));
        Assert.Equal(("areas/mail.xml", line), (problem.File, problem.Line));
        Assert.DoesNotContain("s3cr", loaded.FindNode(Mail)!.GetSetting("DESCR"));
        Assert.DoesNotContain(plant.Messages, message => message.Text.Contains("s3cr"));
    }

    [Theory]
    [InlineData("SYS.fileRead(\"./site.env\");", "cannot use site.env")]
    [InlineData("SYS.fileWrite(\"logic.xml\", \"x\");", "cannot change the configuration")]
    [InlineData("SYS.fileWrite(\"areas/new.xml\", \"x\");", "cannot change the configuration")]
    public void A_procedure_can_neither_read_the_secrets_nor_write_what_is_included(string statement, string refusal)
    {
        using var plant = new TextPlant(each => each.Type("logic.xml", "runs++;", statement));
        var error = plant.Tag("LogicLev.east.p1.err");
        Sandbox.Until(() => error.Read().ToText().Contains(refusal), () => error.Read().ToText());
        Assert.Equal(["oscada.xml", "areas/east.xml", "logic.xml"], plant.Files.Keys);
    }

    [Fact]
    public void The_environment_comes_first_and_undeclared_names_are_plain_text()
    {
        using var plant = new TextPlant(each =>
        {
            each["site.env"] = "PATH=from the file";
            each.Type("oscada.xml", "<fld NAME=\"zoe\"/>", "<fld NAME=\"zoe\" DESCR=\"`${HOME}` pa$$ $${x}\" LANG=\"${PATH}\"/>");
            each.Type("oscada.xml", "<include file=\"logic", "<var id=\"PATH\"/><include file=\"logic");
        });
        var zoe = plant.Station.Security.Users.Find("zoe")!;
        Assert.Equal(("`${HOME}` pa$$ $${x}", Environment.GetEnvironmentVariable("PATH")), (zoe.FullName, zoe.Language));
    }

    [Theory]
    [InlineData("TCP:${H}:502", "TCP:10.0.0.1:503", "TCP:${H}:503")]
    [InlineData("TCP:${H}:502", "TCP:10.0.0.15:502", "TCP:10.0.0.15:502")]
    [InlineData("db;ann;${S};one", "far;bob;pw;two", "far;bob;${S};two")]
    [InlineData("a=1;\nb=${N};\nc=1;", "z=1;\nb=1;\ny=1;", "z=1;\nb=${N};\ny=1;")]
    [InlineData("$$${N} x", "$1 y", "$$${N} y")]
    public void An_edit_keeps_the_variables_that_it_leaves_alone(string written, string edited, string expected)
    {
        var variables = new SiteVariables();
        variables.TryDeclare(new SiteVariable("H", "10.0.0.1", IsSecret: false));
        variables.TryDeclare(new SiteVariable("N", "1", IsSecret: false));
        variables.TryDeclare(new SiteVariable("S", "pw", IsSecret: true));
        Assert.Equal(expected, variables.Rewrite(written, edited, withSecrets: true));
        Assert.Equal(edited, variables.Expand(expected, withSecrets: true));
    }

    private static string Secret(Node node) => node.Settings.Single(setting => setting.Column == "PASS").Read(node);

    private static TextPlant Plant() => new(each =>
    {
        each["areas/mail.xml"] = Mails;
        each["site.env"] = $"\uFEFF# This site\r\nexport MAIL_HOST = localhost\r\nMAIL_PASSWORD=\"{Password}\"\r\n";
    });
}

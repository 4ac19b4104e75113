using System.Diagnostics;
using System.Text.Json.Nodes;

namespace Ferrule.Tests.EndToEnd;

/// <summary>A project goes from a test station through git to a production station, with the real program and git.</summary>
public sealed class DeploymentTests : IDisposable
{
    private const string Logic = """
        <part>
          <node id="sub_DAQ">
            <tbl id="tmplib"><fld ID="plant"/></tbl>
            <tbl id="tmplib_plant">
              <fld ID="pump">
                <PROGRAM><![CDATA[JavaLikeCalc.JavaScript
        // Twice the set point, if it is > 0 && sane.
        speed = setpoint * 2;
        ]]></PROGRAM>
              </fld>
            </tbl>
            <tbl id="tmplib_plant_io">
              <fld TMPL_ID="pump" ID="setpoint" TYPE="2" FLAGS="32" VALUE="10"/>
              <fld TMPL_ID="pump" ID="speed" TYPE="2" FLAGS="17"/>
            </tbl>
            <node id="mod_LogicLev">
              <tbl id="DAQ"><fld ID="ps" START="1" SCHEDULE="0.1"/></tbl>
              <tbl id="LogLevPrm_ps"><fld SHIFR="p1" EN="1" PRM="plant.pump"/></tbl>
            </node>
            <node id="mod_Simulator">
              <tbl id="DAQ"><fld ID="sim" START="1" SCHEDULE="0.1"/></tbl>
              <tbl id="SimulatorPrm_sim"><fld SHIFR="ramp" EN="1" SHAPE="1" PERIOD="1000" HIGH="1000"/></tbl>
            </node>
          </node>
          <node id="sub_Archive">
            <tbl id="Archive_val_proc"><fld ID="fast" MODUL="FSArch" ADDR="archives/fast" V_PER="0" START="1"/></tbl>
            <tbl id="Archive_val">
              <fld ID="ramp" Source="Simulator.sim.ramp.value" SrcMode="1" BPER="0.1" FillLast="1"
                   ArchS="FSArch.fast;" START="1"/>
              <fld ID="sp" Source="LogicLev.ps.p1.setpoint" SrcMode="1" BPER="0.1" FillLast="1" ArchS="FSArch.fast;" START="1"/>
            </tbl>
          </node>
        </part>

        """;

    private const string SetPoint = "LogicLev.ps.p1.setpoint";
    private const string Speed = "LogicLev.ps.p1.speed";

    private readonly StationProcess test = new(null);
    private readonly StationProcess production = new(null);

    public void Dispose()
    {
        test.Dispose();
        production.Dispose();
    }

    [Fact]
    public void A_release_of_one_line_and_one_limit_is_a_two_line_diff_and_leaves_state_and_history_alone()
    {
        Do(test, "init");
        File.WriteAllText(Path.Combine(test.Folder, "project", "logic.xml"), Logic);
        Start(test);
        SetLimit(test, 90);
        Git(test, "init");
        Commit();
        Git(production, "clone", test.Folder, ".");
        Start(production);
        Assert.Equal(0, production.RunWithInput("Far-away-1", "passwd").ExitCode);

        Do(test, "set", SetPoint, "11");
        Do(production, "set", SetPoint, "22");
        Reads(production, "44");
        Assert.Equal(("", ""), (Git(test, "status", "--porcelain"), Git(production, "status", "--porcelain")));

        Edit("project/logic.xml", "* 2", "* 3");
        Edit("project/tags.xml", "High=90", "High=95");
        Assert.Equal("1\t1\tproject/logic.xml\n1\t1\tproject/tags.xml", Git(test, "diff", "--numstat"));
        Commit();
        Assert.Equal(
            ["- speed = setpoint * 2;", "+ speed = setpoint * 3;", "- High=90", "+ High=95"],
            Far("diff").Output.Split('\n').Where(line => line is ['-' or '+', ..]));
        Assert.Equal(0, Far("apply").ExitCode);
        Assert.Contains("Applied. Changes: 2.", Do(test, "apply"));
        Reads(production, "66");
        Reads(test, "33");
        Assert.Equal("No changes.", Far("diff").Output);
        Assert.Contains("apply project/tags.xml", production.Log + Audit(production));
        AssertUnbroken(production, "Simulator.sim.ramp.value");
        AssertUnbroken(production, SetPoint);

        ChangeOnSiteAndTakeItIn();
        ChangeADefaultAndGoBack();
        production.Kill();
        production.Start();
        Assert.Equal("No changes.", Do(production, "diff"));
    }

    [Fact]
    public void A_backup_has_the_included_files_and_a_restore_leaves_no_later_one_included()
    {
        Do(test, "init");
        Edit("oscada.xml", "project/logic.xml", "project/l*.xml");
        Do(test, "backup", "all.zip");
        var tags = Path.Combine(test.Folder, "project", "tags.xml");
        var before = File.ReadAllText(tags);
        File.WriteAllText(tags, "<part/>");
        File.WriteAllText(Path.Combine(test.Folder, "project", "later.xml"), "<part/>");
        Do(test, "restore", "all.zip");
        Assert.Equal(before, File.ReadAllText(tags));
        Assert.False(File.Exists(Path.Combine(test.Folder, "project", "later.xml")));
    }

    private static string Do(StationProcess station, params string[] arguments)
    {
        var result = station.Run(arguments);
        Assert.True(result.ExitCode == 0, $"{string.Join(' ', arguments)}: {result}");
        return result.Output;
    }

    private static void Start(StationProcess station)
    {
        File.WriteAllLines(
            Path.Combine(station.Folder, "site.env"),
            [
                $"CLIENTS_ADDRESS=TCP:127.0.0.1:{station.Port}:1", $"WEB_ADDRESS=TCP:127.0.0.1:{Sandbox.FreePort()}:1",
                $"PLC_ADDRESS=TCP:127.0.0.1:{Sandbox.FreePort()}",
            ]);
        station.Start();
    }

    private static string Git(StationProcess station, params string[] arguments)
    {
        string[] author = ["-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"];
        var start = new ProcessStartInfo("git", [.. author, .. arguments])
        {
            WorkingDirectory = station.Folder,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        using var git = Process.Start(start)!;
        var output = git.StandardOutput.ReadToEnd();
        git.WaitForExit();
        Assert.True(git.ExitCode == 0, git.StandardError.ReadToEnd());
        return output.Trim();
    }

    private static void Reads(StationProcess station, string speed) => Sandbox.Until(speed, () => Do(station, "get", Speed));

    private static void SetLimit(StationProcess station, int high) => Do(
        station,
        "request",
        $"<set path='/DAQ/svc_Catalogue/%2fserv%2ftags'><el id='{Speed}'><p id='High'>{high}</p></el></set>");

    private static string Audit(StationProcess station) =>
        Do(station, "request", "<get path='/Archive/%2fserv%2fmess' tm='4000000000' cat='audit:*'/>");

    /// <summary>A node that stops leaves a sample without a value.</summary>
    private static void AssertUnbroken(StationProcess station, string tag)
    {
        var samples = JsonNode.Parse(Do(station, "history", tag, "--from", "-10m", "--json"))!.AsArray()
            .SkipWhile(sample => sample!["value"] is null).ToList();
        Assert.NotEmpty(samples);
        Assert.DoesNotContain(samples, sample => sample!["value"] is null);
    }

    private void ChangeOnSiteAndTakeItIn()
    {
        // Back to an earlier commit's value, which must not pass for a version that the release was made from.
        SetLimit(production, 90);
        var refused = Far("apply");
        Assert.Equal(1, refused.ExitCode);
        Assert.Contains("Changed on site: project/tags.xml:", refused.Errors);

        File.Copy(Path.Combine(production.Folder, "project", "tags.xml"), Path.Combine(test.Folder, "project", "tags.xml"), true);
        Commit();
        Edit("project/tags.xml", "High=90", "High=91");
        Assert.Contains("+ High=91", Far("apply").Output);
    }

    private void ChangeADefaultAndGoBack()
    {
        Edit("project/logic.xml", "VALUE=\"10\"", "VALUE=\"12\"");
        Assert.Contains("setpoint is 22, and gives way to the new default 12.", Far("diff").Output);
        Assert.Equal(0, Far("apply").ExitCode);
        Reads(production, "36");
        Assert.Contains("+ 10", Far("apply", "--back").Output);
    }

    private CommandResult Far(params string[] arguments) =>
        test.RunWithInput("Far-away-1", [.. arguments, "--host", $"127.0.0.1:{production.Port}"]);

    private void Commit()
    {
        Git(test, "add", "--all");
        Git(test, "commit", "-m", "A release");
    }

    private void Edit(string name, string old, string replacement)
    {
        var path = Path.Combine(test.Folder, name);
        var text = File.ReadAllText(path);
        Assert.Contains(old, text);
        File.WriteAllText(path, text.Replace(old, replacement));
    }
}

using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using static Ferrule.Tests.Project;

namespace Ferrule.Tests.EndToEnd;

public sealed class CommandTests
{
    private static readonly string Signals = Node(
        "DAQ/Simulator",
        Table("DAQ", new { ID = "gen", SCHEDULE = 0.05, START = 1 }),
        Table("SimulatorPrm_gen", new { SHIFR = "ramp", EN = 1, SHAPE = 1 }, new { SHIFR = "hand", EN = 1, SHAPE = 4 }));

    [Fact]
    public void Commands_read_and_change_a_running_station()
    {
        using var station = new StationProcess(Signals).Start("--CONFIG", "oscada.xml", "--noSuchFlag=1", "--statName=Renamed");
        Assert.Equal("Renamed", station.Run("get", ":gen/stat").Output);
        Assert.Contains("DAQ/Simulator/gen", station.Run("ls", "DAQ/Simulator").Output);
        Assert.Matches(@"cntr/cfg/SCHEDULE +Schedule +0\.05", station.Run("ls", "Simulator.gen", "--fields").Output);

        Assert.Equal(0, station.Run("set", "Simulator.gen.hand.value", "42.5").ExitCode);
        var reading = JsonNode.Parse(station.Run("get", "Simulator.gen.hand.value", "--json").Output)![0]!;
        Assert.Equal((42.5, "Good"), ((double)reading["value"]!, (string?)reading["quality"]));
        Assert.Equal(
            3, station.Run("watch", "Simulator.gen.ramp.value", "--every", "0.05", "--count", "3").Output.Split('\n').Length);
        Assert.Contains(">St</get>", station.Run("request", """<get path="/%2fgen%2fid"/>""").Output);

        Assert.Equal(0, station.Run("tags", "define", "Simulator.gen.hand.value", "Aliases=HS1").ExitCode);
        Assert.Equal(0, station.Run("set", "hs1", "7").ExitCode);
        Assert.Equal("7", station.Run("get", "HS1").Output);
        Assert.Equal(1, station.Run("get", "HS2").ExitCode);

        Assert.Equal(1, station.Run("set", "Simulator.gen.hand.value", "1,5").ExitCode);
        Assert.Equal(1, station.Run("get", "Simulator.gen.absent.value").ExitCode);
        Assert.Equal(2, station.Run("get").ExitCode);
        Assert.Equal(3, station.Run("ls", "--host", $"127.0.0.1:{Sandbox.FreePort()}").ExitCode);
        Assert.Equal(4, station.RunWithInput("wrong\n", "ls", "--user", "root").ExitCode);
        Assert.Equal(0, station.Stop());
    }

    [Fact]
    public void A_second_station_on_the_project_is_refused()
    {
        using var station = new StationProcess("").Start();
        var second = station.Run("--config=oscada.xml");
        Assert.Equal(1, second.ExitCode);
        Assert.Contains("already running", second.Errors);
        Assert.Equal(0, station.Run("check").ExitCode);
    }

    [Fact]
    public void A_new_project_gets_a_random_password_that_is_shown_once_and_can_be_reset()
    {
        using var station = new StationProcess(null);
        Assert.Equal(0, station.Run("init").ExitCode);
        Assert.Equal(1, station.Run("init").ExitCode);
        Assert.Equal(new CommandResult(0, "No problems.", ""), station.Run("check"));
        File.WriteAllText(
            station.ConfigPath,
            Regex.Replace(File.ReadAllText(station.ConfigPath), @":100\d\d:", _ => $":{Sandbox.FreePort()}:"));

        station.Start();
        var password = Regex.Match(station.Log, @"root is: +(\S+)").Groups[1].Value;
        Assert.Equal(0, station.RunWithInput(password, "ls", "--user", "root").ExitCode);
        Assert.Equal(0, station.RunWithInput("While-running", "passwd").ExitCode);
        Assert.Equal(4, station.RunWithInput(password, "ls", "--user", "root").ExitCode);
        station.Stop();

        Assert.Equal(0, station.RunWithInput("While-stopped", "passwd").ExitCode);
        station.Start();
        Assert.Equal(0, station.RunWithInput("While-stopped", "ls", "--user", "root").ExitCode);
        Assert.Single(Regex.Matches(station.Log, "root is:"));
        Assert.DoesNotContain("While-", station.Log);
    }

    [Fact]
    public void Check_lists_every_error_with_its_line_and_creates_nothing()
    {
        using var station = new StationProcess(null);
        File.WriteAllText(station.ConfigPath, """
            <OpenSCADA><station id="St"><node id="sub_DAQ"><node id="mod_ModBus">
              <tbl id="DAQ">
                <fld ID="a" START="1" ADDR="Sockets.nowhere"/>
                <fld ID="b" SCHEDULE="0,5"/>
              </tbl>
              <tbl id="ModBusPrm_a">
                <fld SHIFR="io" EN="1" ATTR_LS="R:70000:r:x&#10;Q:1:r:y"/>
              </tbl></node>
              <node id="mod_Siemens"><tbl id="DAQ"><fld ID="s7"/></tbl></node>
            </node></station></OpenSCADA>
            """);
        var result = station.Run("check", "--json");
        var problems = JsonNode.Parse(result.Output)!.AsArray()
            .Select(each => $"{each!["line"]} {each["severity"]} {each["text"]}").ToList();
        Assert.Equal(1, result.ExitCode);
        Assert.Contains(problems, text =>
            text.StartsWith("3 error There is no output transport 'Sockets.nowhere'", StringComparison.Ordinal));
        Assert.Contains(problems, text => text.StartsWith("4 error SCHEDULE: '0,5' is not a number", StringComparison.Ordinal));
        Assert.Equal(2, problems.Count(text => text.StartsWith("7 error ATTR_LS line", StringComparison.Ordinal)));
        Assert.Contains(problems, text => text.StartsWith("9 warning Module 'Siemens'", StringComparison.Ordinal));
        Assert.Equal([station.ConfigPath], Directory.GetFileSystemEntries(station.Folder));
    }
}

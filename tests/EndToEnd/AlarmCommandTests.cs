using System.Text.Json.Nodes;
using static Ferrule.Tests.Project;

namespace Ferrule.Tests.EndToEnd;

public sealed class AlarmCommandTests
{
    [Fact]
    public void A_limit_an_acknowledgement_and_a_note_that_were_confirmed_outlast_a_kill()
    {
        using var station = new StationProcess(Node(
            "DAQ/Simulator",
            Table("DAQ", new { ID = "gen", SCHEDULE = 0.05, START = 1 }),
            Table("SimulatorPrm_gen", new { SHIFR = "hand", EN = 1, SHAPE = 4 }))).Start();
        Assert.Equal(0, station.Run("tags", "define", "Simulator.gen.hand.value", "Aliases=LT", "Unit=m", "Low=10").ExitCode);
        Assert.Equal(0, station.Run("alarms", "note", "Checked").ExitCode);
        var confirmed = station.Run("alarms", "ack", "LT", "--comment", "Filling", "--json").Output;
        station.Kill();

        station.Start();
        Assert.Equal("Filling", (string?)JsonNode.Parse(confirmed)![0]!["acknowledged"]!["comment"]);
        Assert.Equal(confirmed, station.Run("alarms", "--json").Output);
        Assert.EndsWith("root  Checked", station.Run("alarms", "notes").Output);
        Assert.Matches(@"^Simulator.gen.hand.value +0 \(Low\) +m +LT$", station.Run("tags", "lt").Output);
        Assert.Equal(1, station.Run("alarms", "ack", "LT").ExitCode);
    }
}

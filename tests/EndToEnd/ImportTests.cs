using static Ferrule.Tests.Project;

namespace Ferrule.Tests.EndToEnd;

public sealed class ImportTests
{
    [Fact]
    public void Commands_carry_a_tag_list_and_history_in_and_out()
    {
        using var station = new StationProcess(
            Node(
                "DAQ/Simulator", Table("DAQ", new { ID = "gen", START = 1 }),
                Table("SimulatorPrm_gen", new { SHIFR = "hand", EN = 1, SHAPE = 4 }))
            + Node("Archive", Table("Archive_val_proc", new { ID = "1s", MODUL = "FSArch", ADDR = "history", START = 1 })))
                .Start();
        File.WriteAllText(Path.Combine(station.Folder, "tags.csv"), "Tag;Alias;Archivers\nSimulator.gen.hand.value;hand;yes");

        Assert.Contains("dry run", station.Run("import", "tags", "tags.csv", "--dry-run").Output);
        Assert.Equal(1, station.Run("export", "history", "none.csv", "hand").ExitCode);
        Assert.Contains("1 changed", station.Run("import", "tags", "tags.csv").Output);

        const string history = "Time;hand\n01/02/2025 8:00;1,5";
        var refused = station.RunWithInput(history, "import", "history", "-");
        Assert.Equal(1, refused.ExitCode);
        Assert.Contains("row 2: The order of day and month", refused.Errors);
        Assert.Equal(0, station.RunWithInput(history, "import", "history", "-", "--dates", "dmy", "--zone", "UTC").ExitCode);

        Assert.Equal(
            "1 row written to old.xlsx.", station.Run("export", "history", "old.xlsx", "hand", "--to", "2025-03-01").Output);
        Assert.Contains("0 added, 0 changed, 1 unchanged", station.Run("import", "history", "old.xlsx").Output);
        Assert.False(File.Exists(Path.Combine(station.Folder, "none.csv")));
    }
}

using static Ferrule.Tests.Project;

namespace Ferrule.Tests.EndToEnd;

/// <summary>A set point, a command, and a counter of how often the command has been carried out.</summary>
public sealed class StateBackupTests : IDisposable
{
    private const string SetPoint = "LogicLev.c.p.sp";

    private readonly StationProcess station = new(
        Node(
            "DAQ",
            Table("tmplib", new { ID = "own" }),
            Table("tmplib_own", new { ID = "t", PROGRAM = "if(start) moves++;" }),
            Table(
                "tmplib_own_io",
                new { TMPL_ID = "t", ID = "sp", TYPE = 2, FLAGS = 32, VALUE = 50, POS = 0 },
                new { TMPL_ID = "t", ID = "start", TYPE = 3, FLAGS = 32 + 1024, VALUE = 0, POS = 1 },
                new { TMPL_ID = "t", ID = "moves", TYPE = 1, FLAGS = 17 + 2048, VALUE = 0, POS = 2 }))
        + Node(
            "DAQ/LogicLev",
            Table("DAQ", new { ID = "c", SCHEDULE = 0.05, START = 1 }),
            Table("LogLevPrm_c", new { SHIFR = "p", EN = 1, PRM = "own.t" })));

    public void Dispose() => station.Dispose();

    [Fact]
    public void A_restore_brings_back_set_points_and_passwords_but_no_command()
    {
        station.Start();
        Run("set", SetPoint, "55");
        Run("set", "LogicLev.c.p.start", "1");
        SetPassword("at-the-backup");
        Run("backup", "backup.zip");
        Run("set", SetPoint, "60");
        SetPassword("afterwards");

        Run("restore", "backup.zip");

        Sandbox.Until("55", () => station.Run("get", SetPoint).Output);
        Assert.Equal("0", Run("get", "LogicLev.c.p.moves"));
        using var client = new SelfSystemPeer(station.Port);
        Assert.StartsWith("REZ 0", client.Say("SES_OPEN root at-the-backup"));
    }

    [Fact]
    public void A_backup_without_state_sets_the_present_state_aside()
    {
        SetPassword("of-the-present");
        Run("restore", Path.Combine(Sandbox.Repository, "tests", "EndToEnd", "Fixtures", "project-1.zip"));
        Assert.False(Directory.Exists(Path.Combine(station.Folder, StateStore.Folder)));
        Assert.Single(Directory.GetDirectories(Path.Combine(station.Folder, ".ferrule"), "state.replaced-*"));
    }

    private void SetPassword(string password) => Assert.Equal(0, station.RunWithInput(password, "passwd").ExitCode);

    private string Run(params string[] arguments)
    {
        var result = station.Run(arguments);
        Assert.True(result.ExitCode == 0, $"ferrule {string.Join(' ', arguments)}: {result}");
        return result.Output;
    }
}

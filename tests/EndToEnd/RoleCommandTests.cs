using static Ferrule.Tests.Project;
using static Ferrule.Tests.Works;

namespace Ferrule.Tests.EndToEnd;

/// <summary>Users who are confined to the north do their jobs with the command.</summary>
public sealed class RoleCommandTests : IDisposable
{
    private static readonly string Meter = Node(
        "DAQ/ModBus",
        Table("DAQ", new { ID = "plc", NODE = 217 }),
        Table("ModBusPrm_plc", new { SHIFR = "io", EN = 1, ATTR_LS = "R:4321:r:flow" }))
        + Node("DAQ", Table("TagCatalogue", new { ID = "ModBus.plc.io.flow", GROUPS = "Works/North" }));

    private readonly StationProcess station = new StationProcess(Config(confines: true) + Meter).Start();

    public void Dispose() => station.Dispose();

    [Fact]
    public void Each_role_does_its_job_in_its_own_area()
    {
        Refused("the role operate", Run("acknowledge", "set", "northLevel", "95"));
        Refused("from 0 to 100", Run("operate", "set", "northLevel", "150"));
        Done(Run("operate", "set", "northLevel", "95"));
        Refused("written, but the node is not saved", Run("operate", "set", "northLevel", "96", "--save"));
        Done(Run("southerner", "set", "southLevel", "95"));
        Refused("no tag or alias", Run("operate", "set", "southLevel", "5"));
        Refused("may not", Run("operate", "tags", "define", North, "High=99"));
        Refused("may not", Run("supervise", "set", "Simulator.shared:cntr/cfg/NAME", "Mine"));
        Refused("may not", Run("view", "alarms", "ack", "northLevel"));
        Done(Run("acknowledge", "alarms", "ack", "northLevel"));
        foreach (var listing in new[] { "tags", "alarms", "audit" })
        {
            var shown = Done(Run("view", listing));
            Assert.Contains("north", shown);
            Assert.DoesNotContain("south", shown, StringComparison.OrdinalIgnoreCase);
        }

        Done(Run("supervise", "tags", "define", "northLevel", "High=99"));
    }

    [Fact]
    public void A_write_carries_a_confirmation_a_reason_and_the_password()
    {
        Define("RequireConfirmation=1");
        Refused("confirmation", Run("operate", "set", North, "1"));
        Done(Run("operate", "set", North, "1", "--confirm"));

        Define("RequireReason=1", "RequirePassword=1");
        Refused("reason", Run("operate", "set", North, "2", "--confirm"));
        Refused("password", Run("operate", "set", North, "2", "--reason", "Rain"));
        string[] signed = ["set", "northLevel", "2", "--reason", "Rain", "--ask-password"];
        Done(RunWithInput($"{Password}\n{Password}\n", "operate", signed));
        Assert.Matches("operate.*Rain", Done(Run("view", "audit", "northLevel")));

        signed[2] = "3";
        Assert.Equal(1, RunWithInput($"{Password}\nMistyped-1\n", "operate", signed).ExitCode);
        Assert.Equal("2", Done(Run("view", "get", North)));
        Assert.DoesNotContain(Password, station.Log);
    }

    [Fact]
    public void An_exported_list_has_her_tags_without_the_settings_of_their_devices()
    {
        Done(RunWithInput($"{TestStation.RootPassword}\n", "root", ["export", "tags", "all.csv"]));
        Done(Run("view", "export", "tags", "own.csv"));
        var all = File.ReadAllText(Path.Combine(station.Folder, "all.csv"));
        var own = File.ReadAllText(Path.Combine(station.Folder, "own.csv"));

        Assert.Contains("ModBus.plc.io.flow", own);
        foreach (var hidden in new[] { "217", "4321", "FSArch", "south" })
        {
            Assert.Contains(hidden, all);
            Assert.DoesNotContain(hidden, own);
        }
    }

    private static string Done(CommandResult result)
    {
        Assert.True(result.ExitCode == 0, result.Errors);
        return result.Output;
    }

    private static void Refused(string why, CommandResult result)
    {
        Assert.Contains(why, result.Errors);
        Assert.Equal(1, result.ExitCode);
    }

    private void Define(params string[] properties) =>
        Done(RunWithInput($"{TestStation.RootPassword}\n", "root", ["tags", "define", North, .. properties]));

    private CommandResult Run(string user, params string[] arguments) => RunWithInput($"{Password}\n", user, arguments);

    private CommandResult RunWithInput(string input, string user, string[] arguments) =>
        station.RunWithInput(input, [.. arguments, "--host", $"127.0.0.1:{station.Port}", "--user", user]);
}

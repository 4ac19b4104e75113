using Ferrule.Tests.Storage;

namespace Ferrule.Tests.Deployment;

public sealed class RenameTests : IDisposable
{
    private const string East = "areas/east.xml";
    private const string Renames = "areas/renames.xml";

    private readonly TextPlant plant = new();

    public void Dispose() => plant.Dispose();

    [Theory]
    [InlineData("reload")]
    [InlineData("restart")]
    public void A_renamed_parameter_keeps_its_set_point_and_its_total(string how)
    {
        plant.Write("LogicLev.east.p3.setpoint", 4);
        Sandbox.Until(true, () => Runs("LogicLev.east.p3") >= 5);
        var runs = Runs("LogicLev.east.p3");
        plant.Type(East, "\"p3\"", "\"p4\"");
        plant.Type(East, "${PERIOD}", "3600");
        plant[Renames] = Row("LogicLev.east.p3", "LogicLev.east.p4");
        Take(how);
        plant.Reads("LogicLev.east.p4.setpoint", "4");
        Assert.True(Runs("LogicLev.east.p4") >= runs);

        plant.Restart();
        plant.Reads("LogicLev.east.p4.setpoint", "4");
    }

    [Theory]
    [InlineData("reload")]
    [InlineData("restart")]
    public void A_rename_of_the_past_moves_nothing_of_a_later_node_at_the_old_address(string how)
    {
        plant[Renames] = Row("LogicLev.east.p3", "LogicLev.east.p4");
        plant.Scan();
        plant.Write("LogicLev.east.p3.setpoint", 4);
        plant.Type(East, "\"p3\"", "\"p4\"");
        Take(how);
        plant.Reads("LogicLev.east.p4.out", "20");
    }

    [Fact]
    public void A_renamed_controller_takes_the_state_of_its_parameters_there_and_back()
    {
        var before = plant[East];
        plant.Write("LogicLev.east.p3.setpoint", 4);
        plant[East] = before.Replace("east", "west");
        plant[Renames] = Row("LogicLev.east", "LogicLev.west");
        plant.Scan();
        plant.Reads("LogicLev.west.p3.out", "8");

        plant.Write("LogicLev.west.p3.setpoint", 6);
        plant[East] = before;
        plant[Renames] = "<part/>";
        plant.Scan();
        plant.Reads("LogicLev.east.p3.out", "12");
    }

    private static string Row(string old, string renamed) =>
        $"<part>{Project.Node("Archive", Project.Table("Archive_renames", new { ID = 1, OLD = old, NEW = renamed }))}</part>";

    private double Runs(string parameter) => plant.Tag($"{parameter}.runs").Read().Value.AsReal();

    private void Take(string how)
    {
        if (how == "restart")
        {
            plant.Restart();
        }
        else
        {
            plant.Scan();
        }
    }
}

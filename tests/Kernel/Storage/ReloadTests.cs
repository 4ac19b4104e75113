namespace Ferrule.Tests.Storage;

public sealed class ReloadTests : IDisposable
{
    private const string East = "areas/east.xml";

    private readonly TextPlant plant = new();

    public void Dispose() => plant.Dispose();

    [Fact]
    public void An_IO_and_the_line_that_uses_it_come_together_and_a_forced_save_keeps_them()
    {
        plant.Reads("LogicLev.east.p1.out", "20");
        plant.Type("logic.xml", "* 2", "* gain");
        plant.Type("logic.xml", "VALUE=\"10\"/>", "VALUE=\"10\"/><fld TMPL_ID=\"scale\" ID=\"gain\" TYPE=\"2\" VALUE=\"7\"/>");
        var typed = plant["logic.xml"];
        plant.Scan();
        plant.Reads("LogicLev.east.p1.out", "70");
        plant.Station.Save(force: true);
        Assert.Equal(typed, plant["logic.xml"]);
    }

    [Fact]
    public void A_parameter_and_its_template_come_and_go_in_one_edit_and_others_run_on()
    {
        var other = plant.Tag("LogicLev.east.p1.out");
        plant["logic.xml"] = TextPlant.Logic.Replace("scale", "fresh").Replace("\"lib\"", "\"new\"").Replace("b_lib", "b_new");
        plant["areas/old.xml"] = TextPlant.Logic;
        plant.Type(East, "\"p3\" EN=\"1\" PRM=\"lib.scale\"", "\"p4\" EN=\"1\" PRM=\"new.fresh\"");
        plant.Scan();
        plant.Reads("LogicLev.east.p4.out", "20");

        plant["logic.xml"] = "<part/>";
        plant.Type(East, "new.fresh", "lib.scale");
        plant.Scan();
        plant.Reads("LogicLev.east.p4.out", "20");
        Assert.Null(plant.Station.FindNode("/sub_DAQ/tmplb_new"));
        Assert.Null(plant.Station.Acquisition.FindParameter("LogicLev.east.p3"));
        Assert.Same(other, plant.Tag("LogicLev.east.p1.out"));
    }

    [Fact]
    public void What_could_not_start_starts_once_it_is_mended_and_switches_are_followed()
    {
        plant.Restart(() => plant.Type("logic.xml", "* 2", "* missing"));
        Assert.NotNull(plant.Station.Acquisition.FindParameter("LogicLev.east.p1")!.Fault);
        plant.Type("logic.xml", "* missing", "* 3");
        plant.Scan();
        plant.Reads("LogicLev.east.p1.out", "30");

        var controller = (Controller)plant.Node("/sub_DAQ/mod_LogicLev/cntr_east");
        plant.Type(East, "START=\"true\"", "ENABLE=\"1\"");
        plant.Type(East, "\"p3\" EN=\"1\"", "\"p3\" EN=\"0\"");
        plant.Scan();
        Assert.Equal((true, false), (controller.IsEnabled, controller.IsRunning));
        Assert.Equal(["p1"], controller.EnabledParameters.Select(each => each.Id));
        plant.Type(East, "ENABLE=\"1\"", "ENABLE=\"1\" START=\"1\"");
        plant.Scan();
        Assert.True(controller.IsRunning);
    }

    [Fact]
    public void Limits_and_a_parameters_own_values_are_reloaded()
    {
        plant.Type(East, "High = 90", "High = 15");
        plant.Type(East, "</tbl>\n    </node>", """
            </tbl><tbl id="LogLevPrm_east_io"><fld PRM_ID="p3" ID="setpoint" VALUE="4"/></tbl></node>
            """);
        plant.Scan();
        plant.Reads("LogicLev.east.p3.out", "8");
        Sandbox.Until(() => plant.Station.Alarms.TagsInAlarm().Contains("LogicLev.east.p1.out"));
    }
}

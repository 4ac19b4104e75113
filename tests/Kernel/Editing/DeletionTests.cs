using static Ferrule.Tests.Editing.Pumps;

namespace Ferrule.Tests.Editing;

public sealed class DeletionTests
{
    private const string Second = "/sub_DAQ/mod_LogicLev/cntr_ps2";

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_deleted_controller_comes_back_whole_after_a_restart(bool isText)
    {
        using var station = Start(isText);
        station.Record();
        station.Define(Level, "High", "90");
        station.Define(Level, "Aliases", "LT1");
        station.Station.Save();
        station.Write("LogicLev.ps.s1.sp", 55.0);
        station.Set($"{Pumps.Controller}:/cntr/cfg/DESCR", "Not saved\nyet");

        station.Do("remove", ":/obj", attributes: new { node = Pumps.Controller, with = "archives;entries" });
        station.Restart();
        Assert.Empty(station.Recorded());
        Assert.Null(station.Station.Catalogue.Find(Level));
        Assert.Equal("Pump station", Assert.Single(station.Do("deleted", ":/obj").Elements()).Value);
        Assert.Empty(station.Ask("deleted", ":/obj", user: "bob").Elements());

        Restore(station, Pumps.Controller);
        AssertWhole();
        station.Restart();
        AssertWhole();
        Assert.Empty(station.Do("deleted", ":/obj").Elements());

        void AssertWhole()
        {
            station.Reads(Level, "57");
            Assert.Equal([Level], station.Recorded());
            Assert.Equal("90", station.Station.Catalogue.Find("LT1")!.Entry.Get("High"));
            Assert.Equal("Not saved\nyet", station.Get($"{Pumps.Controller}:/cntr/cfg/DESCR"));
            Assert.False(station.IsUnsaved());
        }
    }

    [Fact]
    public void Restoring_overwrites_nothing_needs_the_parent_and_starts_nothing_that_was_stopped()
    {
        using var station = Start();
        station.Set($"{Pumps.Controller}:/cntr/st/runSt", 0);
        station.Do("del", $"{Pumps.Controller}:/br/prm_", attributes: new { id = "s1" });
        station.Do("del", "/DAQ/LogicLev:/br/cntr_", attributes: new { id = "ps" });
        Assert.Contains("Restore that first", station.Refused("restore", ":/obj", attributes: new { node = Pumps.Parameter }));

        station.Do("add", "/DAQ/LogicLev:/br/cntr_", "Another", new { id = "ps" });
        Assert.Contains("has taken its place", station.Refused("restore", ":/obj", attributes: new { node = Pumps.Controller }));
        station.Do("del", "/DAQ/LogicLev:/br/cntr_", attributes: new { id = "ps" });
        station.Do("restore", ":/obj", attributes: new { node = Pumps.Controller, skip = 1 });
        Restore(station, Pumps.Parameter);

        Assert.Equal("0", station.Get($"{Pumps.Controller}:/cntr/st/runSt"));
        station.Set($"{Pumps.Controller}:/cntr/st/runSt", 1);
        station.Reads(Level, "52");
    }

    [Fact]
    public async Task A_user_comes_back_with_her_password_and_groups_and_a_group_with_its_grants()
    {
        using var station = Start();
        station.Set($"{Anna}:/prm/PASS", "Anna-pass-1");
        station.Do("add", "/Security:/br/grp_", "shift");
        station.Join(Anna, "shift");
        station.Do("set", "/Security:/serv/grants", attributes: new { group = "shift", area = "", role = "operate" });
        Assert.Equal(["anna", "Operate for shift in the whole station"], Dependents(station, "/Security/grp_shift", "users"));

        station.Do("del", "/Security:/br/usr_", "anna");
        station.Do("del", "/Security:/br/grp_", "shift");
        station.Restart();
        Restore(station, "/sub_Security/grp_shift");
        Restore(station, Anna);
        station.Restart();

        Assert.True(station.IsIn("anna", "DAQ") && station.IsIn("anna", "shift"));
        Assert.Single(station.Do("list", "/Security:/serv/grants").Elements());
        await station.Station.Security.LoginAsync("anna", "Anna-pass-1", "127.0.0.1");
    }

    [Fact]
    public void What_depends_on_a_node_is_named_and_deleted_only_with_the_rights_for_it()
    {
        using var station = Start();
        station.Record();
        station.Define(Level, "Unit", "m");
        station.Station.Save();
        station.Copy(Pumps.Controller, Second);
        station.Define("LogicLev.ps2.s1.sp", "High", Level);

        Assert.Equal(["s1_level"], Dependents(station, Pumps.Controller, "archives"));
        Assert.Equal([Level], Dependents(station, Pumps.Controller, "entries"));
        Assert.Equal(["Pump station (copy)"], Dependents(station, Pumps.Controller, "copies"));
        Assert.Equal(["LogicLev.ps2.s1.sp"], Dependents(station, Pumps.Controller, "users"));
        Assert.Equal(["s1", "s1"], Dependents(station, "/DAQ/tmplb_site/tmpl_tank", "users"));
        Assert.Equal(2, Dependents(station, "/Archive/FSArch/val_1s", "users").Count);

        var all = new { node = Pumps.Controller, with = "archives" };
        Assert.Contains("'Archive'", station.Refused("remove", ":/obj", attributes: all, user: "fitter"));
        station.Reads(Level, "52");
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_copy_is_whole_does_not_run_and_outlasts_the_deletion_of_its_original(bool isText)
    {
        using var station = Start(isText);
        station.Record();
        station.Define(Level, "High", "LogicLev.ps.s1.sp");
        station.Station.Save();

        station.Copy(Pumps.Controller, Second);
        station.Do("del", "/DAQ/LogicLev:/br/cntr_", attributes: new { id = "ps" });
        station.Restart();

        Assert.Equal("0", station.Get($"{Second}:/cntr/st/runSt"));
        Assert.Equal([Level, "LogicLev.ps2.s1.level"], station.Recorded());
        Assert.Equal("LogicLev.ps2.s1.sp", station.Station.Catalogue.Find("LogicLev.ps2.s1.level")!.Entry.Get("High"));
    }

    [Theory]
    [InlineData("load", "/DAQ/LogicLev:/obj")]
    [InlineData("load", "/Archive:/obj")]
    [InlineData("del", "/DAQ/LogicLev:/br/cntr_")]
    public void Taking_an_unsaved_copy_back_leaves_nothing_of_it(string command, string path)
    {
        using var station = Start();
        station.Record();
        station.Define(Level, "Unit", "m");
        station.Station.Save();
        station.Copy(Pumps.Controller, Second);

        station.Do(command, path, attributes: new { id = "ps2" });

        Assert.Null(station.Station.FindNode(Second));
        Assert.Null(station.Station.Catalogue.Find("LogicLev.ps2.s1.level"));
        Assert.Equal([Level], station.Recorded());
        Assert.False(station.IsUnsaved());
    }

    private static void Restore(TestStation station, string node) => station.Do("restore", ":/obj", attributes: new { node });

    private static List<string> Dependents(TestStation station, string node, string group) =>
    [
        .. station.Do("dependents", ":/obj", attributes: new { node }).Elements("grp")
            .Single(each => (string?)each.Attribute("id") == group).Elements().Select(each => each.Value),
    ];
}

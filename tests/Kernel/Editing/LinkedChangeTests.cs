using static Ferrule.Tests.Editing.Pumps;

namespace Ferrule.Tests.Editing;

/// <summary>What one action changes is saved and reverted together.</summary>
public sealed class LinkedChangeTests : IDisposable
{
    private readonly TestStation station = Start();

    public void Dispose() => station.Dispose();

    [Theory]
    [InlineData(Pumps.Parameter)]
    [InlineData(Pumps.Controller)]
    public void A_ticked_archive_is_marked_and_saved_with_its_parameter(string node)
    {
        station.Record(user: "fitter");
        Assert.True(station.IsUnsaved(node));
        Assert.Single(station.Do("unsaved", $"{Pumps.Controller}:/obj").Elements());

        Assert.Equal("0", (string?)station.Ask("save", $"{node}:/obj", user: "fitter").Attribute("rez"));

        Assert.False(station.IsUnsaved());
        station.Restart();
        Assert.Equal([Level], station.Recorded());
    }

    [Fact]
    public void Ticking_and_unticking_are_reverted_and_saved_alike()
    {
        station.Record();
        station.Do("load", $"{Pumps.Controller}:/obj");
        Assert.Empty(station.Recorded());
        Assert.False(station.IsUnsaved());

        station.Record();
        station.Do("save", "/Archive:/obj");
        Assert.False(station.IsUnsaved());
        Untick();
        Assert.True(station.IsUnsaved(Pumps.Parameter));
        station.Do("load", $"{Pumps.Parameter}:/obj");
        Assert.Equal([Level], station.Recorded());

        Untick();
        station.Record();
        station.Do("load", $"{Pumps.Parameter}:/obj");
        Assert.Equal([Level], station.Recorded());
        Assert.False(station.IsUnsaved());

        Untick();
        station.Do("save", $"{Pumps.Parameter}:/obj");
        Assert.False(station.IsUnsaved());
        station.Restart();
        Assert.Empty(station.Recorded());

        void Untick() => station.Do("set", $"{Pumps.Parameter}:/arch/arch", "0", new { key_atr = "level", col = "prc" });
    }

    [Fact]
    public void An_archiver_that_was_never_saved_is_saved_with_the_archive_that_needs_it()
    {
        station.Do("add", "/Archive/FSArch:/br/val_", "", new { id = "fine" });
        station.Do("set", $"{Pumps.Parameter}:/arch/arch", "1", new { key_atr = "level", col = "FSArch.fine" });

        station.Do("save", $"{Pumps.Controller}:/obj");

        Assert.False(station.IsUnsaved());
    }

    [Fact]
    public void Recording_a_tag_is_one_request_that_outlasts_a_restart()
    {
        station.Do("record", "/DAQ:/serv/devices", attributes: new { tag = Level });

        station.Restart();
        Assert.Equal([Level], station.Recorded());
        Assert.Equal("FSArch.1s;", station.Station.Archives.Values.Single().GetSetting("ArchS"));
    }

    [Fact]
    public void A_users_groups_are_saved_and_reverted_without_those_of_another()
    {
        station.Join(Anna, "DAQ", 0);
        station.Join(Bob, "DAQ");
        Assert.True(station.IsUnsaved(Anna));
        station.Do("load", $"{Anna}:/obj");
        Assert.Equal((true, true), (station.IsIn("anna", "DAQ"), station.IsIn("bob", "DAQ")));

        station.Join(Anna, "DAQ", 0);
        station.Join(Anna, "Archive");
        station.Do("save", $"{Anna}:/obj");
        Assert.Equal((false, true), (station.IsUnsaved(Anna), station.IsUnsaved(Bob)));

        station.Restart();
        Assert.Equal((false, true), (station.IsIn("anna", "DAQ"), station.IsIn("anna", "Archive")));
        Assert.Equal((false, true), (station.IsIn("bob", "DAQ"), station.IsIn("fitter", "DAQ")));
    }

    [Fact]
    public void Reverting_a_group_or_ticking_back_leaves_nothing_unsaved()
    {
        station.Join(Anna, "root");
        station.Do("load", "/Security/grp_root:/obj");
        Assert.False(station.IsUnsaved());

        station.Join(Anna, "root");
        station.Do("load", $"{Anna}:/obj");
        Assert.False(station.IsIn("anna", "root") || station.IsUnsaved());
    }

    [Theory]
    [InlineData("save")]
    [InlineData("load")]
    public void A_user_can_neither_store_nor_undo_a_change_of_her_own_groups(string command)
    {
        station.Join(Anna, "DAQ", 0);
        station.Ask("set", $"{Anna}:/prm/DESCR", "Anna", user: "anna");

        var reply = station.Ask(command, $"{Anna}:/obj", user: "anna");

        Assert.Contains("'Security', and stays unsaved", (string?)reply.Attribute("mtxt"));
        Assert.Equal((false, true), (station.IsIn("anna", "DAQ"), station.IsUnsaved(Anna)));
        station.Restart();
        Assert.True(station.IsIn("anna", "DAQ"));
        Assert.Equal(command == "save" ? "Anna" : "", station.Get($"{Anna}:/prm/DESCR"));
    }

    [Fact]
    public void An_archive_that_another_group_has_changed_too_is_not_saved_without_its_rights()
    {
        station.Record(user: "fitter");
        station.Set($"{station.Station.Archives.Values.Single().Path}:/prm/cfg/BPER", 60);

        var reply = station.Ask("save", $"{Pumps.Controller}:/obj", user: "fitter");

        Assert.Contains("'Archive'", (string?)reply.Attribute("mtxt"));
        Assert.True(station.IsUnsaved(Pumps.Controller));
    }

    [Fact]
    public void A_deleted_users_memberships_go_at_once_though_the_group_has_other_changes()
    {
        station.Join(Bob, "DAQ");
        station.Do("del", "/Security:/br/usr_", "anna");

        station.Restart();
        Assert.Equal((false, false), (station.IsIn("anna", "DAQ"), station.IsIn("bob", "DAQ")));
    }

    [Fact]
    public void A_changed_type_is_reverted_and_a_restart_does_not_lose_the_parameter()
    {
        ChangeType();
        station.Do("load", $"{Pumps.Parameter}:/obj");
        station.Reads(Level, "52");

        ChangeType();
        station.Restart();
        station.Reads(Level, "52");

        ChangeType();
        station.Do("save", $"{Pumps.Parameter}:/obj");
        station.Restart();
        Assert.Equal("pRefl", station.Get($"{Pumps.Parameter}:/prm/st/type"));

        void ChangeType()
        {
            station.Set($"{Pumps.Parameter}:/prm/st/en", 0);
            station.Set($"{Pumps.Parameter}:/prm/st/type", "pRefl");
        }
    }

    [Fact]
    public void A_database_gives_its_share_back_when_the_file_cannot_be_written()
    {
        station.Set($"{Pumps.Controller}:/cntr/cfg/NAME", "Renamed");
        station.Set($"{Pumps.Parameter}:/cfg/prm/el_2", 3);
        station.Do("add", $"{Pumps.Controller}:/br/prm_", "", new { id = "s2" });
        station.Record();
        station.Set($"{station.Station.Archives.Values.Single().Path}:/prm/st/db", "<cfg>");
        var obstacle = Directory.CreateDirectory($"{station.ConfigPath}.saving");

        station.Refused("save", $"{Pumps.Controller}:/obj");

        Assert.True(station.IsUnsaved(Pumps.Controller));
        station.Restart(obstacle.Delete);
        Assert.Equal("Pump station", station.Get($"{Pumps.Controller}:/cntr/cfg/NAME"));
        Assert.Equal(["s1"], station.Ids($"{Pumps.Controller}:/br/prm_"));
        Assert.Empty(station.Recorded());
        station.Reads(Level, "52");
    }
}

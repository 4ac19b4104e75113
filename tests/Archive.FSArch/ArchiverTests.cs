namespace Ferrule.Modules.FSArch.Tests;

/// <summary>The module as a station loads it.</summary>
public sealed class ArchiverTests : IDisposable
{
    private const string Fast = "/Archive/FSArch/val_fast";
    private const long Origin = 1_767_225_600 * UnixTime.Second;

    private readonly TestStation test = new("Archive.FSArch", Project.Node(
        "Archive",
        Project.Table(
            "Archive_val_proc",
            new { ID = "fast", MODUL = "FSArch", START = 1, ADDR = "history", V_PER = 1, A_PRMS = "<prms TmSize='1'/>" },
            new { ID = "slow", MODUL = "FSArch", START = 1, ADDR = "history", V_PER = 60 }),
        Project.Table("Archive_mess_proc", new { ID = "fast", MODUL = "FSArch", START = 1, ADDR = "history", CATEG = "plant" }),
        Project.Table("Archive_val", new { ID = "level", START = 1, VTYPE = 4, BPER = 1, ArchS = "FSArch.fast;FSArch.slow;" })));

    private ValueArchive Level => (ValueArchive)test.Station.FindNode("/Archive/va_level")!;

    private string Folder => Path.Combine(test.Folder, "history");

    public void Dispose() => test.Dispose();

    [Fact]
    public void Archivers_share_a_folder_with_one_another_and_with_OpenSCADA()
    {
        string[] names = ["level 2018-02-01 00.00.00.val", "2018-02-01 00.00.00.msg.gz"];
        var theirs = Array.ConvertAll(names, name => Path.Combine(Folder, name));
        Array.ForEach(theirs, path => File.WriteAllText(path, "theirs"));
        Level.Write([new Sample(Origin, 1.5)], "FSArch.fast");
        Level.Write([new Sample(Origin, 2.5)], "FSArch.slow");
        test.Station.Messages.Write("plant", Severity.Warning, "too hot");

        test.Restart();

        Assert.Equal(new Sample(Origin, 1.5), Level.ReadAt(Origin, "FSArch.fast"));
        Assert.Equal(new Sample(Origin, 2.5), Level.ReadAt(Origin, "FSArch.slow"));
        var messages = test.Do("get", "/Archive/FSArch/mess_fast:/serv/mess", "", new { bTm = 1, eTm = int.MaxValue });
        Assert.Equal("too hot", messages.Value);
        Assert.All(theirs, path => Assert.Equal("theirs", File.ReadAllText(path)));
    }

    [Fact]
    public void A_lower_limit_applies_at_once()
    {
        const long Hour = 3600 * UnixTime.Second;
        Level.Write([new Sample(Origin, 1.0), new Sample(Origin + Hour, 2.0)], "FSArch.fast");
        test.Restart();

        test.Set($"{Fast}:/prm/add/fn", 1);

        Sandbox.Until(Origin + Hour, () => Level.GetRange("FSArch.fast")?.From);
    }

    [Fact]
    public void Checking_the_files_finds_damage_and_the_page_shows_it()
    {
        Level.Write([new Sample(Origin, 1.5)], "FSArch.fast");
        test.Restart();
        test.Set($"{Fast}:/prm/add/chk_nw", "");
        var path = Assert.Single(Directory.GetFiles(Folder, "*.segment", SearchOption.AllDirectories));

        test.Restart(() => File.WriteAllBytes(path, File.ReadAllBytes(path)[..40]));

        Assert.Contains(path, test.Refused("set", $"{Fast}:/prm/add/chk_nw"));
        Assert.Contains("damaged", test.Get($"{Fast}:/prm/st/status"));
        Assert.Contains(path, test.Get($"{Fast}:/files/files"));
        Assert.Equal("40", test.Get($"{Fast}:/prm/st/fsz"));
        Assert.False(Level.ReadAt(Origin, "FSArch.fast").HasValue);
    }

    [Fact]
    public void An_address_that_cannot_be_a_folder_is_refused_and_the_archiver_runs_on()
    {
        Assert.Contains("cannot be used", test.Refused("set", $"{Fast}:/prm/cfg/ADDR", "oscada.xml"));

        Assert.Equal("1", test.Get($"{Fast}:/prm/st/st"));
    }
}

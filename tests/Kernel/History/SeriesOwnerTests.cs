namespace Ferrule.Kernel.Tests.History;

/// <summary>Which history a tag shows. The devices are enabled but do not run, so all samples come from the tests.</summary>
public sealed class SeriesOwnerTests : IDisposable
{
    private const string Boiler = "Simulator.Boiler.io.value";
    private const string Chiller = "Simulator.Chiller.io.value";
    private const string Kettle = "Simulator.Kettle.io.value";
    private const string Store = "FSArch.all";

    private readonly TestStation test = new(
        "Archive.FSArch;DAQ.Simulator",
        Project.Node("Archive", Project.Table("Archive_val_proc", new { ID = "all", MODUL = "FSArch", START = 1, V_PER = 0 })));

    private readonly long start = TimeProvider.System.Now() - (3600 * UnixTime.Second);

    public SeriesOwnerTests() => Array.ForEach(["Boiler", "Chiller", "Kettle"], AddDevice);

    private ArchiveSubsystem Archives => test.Station.Archives;

    public void Dispose() => test.Dispose();

    [Fact]
    public void A_freed_id_brings_no_history_and_ticking_again_goes_on()
    {
        Record(Boiler, 1);
        Untick(Boiler);
        Assert.Equal("io_value", Record(Chiller, 2).Id);
        Record(Boiler, 3);
        SaveAndRestart();

        Assert.Equal("1 3", Read(Boiler));
        Assert.Equal("2", Read(Chiller));
    }

    [Fact]
    public void A_changed_source_and_a_copied_archive_take_no_history_along()
    {
        var archive = Record(Boiler, 1);
        History(Boiler).Annotate(start, "cleaned");
        test.Do("copy", "/:/obj", "", new { src = archive.Path, dst = "/Archive/va_copy" });
        var copy = Archives.Values.Find("copy")!;
        copy.Enable();
        copy.Write([new(start, 9.0)]);
        copy.SetSetting("Source", Kettle);
        archive.SetSetting("Source", Chiller);

        Assert.Equal(["", ""], [Read(Chiller), Read(Kettle)]);
        Assert.Empty(History(Chiller).ReadAnnotations(TimeRange.All));
        archive.SetSetting("Source", $"DAQ.{Boiler}");
        Assert.Equal("1", Read(Boiler));
    }

    [Fact]
    public void Two_archives_of_a_tag_keep_their_own_samples()
    {
        Record(Boiler, 1);
        AddArchive("a_second", Boiler).Write([new(start, 9.0)]);
        SaveAndRestart();

        Assert.Equal(["1", "9"], [Read("io_value"), Read("a_second")]);
    }

    [Fact]
    public void Archives_of_the_first_release_keep_their_series_and_its_leftovers_go_to_no_tag()
    {
        Tick(Boiler);
        WriteStored("io_value", 1);
        WriteStored("io_value_2", 2);
        AddArchive("imported", "");
        WriteStored("imported", 3);
        RestartWithoutIndex();

        Assert.Equal("io_value_2", Tick(Chiller).Id);
        Record(Boiler, 4);
        Assert.Equal(["1 4", "", "3"], [Read(Boiler), Read(Chiller), Read("imported")]);
        Assert.Equal(start + 4, Archives.FindValueArchiver(Store)!.OpenStored("io_value", DataType.Real).GetRange()?.To);

        Untick(Boiler);
        Assert.Equal("io_value", Record(Kettle, 5).Id);
        Tick(Boiler);
        SaveAndRestart();
        Assert.Equal(["1 4", "", "5"], [Read(Boiler), Read(Chiller), Read(Kettle)]);
    }

    [Fact]
    public void A_station_that_has_only_the_project_and_the_archivers_finds_each_tags_history()
    {
        WriteStored("io_value", 1);
        Record(Chiller, 2);
        Record(Boiler, 3);
        Move("Simulator.Boiler", "Simulator.Kettle");

        RestartWithoutIndex();

        Assert.Equal(["2", "3"], [Read(Chiller), Read(Kettle)]);
    }

    [Fact]
    public void Imported_history_goes_to_the_first_tag_that_its_archive_is_given()
    {
        var archive = AddArchive("imported", "");
        archive.Write([new(start, 1.0)]);
        AddArchive("io_value", "").Write([new(start, 2.0)]);
        Archives.Values.Delete("io_value");
        Tick(Kettle);

        archive.SetSetting("Source", Boiler);
        archive.SetSetting("Source", Chiller);
        Tick(Boiler);
        SaveAndRestart();

        Assert.Equal(["1", "", ""], [Read(Boiler), Read(Chiller), Read(Kettle)]);
    }

    [Fact]
    public void History_follows_a_rename_with_its_notes_and_changes_and_the_old_address_starts_anew()
    {
        Record(Boiler, 1);
        History(Boiler).Annotate(start + 1, "cleaned");
        History(Boiler).Write(WriteMode.InsertOrReplace, [new(start + 1, 1.5)]);
        Record(Kettle, 2);
        test.Station.Save();

        Move("Simulator.Boiler", "Simulator.Kettle");
        test.Restart();

        Assert.Equal(Kettle, Assert.Single(Archives.Values).Source);
        Record(Boiler, 3);
        Assert.Equal(["1.5 2", "3"], [Read(Kettle), Read(Boiler)]);
        Assert.Single(History(Kettle).ReadAnnotations(TimeRange.All));
        Assert.Single(History(Kettle).ReadModified(TimeRange.All));

        Untick(Kettle);
        Move(Kettle, Chiller);
        Tick(Chiller);
        Assert.Equal("1.5 2", Read(Chiller));
    }

    [Fact]
    public void A_rename_in_the_file_applies_to_a_running_station_and_can_be_taken_back()
    {
        var archive = Record(Boiler, 1);
        archive.MoveTo(StorageSubsystem.File);
        test.Station.Save();
        var before = File.ReadAllText(test.ConfigPath);
        var rename = Project.Table("Archive_renames", new { ID = 1, OLD = "Simulator.Boiler", NEW = "Simulator.Kettle" });

        Reload(before.Replace(Boiler, Kettle).Replace("<tbl id=\"Archive_val_proc\">", $"{rename}<tbl id=\"Archive_val_proc\">"));
        Assert.Equal("1", Read(Kettle));
        Reload(before);
        Assert.Equal("1", Read(Boiler));

        void Reload(string project)
        {
            File.WriteAllText(test.ConfigPath, project);
            test.Station.Load(force: true);
        }
    }

    [Fact]
    public void What_a_deleted_archive_left_can_be_given_to_its_tag()
    {
        WriteStored("gone", 1);
        Record(Boiler, 2);

        Move("gone", Boiler);

        Assert.Equal("1 2", Read(Boiler));
        Assert.Contains("nothing else has it", Assert.Throws<FerruleException>(() => Move("gone", Chiller)).Message);
    }

    [Theory]
    [InlineData("Simulator.Boiler", "Simulator.Nowhere", "Make it first")]
    [InlineData("Simulator.Boiler", "Simulator.Boiler.io", "lie in it")]
    [InlineData("", "Simulator.Kettle", "Give the old")]
    [InlineData("Simulator.Boiler", "Simulator.Chiller", "older history")]
    public void A_wrong_move_is_refused_and_changes_nothing(string old, string renamed, string reason)
    {
        Record(Chiller, 1);
        Record(Boiler, 2);

        Assert.Contains(reason, Assert.Throws<FerruleException>(() => Move(old, renamed)).Message);

        Assert.Equal(["1", "2"], [Read(Chiller), Read(Boiler)]);
        Assert.Empty(Archives.Renames.All);
    }

    [Fact]
    public void Another_station_gets_the_samples_of_the_tag_that_it_names()
    {
        Record(Boiler, 1);
        Record(Chiller, 2);

        var reply = test.Do("get", "/Archive/va_io_value:/serv/samples", "", new { tag = Chiller, to = start + 10 });

        Assert.Equal("2", reply.Value);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_stop_tells_whether_it_lost_samples(bool diskFails)
    {
        var station = test.Station;
        var archiver = Archives.FindValueArchiver(Store)!;
        if (diskFails)
        {
            var folder = Path.Combine(test.Folder, "ARCHIVES", "all.values");
            Directory.Move(folder, $"{folder}.away");
            File.WriteAllText(folder, "");
        }

        archiver.Deliver([new(archiver.Open("a", DataType.Real), new(start, 1.0))]);
        station.Dispose();

        Assert.Equal(diskFails, station.HasStoppedWithLoss);
    }

    private static string ParameterOf(string tag) => $"/DAQ/Simulator/{tag.Split('.')[1]}/prm_io";

    private void AddDevice(string id)
    {
        test.Do("add", "/DAQ/Simulator:/br/cntr_", id, new { id });
        test.Do("add", $"/DAQ/Simulator/{id}:/br/prm_", "io", new { id = "io" });
        var parameter = test.Station.FindNode($"/DAQ/Simulator/{id}/prm_io")!;
        parameter.SetSetting("EN", "1");
        parameter.Parent!.SetSetting("ENABLE", "1");
        ((ActiveNode)parameter.Parent).Enable();
    }

    private ValueArchive AddArchive(string id, string source)
    {
        var archive = Archives.Values.Add(id);
        archive.SetSetting("Source", source);
        archive.SetSetting("SrcMode", "1");
        archive.SetSetting("ArchS", Store);
        archive.SetSetting("START", "1");
        archive.Enable();
        return archive;
    }

    private ValueArchive Tick(string tag)
    {
        test.Do("set", $"{ParameterOf(tag)}:/arch/arch", "1", new { key_atr = "value", col = Store });
        return Archives.FindArchive(test.Tag(tag))!;
    }

    private void Untick(string tag) =>
        test.Do("set", $"{ParameterOf(tag)}:/arch/arch", "0", new { key_atr = "value", col = "prc" });

    private ValueArchive Record(string tag, int value)
    {
        var archive = Tick(tag);
        archive.Write([new(start + value, (double)value)]);
        return archive;
    }

    private void WriteStored(string series, int value) =>
        Archives.FindValueArchiver(Store)!.OpenStored(series, DataType.Real).Write([new(start + value, (double)value)]);

    private TagHistory History(string name) => test.Station.History.Open(TestStation.Root, name);

    private string Read(string name) => string.Join(
        ' ', History(name).ReadRaw(new RawRead(TimeRange.All)).Where(each => each.HasValue).Select(each => each.Value));

    private void Move(string old, string renamed)
    {
        var reply = test.Ask("set", "/Archive:/renames/move", children: [Argument("old", old), Argument("new", renamed)]);
        if ((string?)reply.Attribute("rez") != "0")
        {
            throw new FerruleException(reply.Value);
        }

        static XElement Argument(string id, string text) => new("fld", new XAttribute("id", id), text);
    }

    private void SaveAndRestart()
    {
        test.Station.Save();
        test.Restart();
    }

    private void RestartWithoutIndex()
    {
        var index = Archives.Names.FilePath;
        test.Station.Save();
        test.Restart(() => File.Delete(index));
    }
}

namespace Ferrule.Kernel.Tests.Storage;

public sealed class SharedTableTests
{
    [Theory]
    [InlineData("<gen>")]
    [InlineData("<cfg>")]
    public void A_table_is_emptied_only_with_the_last_node_that_uses_it(string storage)
    {
        using var test = new TestStation("DAQ.Simulator");
        var table = new StoredTable("Station", "/sub_DAQ/mod_Simulator");
        foreach (var id in new[] { "a", "b", "c" })
        {
            test.Do("add", "/DAQ/Simulator:/br/cntr_", id, new { id });
            var controller = test.Station.FindNode($"/DAQ/Simulator/{id}")!;
            controller.MoveTo(storage);
            controller.SetSetting("PRM_BD", id == "c" ? "station" : "Station");
        }

        test.Do("add", "/DAQ/Simulator/a:/br/prm_", "io", new { id = "io" });
        test.Station.Save();
        test.Restart();

        test.Do("del", "/DAQ/Simulator:/br/cntr_", "a", new { id = "a" });
        test.Do("del", "/DAQ/Simulator:/br/cntr_", "b", new { id = "b" });
        test.Restart();

        Assert.NotNull(test.Station.FindNode("/DAQ/Simulator/c/prm_io"));
        test.Do("del", "/DAQ/Simulator:/br/cntr_", "c", new { id = "c" });
        Assert.Empty(test.Station.Storage.Read(storage, table));
    }

    [Fact]
    public void A_node_cannot_take_a_table_out_of_the_file_from_under_another()
    {
        using var test = new TestStation(
            "DAQ.Simulator",
            Project.Node("BD", Project.Table("DB", new { ID = "other", TYPE = "SQLite", ADDR = "other.db", EN = 1 }))
            + Project.Node(
                "DAQ/Simulator",
                Project.Table("DAQ", new { ID = "a", PRM_BD = "Station" }, new { ID = "b", PRM_BD = "Station" }),
                Project.Table("Station", new { SHIFR = "io" })));
        var controller = test.Station.FindNode("/DAQ/Simulator/a")!;

        Assert.Contains("would lose it", Assert.Throws<FerruleException>(() => controller.MoveTo("SQLite.other")).Message);

        test.Station.Acquisition.Controllers.Single(each => each.Id == "b").Branch!.Delete("b");
        controller.MoveTo("SQLite.other");
        controller.Save();
        test.Restart();
        Assert.Equal("SQLite.other", test.Station.FindNode("/DAQ/Simulator/a/prm_io")?.StorageAddress);
    }
}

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
}

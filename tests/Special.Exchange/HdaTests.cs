using static Ferrule.Tests.Exchange.Plant;

namespace Ferrule.Tests.Exchange;

public sealed class HdaTests(MariaDbServer server) : IClassFixture<MariaDbServer>
{
    [Fact]
    public async Task The_tables_of_an_HDA_server_become_archives()
    {
        const string options = "database=MySQL.old create=1 archiver=all";
        var time = new DateTime(2003, 5, 1, 8, 0, 0, DateTimeKind.Utc).ToFileTimeUtc();
        using var plant = new Plant(
            Project.Node("BD", Project.Table("DB", new { ID = "old", TYPE = "MySQL", ADDR = server.NewAddress(), EN = 1 })));
        var database = plant.Station.Storage.FindDatabase("MySQL.old")!;
        database.Query($"""
            CREATE TABLE itemdefs (hServer int PRIMARY KEY, ItemID varchar(50), NodeID int, DataType int);
            CREATE TABLE itemvalues (hServer int, Value varchar(250), TimeStamp bigint, Quality int, PRIMARY KEY (hServer, TimeStamp));
            CREATE TABLE attributeval (AttributeID int, hServer int, Value varchar(200), TimeStamp bigint);
            INSERT INTO itemdefs VALUES (1, 'Boiler.T1', 1, 5), (2, 'Boiler.On', 1, 11);
            INSERT INTO attributeval VALUES (2, 1, 'Teplota páry', 0);
            INSERT INTO itemvalues VALUES (1, '20,5', {time}, 192), (1, '21.25', {time + 2_500_000}, 64), (1, '0', {time + 10_000_000}, 24),
                (2, '-1', {time}, 192), (2, 'maybe', {time + 10}, 192), (9, '1', {time}, 192)
            """);

        AssertRefused(await plant.Import("hda", "", options), 0, "'maybe'");
        database.Query("DELETE FROM itemvalues WHERE Value = 'maybe'");
        var outcome = await plant.Import("hda", "", options);

        AssertApplied(outcome, 4);
        Assert.Contains("no longer has", Assert.Single(outcome.Notes));
        Assert.Equal(
            "2003-05-01T08:00:00Z=20.5 2003-05-01T08:00:00.25Z=21.25 2003-05-01T08:00:01Z=<EVAL>",
            plant.Shown("Boiler_T1", "FSArch.all"));
        Assert.Equal([Quality.Good, Quality.Uncertain, Quality.CommunicationFailure], plant.Stored("Boiler_T1", "FSArch.all")
            .Select(each => each.Quality));
        Assert.Equal("2003-05-01T08:00:00Z=1", plant.Shown("Boiler_On", "FSArch.all"));
        Assert.Equal("Teplota páry", plant.Station.Archives.Values.Find("Boiler_T1")!.Description);
    }
}

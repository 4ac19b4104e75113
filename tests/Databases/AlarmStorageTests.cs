namespace Ferrule.Databases.Tests;

/// <summary>The catalogue and the alarms of a station whose working database is on a server.</summary>
public abstract class AlarmStorageTests(DatabaseServer server) : IDisposable
{
    private const string Awkward = "it's \"so\"; -- \\ Привіт 🔥 @p0";

    private readonly TestStation test = new(
        $"DB.{server.ModuleId}",
        Project.Setting("WorkDB", $"{server.ModuleId}.db")
        + Project.Node("BD", Project.Table("DB", new { ID = "db", TYPE = server.ModuleId, ADDR = server.NewAddress(), EN = 1 })));

    private AlarmSystem Alarms => test.Station.Alarms;

    public void Dispose()
    {
        test.Dispose();
        GC.SuppressFinalize(this);
    }

    [Fact]
    public void Entries_alarms_and_notes_come_back_and_the_history_is_pruned()
    {
        var entry = new TagEntry("ModBus.plc.io.level").With("Description", Awkward).With("Groups", "A/B").With("High", "9");
        test.Station.Catalogue.Define([entry], TestStation.Root);
        for (var count = 0; count < 110; count++)
        {
            Post("pump", 1);
            Post("pump", -4);
        }

        var acknowledged = Alarms.Acknowledge([Alarms.Find("pump")!.Id], Awkward, TestStation.Root);
        var note = Alarms.AddNote(Awkward, TestStation.Root);
        var history = Alarms.History(TimeRange.All).Items;

        test.Restart();

        Assert.Equal(entry.ToProperties(), test.Station.Catalogue.Find(entry.Address)!.Entry.ToProperties());
        Assert.Equal(acknowledged, Alarms.List().Items);
        Assert.Equal([note], Alarms.Notes(TimeRange.All).Items);
        Assert.Equal(history, Alarms.History(TimeRange.All).Items);
        Alarms.SetSetting("HistoryRows", "100");
        Sandbox.Until(() => Alarms.History(TimeRange.All).Items.SequenceEqual(history.Take(101)));
    }

    [Fact]
    public void A_station_that_starts_while_the_server_is_down_catches_up()
    {
        test.Station.Catalogue.Define([new TagEntry("ModBus.plc.io.level") { Aliases = ["LT"] }], TestStation.Root);
        Post("before", -4);
        Alarms.Acknowledge([Alarms.Find("before")!.Id], "seen", TestStation.Root);

        server.WhileDown(() =>
        {
            test.Restart();
            Post("meanwhile", -4);
            Assert.Throws<FerruleException>(() => Alarms.Acknowledge([Alarms.Find("meanwhile")!.Id], "", TestStation.Root));
        });

        Sandbox.Until(() =>
            Alarms.Status.StartsWith("Open: 2, waiting to be stored: 0", StringComparison.Ordinal), () => Alarms.Status);
        Assert.Equal("seen", Alarms.Find("before")!.Acknowledged!.Comment);
        Assert.NotNull(test.Station.Catalogue.Find("LT"));
    }

    private void Post(string category, int level) =>
        test.Station.Messages.Post(new Message(test.Station.Clock.Now(), category, level, $"{Awkward}\0"));
}

[Collection<OnPostgreSql>]
public sealed class PostgreSqlAlarmTests(PostgreSqlServer server) : AlarmStorageTests(server);

[Collection<OnMariaDb>]
public sealed class MySqlAlarmTests(MariaDbServer server) : AlarmStorageTests(server);

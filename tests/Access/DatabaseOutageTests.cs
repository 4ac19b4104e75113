using static Ferrule.Tests.Project;

namespace Ferrule.Tests.Access;

/// <summary>A station that starts while the database with its catalogue is out of reach.</summary>
public sealed class DatabaseOutageTests
{
    private const string Level = "Simulator.gen.level.value";

    [Fact]
    public void Values_are_still_scaled_and_writes_still_bound()
    {
        using var test = new TestStation(
            "DB.SQLite;DAQ.Simulator",
            Setting("WorkDB", "SQLite.db")
            + Node("BD", Table("DB", new { ID = "db", TYPE = "SQLite", ADDR = "work.db", EN = 1 }))
            + Node(
                "DAQ/Simulator",
                Table("DAQ", new { ID = "gen", SCHEDULE = 0.05, START = 1 }),
                Table("SimulatorPrm_gen", new { SHIFR = "level", EN = 1, SHAPE = 4, LOW = 200, HIGH = 5000 })));
        var entry = new TagEntry(Level) { Minimum = 0, Maximum = 100 }.With("RawScale", "0.1").With("EnforceRange", "1");
        test.Station.Catalogue.Define([entry], TestStation.Root);
        test.Write(Level, 20);
        Sandbox.Until(() => Directory.GetFiles(Path.Combine(test.Folder, ".ferrule"), "*.conditioning.json").Length == 1);

        test.Restart(() => File.WriteAllText(Path.Combine(test.Folder, "work.db"), new string('x', 4096)));

        Assert.Equal("0", test.Get("/BD/SQLite/db_db:/prm/st/st"));
        test.Reads(Level, "20");
        Assert.IsType<ValueOutOfRangeException>(Assert.ThrowsAny<Exception>(() => test.Write(Level, 150)).GetBaseException());
    }
}

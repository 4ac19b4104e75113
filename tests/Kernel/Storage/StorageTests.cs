using static Ferrule.Tests.Project;

namespace Ferrule.Tests.Storage;

public sealed class StorageTests : IDisposable
{
    private const string Generator = "/DAQ/Simulator/gen";

    private readonly TestStation station = new(
        "DAQ.Simulator", Node("BD", Table("DB", new { ID = "Lib", TYPE = "SQLite", ADDR = "deep/lib.db" })));

    [Fact]
    public void An_older_table_gets_the_missing_columns_and_key_and_keeps_what_is_unknown()
    {
        Sql("""
            CREATE TABLE DAQ_Simulator (ID TEXT, ENABLE INTEGER DEFAULT '', PRIOR INTEGER DEFAULT '', COLOUR TEXT, PRIMARY KEY (ID));
            INSERT INTO DAQ_Simulator (ID, ENABLE, COLOUR) VALUES ('gen', 1, 'red');
            CREATE TABLE SimulatorPrm_gen (SHIFR TEXT, "uk#NAME" TEXT, PRIMARY KEY (SHIFR));
            INSERT INTO SimulatorPrm_gen VALUES ('a', 'Рівень');
            CREATE TABLE Transport_in (ID TEXT, MODULE TEXT, PRIMARY KEY (ID, MODULE));
            INSERT INTO Transport_in VALUES ('bus', 'Absent');
            """);
        station.Restart();
        Assert.Equal("100", station.Get($"{Generator}/prm_a:/prm/cfg/HIGH"));
        station.Do("add", $"{Generator}/prm_a:/br/prm_", attributes: new { id = "a" });
        station.Do("save", ":/obj", attributes: new { force = 1 });
        Assert.Equal(["red 0"], Sql("SELECT COLOUR, START FROM DAQ_Simulator"));
        Assert.Equal(["a  Рівень", "a a "], Sql("""SELECT SHIFR, OWNER, "uk#NAME" FROM SimulatorPrm_gen ORDER BY OWNER"""));
        Assert.Equal(["bus Absent"], Sql("SELECT * FROM Transport_in"));
    }

    [Fact]
    public void A_stored_value_that_makes_no_sense_stops_only_its_node_and_is_kept_until_corrected()
    {
        Sql("CREATE TABLE DAQ_Simulator (ID TEXT, START INTEGER, SCHEDULE TEXT, PRIMARY KEY (ID))");
        Sql("INSERT INTO DAQ_Simulator VALUES ('gen', 1, 'often'), ('fine', 1, '1')");
        station.Restart();
        Assert.Equal("1:SCHEDULE: 'often' is not a number.", station.Get($"{Generator}:/cntr/st/status"));
        Assert.Equal("1", station.Get("/DAQ/Simulator/fine:/cntr/st/runSt"));
        station.Do("save", ":/obj", attributes: new { force = 1 });
        Assert.Equal("often", station.Get($"{Generator}:/cntr/cfg/SCHEDULE"));
        Assert.Equal(["often"], Sql("SELECT SCHEDULE FROM DAQ_Simulator WHERE ID = 'gen'"));
        station.Set($"{Generator}:/cntr/cfg/SCHEDULE", "2");
        station.Set($"{Generator}:/cntr/st/runSt", 1);
    }

    [Fact]
    public void A_node_moves_between_storages_with_its_children_and_unknown_columns_and_leaves_nothing_behind()
    {
        AddGenerator();
        Sql("ALTER TABLE SimulatorPrm_gen ADD COLOUR TEXT DEFAULT 'red'");
        foreach (var address in new[] { "<cfg>", "SQLite.Lib", "<gen>" })
        {
            station.Set($"{Generator}:/cntr/st/db", address);
            station.Do("save", $"{Generator}/prm_a:/obj");
            station.Restart();
            Assert.Equal(
                (address, "A"), (station.Get($"{Generator}:/cntr/st/db"), station.Get($"{Generator}/prm_a:/prm/cfg/NAME")));
            Assert.Equal(address == "<cfg>", File.ReadAllText(station.ConfigPath).Contains("COLOUR=\"red\""));
            Assert.Equal(address == "<gen>" ? ["red"] : [], Sql("SELECT COLOUR FROM SimulatorPrm_gen"));
        }

        Assert.Empty(Sql("SELECT * FROM SimulatorPrm_gen", "SQLite.Lib"));
    }

    [Fact]
    public void The_file_wins_over_the_database_and_a_deletion_clears_both()
    {
        AddGenerator();
        station.Set(":/gen/savePeriod", 100);
        station.Station.Save();
        Assert.Equal(["St//SavePeriod 100"], Sql("SELECT id, val FROM SYS"));
        station.Restart(() => File.WriteAllText(station.ConfigPath, Document(
            Setting("SavePeriod", 200) + Node("DAQ/Simulator", Table("DAQ", new { ID = "gen", NAME = "From the file" }))
            + Node("ModSched", Setting("ModAllow", "DB.SQLite;DAQ.Simulator")))));
        Assert.Equal(("200", "From the file"), (station.Get(":/gen/savePeriod"), station.Get($"{Generator}:/cntr/cfg/NAME")));
        station.Do("del", "/DAQ/Simulator:/br/cntr_", attributes: new { id = "gen" });
        station.Restart();
        Assert.Empty(station.Ids("/DAQ/Simulator:/br/cntr_"));
        Assert.Empty(Sql("SELECT * FROM SimulatorPrm_gen"));
    }

    [Fact]
    public void A_full_database_refuses_the_whole_save_and_takes_it_later()
    {
        AddGenerator();
        Sql("PRAGMA max_page_count = 1");
        station.Set($"{Generator}:/cntr/cfg/NAME", "Changed");
        station.Set($"{Generator}/prm_a:/prm/cfg/DESCR", new string('x', 100_000));
        Assert.Contains("full", station.Refused("save", ":/obj"));
        Assert.Equal(["Generator"], Sql("SELECT NAME FROM DAQ_Simulator"));
        Sql("PRAGMA max_page_count = 100000");
        station.Do("save", ":/obj");
        Assert.Equal(["Changed"], Sql("SELECT NAME FROM DAQ_Simulator"));
    }

    [Fact]
    public void A_node_in_a_disabled_database_is_neither_saved_elsewhere_nor_dropped_by_a_load()
    {
        AddGenerator();
        station.Set($"{Generator}:/cntr/st/db", "SQLite.Lib");
        station.Station.Save();
        station.Set("/BD/SQLite/Lib:/prm/st/st", 0);
        station.Set($"{Generator}:/cntr/cfg/NAME", "Changed");
        Assert.Contains("not enabled", station.Refused("save", ":/obj"));
        station.Do("load", ":/obj");
        Assert.Equal(["a"], station.Ids($"{Generator}:/br/prm_"));
    }

    [Fact]
    public async Task Writers_that_read_and_then_insert_never_find_the_database_locked()
    {
        Sql("CREATE TABLE counter (n INTEGER PRIMARY KEY); INSERT INTO counter VALUES (0)");
        await Task.WhenAll(Enumerable.Range(0, 3).Select(_ => Workers.RunAsync(() =>
        {
            for (var round = 0; round < 20; round++)
            {
                Sql("BEGIN; SELECT max(n) FROM counter; INSERT INTO counter SELECT max(n) + 1 FROM counter; COMMIT");
                station.Do("save", "/Security/usr_user:/obj", attributes: new { force = 1 });
            }
        })));
        Assert.Equal(["60"], Sql("SELECT max(n) FROM counter"));
    }

    [Fact]
    public void Hostile_names_stay_text_and_the_file_is_private()
    {
        AddGenerator();
        station.Set($"{Generator}:/cntr/cfg/PRM_BD", "x\"; DROP TABLE DAQ_Simulator; --");
        station.Set($"{Generator}/prm_a:/prm/cfg/NAME", "'); DROP TABLE SYS; --");
        station.Station.Save();
        station.Restart();
        Assert.Equal("'); DROP TABLE SYS; --", station.Get($"{Generator}/prm_a:/prm/cfg/NAME"));
        if (!OperatingSystem.IsWindows())
        {
            Assert.Equal(
                UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(Path.Combine(station.Folder, "St.db")));
        }
    }

    [Theory]
    [InlineData("ATTACH 'FILE' AS other")]
    [InlineData("ATTACH 'FILE' || '' AS other")]
    [InlineData("VACUUM INTO 'FILE'")]
    public void A_statement_cannot_reach_another_file(string sql)
    {
        var file = Path.Combine(station.Folder, "other.db");
        Sql("VACUUM");
        Assert.Throws<FerruleException>(() => Sql(sql.Replace("FILE", file)));
        Assert.False(File.Exists(file));
    }

    public void Dispose() => station.Dispose();

    private void AddGenerator()
    {
        station.Do("add", "/DAQ/Simulator:/br/cntr_", "Generator", new { id = "gen" });
        station.Do("add", $"{Generator}:/br/prm_", "A", new { id = "a" });
        station.Station.Save();
    }

    private List<string> Sql(string sql, string database = "SQLite.GenDB") =>
        [.. station.Station.Storage.FindDatabase(database)!.Query(sql).Rows.Select(row => string.Join(' ', row))];
}

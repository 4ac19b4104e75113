namespace Ferrule.Tests;

/// <summary>What a module has to do besides, when its database is on a server.</summary>
public abstract class ServerDatabaseContract(DatabaseServer server) : DatabaseContract(server.ModuleId, server.NewAddress())
{
    private const string Telltale = "s3cr";

    private string AddressField => $"{Node}:/prm/cfg/ADDR";

    [Fact]
    public void The_password_reaches_no_reply_and_no_message_and_its_mask_keeps_it()
    {
        var other = server.NewAddress();
        var masked = other.Replace(DatabaseServer.Password, Field.Mask);
        Test.Set($"{Node}:/prm/st/db", "SQLite.GenDB");
        XElement[] replies =
        [
            Test.Ask("set", AddressField, other.Replace(DatabaseServer.Password, $"{Telltale} is wrong")),
            Test.Ask("set", AddressField, other.Replace(DatabaseServer.Password, $"a;b;{Telltale}")),
            Test.Do("set", AddressField, server.NewAddress()),
            Test.Do("set", AddressField, masked),
            Test.Do("save", $"{Node}:/obj"),
            Test.Do("info", Node),
            Test.Do("call", "/BD/SQLite/GenDB:/serv/SQL", "SELECT * FROM DB", new { withRez = 1 }),
            Test.Do("call", "/BD/SQLite/GenDB:/serv/fieldSeek", "", new { tbl = "DB" }),
        ];
        Test.Do("call", "/BD/SQLite/GenDB:/serv/fieldSet", "", new { tbl = "DB" }, replies[^1].Element("fld")!);
        Test.Restart();

        Assert.Equal(["2", "2"], replies[..2].Select(reply => (string?)reply.Attribute("rez")));
        Assert.Equal(masked, Test.Get(AddressField));
        Assert.Equal(masked, Database.GetSetting("ADDR"));
        Assert.Equal(other, Database.Address);
        Assert.Equal("1", Sql("SELECT 1"));
        Assert.DoesNotContain(Telltale, string.Concat(replies.Select(reply => reply.ToString())));
        Assert.DoesNotContain(Telltale, string.Concat(Test.Messages));
    }

    [Fact]
    public void What_is_stored_on_a_server_that_is_down_at_the_start_appears_when_it_comes_up()
    {
        Test.Restart(
            () => File.WriteAllText(Test.ConfigPath, File.ReadAllText(Test.ConfigPath).Replace("SQLite.GenDB", StorageId)));
        SaveUser("ann", "late");
        Test.Set("/Security/usr_user:/prm/DESCR", "built in");
        Test.Station.Archives.SetSetting("MessBufSize", "1234");
        Test.Station.Save();

        server.WhileDown(() =>
        {
            Test.Restart();
            Assert.Null(Test.Station.FindNode("/Security/usr_ann"));
            Assert.NotNull(Database.Fault);
        });

        Sandbox.Until("1234", () => Test.Station.Archives.GetSetting("MessBufSize"));
        Assert.Equal("late", Test.Get("/Security/usr_ann:/prm/DESCR"));
        Assert.Equal("built in", Test.Get("/Security/usr_user:/prm/DESCR"));
    }

    [Fact]
    public void A_save_gives_up_on_a_server_that_hangs_and_works_again_afterwards()
    {
        SaveUser("ann", "first");
        Test.Set("/Security/usr_ann:/prm/DESCR", "second");

        server.WhileHanging(() =>
        {
            Assert.Contains("does not answer", Assert.Throws<FerruleException>(() => Test.Station.Save()).Message);
            Assert.Contains("does not answer", Test.Get($"{Node}:/prm/st/status"));
            Assert.Contains("does not answer", Assert.Throws<FerruleException>(() => Test.Station.Save()).Message);
            Test.Do("add", "/Security:/usgr/users", "bob");
        });

        Sandbox.Until("0", () => (string?)Test.Ask("save", "/Security/usr_ann:/obj").Attribute("rez"));
        Assert.Equal("second", Sql("SELECT \"DESCR\" FROM \"Security_user\""));
    }

    [Theory]
    [InlineData("ModBusPrm_Канализационная_насосная_станция_")]
    [InlineData("ModBusPrm_a_controller_whose_id_is_longer_than_any_server_allows_")]
    [InlineData("泵站泵站泵站泵站泵站泵站泵站泵站泵站泵站泵站泵站泵站泵站泵站泵站泵站泵站泵站泵站泵站泵站泵站泵站泵站泵站泵站")]
    public void Long_names_of_tables_and_columns_stay_apart(string start)
    {
        string[] names = [$"{start}a", $"{start}A", $"{start}a_io"];
        foreach (var name in names)
        {
            Put(new StoredTable(name, ""), Cell.Key("ID", name), new($"{start}1", "one"));
            Put(new StoredTable(name, ""), Cell.Key("ID", name), Cell.Key("OWNER", ""), new($"{start}2", "two"));
        }

        Test.Restart();

        foreach (var name in names)
        {
            var row = Assert.Single(Test.Station.Storage.Read(StorageId, new StoredTable(name, "")));
            Assert.Equal($"{name} one two", $"{row["ID"]} {row[$"{start}1"]} {row[$"{start}2"]}");
        }

        Test.Station.Storage.Write(StorageId, changes => changes.Delete(new StoredTable(names[0], ""), Cell.Key("ID", names[0])));
        Assert.Equal([0, 1, 1], names.Select(name => Test.Station.Storage.Read(StorageId, new StoredTable(name, "")).Count));
    }

    [Fact]
    public void A_table_that_was_made_under_a_long_name_still_loads()
    {
        var table = new StoredTable(new string('я', 60), "");
        Sql($"CREATE TABLE \"{table.Name}\" (\"ID\" varchar(20) PRIMARY KEY); INSERT INTO \"{table.Name}\" VALUES ('old')");
        Assert.Equal("old", Assert.Single(Test.Station.Storage.Read(StorageId, table))["ID"]);

        Put(table, Cell.Key("ID", "new"));
        Test.Restart();

        Assert.Equal(["new", "old"], Test.Station.Storage.Read(StorageId, table).Select(row => row["ID"]).Order());
    }

    /// <summary>Checks that texts come back exactly after a statement that changes settings, and on a new connection.</summary>
    protected void KeepsTextsAfter(string statement)
    {
        var table = new StoredTable("texts", "");
        string[] texts = ["", Awkward, @"a\nb", @"\'; --"];
        Sql(statement);
        Check();
        Test.Restart();
        Check();

        void Check()
        {
            Array.ForEach(texts, text => Put(table, Cell.Key("ID", text.Trim()), new("val", text)));
            var rows = Test.Station.Storage.Read(StorageId, table);
            Assert.Equal(texts.Order(), rows.Select(row => row["val"]).Order());
            Assert.All(rows, row => Assert.Equal(row["val"]!.Trim(), row["ID"]));
        }
    }

    /// <summary>Checks a table of OpenSCADA's making, with a row 'pump' whose TIMESTAMP is 2020-01-02 03:04:05 UTC.</summary>
    protected void UsesTableOfOpenScada()
    {
        var table = new StoredTable("lib", "");
        Assert.Equal("1577934245", Assert.Single(Test.Station.Storage.Read(StorageId, table))["TIMESTAMP"]);
        Cell[] cells =
        [
            Cell.Key("ID", "pump"), new("NAME", Awkward), Cell.Integer("EN", 1), new("V_PER", "0.000125", DataType.Real),
            Cell.Integer("TIMESTAMP", 1_700_000_000),
        ];

        Put(table, cells);

        var row = Assert.Single(Test.Station.Storage.Read(StorageId, table));
        Assert.All(cells, cell => Assert.Equal(cell.Text, row[cell.Column]));
        Assert.Equal("2023-11-14 22:13:20", Sql("SELECT \"TIMESTAMP\" FROM lib"));
    }
}

namespace Ferrule.Tests;

/// <summary>
/// What every database module has to do. Derive a test class, giving the module's id and a new database's address.
/// </summary>
public abstract class DatabaseContract : IDisposable
{
    /// <summary>Text that breaks careless quoting and encoding.</summary>
    protected const string Awkward = "it's \"so\"; -- \\ `ü` Привіт 🔥 @p0 ? %_\r\n\tend ";
    private const string Text = "5:0:16777215.0::1:0:0:0:0";
    private const string Key = "5:512:16777215.0::1:0:0:0:0";

    private static readonly StoredTable Things = new("Things", "");

    /// <summary>Starts a station that has the database beside its working one.</summary>
    protected DatabaseContract(string module, string address)
    {
        StorageId = $"{module}.db";
        Node = $"/BD/{module}/db_db";
        Test = new TestStation(
            $"DB.{module}", Project.Node("BD", Project.Table("DB", new { ID = "db", TYPE = module, ADDR = address, EN = 1 })));
    }

    /// <summary>The station.</summary>
    protected TestStation Test { get; }

    /// <summary>The database's storage address.</summary>
    protected string StorageId { get; }

    /// <summary>The database's control path.</summary>
    protected string Node { get; }

    /// <summary>The database under test.</summary>
    protected Database Database => Test.Station.Storage.FindDatabase(StorageId)!;

    /// <summary>Stops the station.</summary>
    public void Dispose()
    {
        Test.Dispose();
        GC.SuppressFinalize(this);
    }

    [Fact]
    public void A_node_is_saved_changed_and_deleted()
    {
        SaveUser("ann", "first");
        Test.Set("/Security/usr_ann:/prm/DESCR", Awkward);
        Test.Station.Save();

        Test.Restart();

        Assert.Equal(Awkward, Test.Get("/Security/usr_ann:/prm/DESCR"));
        Assert.Equal(StorageId, Test.Station.FindNode("/Security/usr_ann")!.StorageAddress);
        Assert.Equal(["Security_user"], Database.TableNames());
        Test.Do("del", "/Security:/usgr/users", "ann");
        Assert.Equal("0", Sql("SELECT count(*) FROM \"Security_user\""));
    }

    [Fact]
    public void Values_and_names_come_back_exactly()
    {
        var table = new StoredTable("a \"b\" `c` 'd'; @x", "");
        Cell[] cells =
        [
            Cell.Key("ID", Awkward.Trim()), new("uk#NAME", string.Concat(Enumerable.Repeat(Awkward, 5000))), new("select", ""),
            Cell.Integer("LOW", long.MinValue), Cell.Integer("HIGH", long.MaxValue),
            new("REAL", "0.30000000000000004", DataType.Real),
        ];

        Put(table, cells);

        var row = Assert.Single(Test.Station.Storage.Read(StorageId, table));
        Assert.All(cells, cell => Assert.Equal(cell.Text, row[cell.Column]));
    }

    [Fact]
    public void Keys_that_differ_in_case_or_far_from_their_start_are_different_rows()
    {
        string[] ids = ["Pump", "pump", new string('x', 300) + "1", new string('x', 300) + "2"];

        Array.ForEach(ids, id => Put(Things, Cell.Key("ID", id)));

        Assert.Equivalent(ids, Test.Station.Storage.Read(StorageId, Things).Select(row => row["ID"]), strict: true);
    }

    [Fact]
    public void An_older_table_gains_columns_and_keys_and_keeps_what_it_has()
    {
        Sql("CREATE TABLE \"Things\" (\"ID\" VARCHAR(4), \"NAME\" VARCHAR(4), \"N\" SMALLINT, \"THEIRS\" VARCHAR(9), "
            + "PRIMARY KEY (\"ID\"))");
        Sql("INSERT INTO \"Things\" VALUES ('a', 'old', 1, 'kept')");

        Put(Things, Cell.Key("ID", "a"), Cell.Key("OWNER", ""), new("NAME", "much longer"),
            Cell.Integer("N", 1L << 40), new("NEW", "x"));
        Put(Things, Cell.Key("ID", "a"), Cell.Key("OWNER", "other"), new("N", "a word"));
        Put(Things, Cell.Key("ID", "longer id"), Cell.Key("OWNER", ""));

        Assert.Equal(
            "a||much longer|1099511627776|kept|x a|other||a word|| longer id|||||",
            Sql("SELECT \"ID\", \"OWNER\", \"NAME\", \"N\", \"THEIRS\", \"NEW\" FROM \"Things\" ORDER BY 1, 2"));
    }

    [Fact]
    public void A_save_that_fails_stores_none_of_its_rows()
    {
        Sql("CREATE TABLE \"Things\" (\"ID\" VARCHAR(9), \"N\" BIGINT CHECK (\"N\" > 0), PRIMARY KEY (\"ID\"))");

        Assert.Throws<FerruleException>(() => Test.Station.Storage.Write(StorageId, changes =>
        {
            changes.Put(Things, Cell.Key("ID", "good"), Cell.Integer("N", 1), new("NEW", "column"));
            changes.Put(Things, Cell.Key("ID", "bad"), Cell.Integer("N", -1));
        }));

        Assert.Equal("0", Sql("SELECT count(*) FROM \"Things\""));
    }

    [Fact]
    public void The_SQL_service_answers_in_columns_and_survives_a_bad_statement()
    {
        Assert.Contains(StorageId, Test.Refused("call", $"{Node}:/serv/SQL", "SELECT 1; SELECT nothing FROM nowhere"));

        var reply = Test.Do("call", $"{Node}:/serv/SQL", "SELECT 1 AS a, 'x' AS b UNION ALL SELECT 2, NULL", new { withRez = 1 });

        Assert.Equal(["a,1,2", "b,x,"], reply.Elements("list")
            .Select(list => string.Join(',', list.Elements().Select(cell => cell.Value))));
    }

    [Fact]
    public void The_field_services_set_seek_get_and_delete_rows()
    {
        foreach (var (user, id) in new[] { ("roman", "b"), ("ann", "a"), ("roman", "a") })
        {
            Fields("Set", new { user, user_str = Key, id, id_str = Key, val = $"{user} {id}", val_str = Text });
        }

        const string Sought = "5:512:16777215.0::0:1:0:0:1";
        Fields(
            "Set", new { user_ext = "roman", user_str = Sought, id_ext = "b", id_str = Sought, val = Awkward, val_str = Text });

        var shape = Fields("Struct", new { }).Element("fld")!;
        Assert.StartsWith("5:512:", (string?)shape.Attribute("id_str"));
        Assert.StartsWith("5:0:", (string?)shape.Attribute("val_str"));
        Assert.Equal(Awkward, ValueOf(Fields("Get", new { user = "roman", user_str = Key, id = "b", id_str = Key })));
        var romans = new { user = "roman", user_str = "5:512:16777215.0::1:1:0:0:0", id_str = Key };
        Assert.Equal("roman a", ValueOf(Fields("Seek", romans)));
        Assert.Equal(Awkward, ValueOf(Fields("Seek", romans, row: 1)));
        Assert.Equal("0", (string?)Fields("Seek", romans, row: 2).Attribute("fRez"));
        Fields("Del", romans);
        Assert.Equal("ann a", Sql("SELECT val FROM \"SYS\""));
    }

    [Fact]
    public void The_field_services_refuse_what_would_touch_the_wrong_rows()
    {
        Fields("Set", new { user = "ann", user_str = Key, id = "a", id_str = Key, val = "kept" });

        Assert.Contains(
            "key id", Assert.Throws<InvalidOperationException>(() => Fields("Set", new { user = "ann", val = "x" })).Message);
        Assert.Contains(
            "at least one key", Assert.Throws<InvalidOperationException>(() => Fields("Del", new { id_str = Key })).Message);
        Assert.Contains(
            "no such row", Assert.Throws<InvalidOperationException>(() => Fields("Get", new { user = "x", id = "a" })).Message);
        Assert.Contains("no table", Test.Refused("call", $"{Node}:/serv/fieldSeek", "", new { tbl = "none" }));
        Test.Refused("call", $"{Node}:/serv/fieldSeek", "", new { tbl = "SYS" }, user: "user");
        Assert.Equal("kept", Sql("SELECT val FROM \"SYS\""));
    }

    [Fact]
    public async Task Two_links_may_make_the_same_tables_at_once()
    {
        var tables = Enumerable.Range(0, 10).Select(number => $"made{number}").ToList();
        using var together = new Barrier(2);
        Task MakeAll() => Workers.RunAsync(() =>
        {
            using var link = Database.OpenLink();
            together.SignalAndWait(TimeSpan.FromSeconds(10));
            tables.ForEach(table => link.Use(session => session.EnsureTable(table, [Cell.Key("ID", "")])));
        });

        await Task.WhenAll(MakeAll(), MakeAll());

        Assert.All(tables, table => Assert.Equal("0", Sql($"SELECT count(*) FROM {table}")));
    }

    [Fact]
    public void Rows_written_in_bulk_are_added_or_replace_others()
    {
        using var link = Database.OpenLink();
        void Write(int first, string text, bool replace) => link.Use(session =>
        {
            var rows = new Numbered(first, text);
            session.EnsureTable(rows.Table, rows.Columns);
            session.InTransaction(() => session.Write(rows, replace));
        });

        Write(1, "old", replace: false);
        Assert.Throws<FerruleException>(() => Write(0, "refused", replace: false));
        Write(2, Awkward, replace: true);

        Assert.Equal($"1|0.1|old 2|0.2|{Awkward} 3||{Awkward}", Sql("SELECT * FROM numbered ORDER BY n"));
    }

    /// <summary>Runs a statement with names in double quotes. Gives its rows divided by spaces, and cells by bars.</summary>
    protected string Sql(string statement)
    {
        var quoted = string.Concat(statement.Split('"').Select((part, index) => index % 2 == 0 ? part : Database.Quote(part)));
        return string.Join(' ', Database.Query(quoted).Rows.Select(row => string.Join('|', row)));
    }

    /// <summary>Stores a row as a save would.</summary>
    protected void Put(StoredTable table, params Cell[] cells) =>
        Test.Station.Storage.Write(StorageId, changes => changes.Put(table, cells));

    /// <summary>Adds a user who is kept in the database, and saves her.</summary>
    protected void SaveUser(string name, string description)
    {
        Test.Do("add", "/Security:/usgr/users", name);
        Test.Set($"/Security/usr_{name}:/prm/DESCR", description);
        Test.Set($"/Security/usr_{name}:/prm/db", StorageId);
        Test.Station.Save();
    }

    private static string? ValueOf(XElement reply) => (string?)reply.Element("fld")?.Attribute("val");

    private XElement Fields(string verb, object cells, int row = 0) => Test.Do(
        "call",
        $"{Node}:/serv/field{verb}",
        "",
        new { tbl = "SYS", row },
        new XElement("fld", Project.Attributes(cells)));

    private sealed class Numbered(long first, string text)
        : BulkRows("numbered", [new("n", "", DataType.Integer, IsKey: true), new("r", "", DataType.Real), new("t", "")])
    {
        public override int Count => 2;

        public override Value? this[int row, int column] => column switch
        {
            0 => (Value)(first + row),
            1 => first + row == 3 ? default(Value?) : (Value)((first + row) / 10.0),
            _ => (Value)text,
        };
    }
}
